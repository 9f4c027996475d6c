"""All that the page shows, in bounded memory. Any thread may change it or read it."""

import re
import secrets
import threading
import time
from collections import deque
from typing import Any

HISTORY = {"sinr": 1200, "waterfall": 120, "rounds": 200}
"""How many entries of each history are kept."""

_PLOTTED = ("sinr_db", "worst_case_sinr_db")
_MOST_WARNINGS = 20


def kind_of(warning: str) -> str:
    """A warning without its figures, which differ each time that it is given."""
    return re.sub(r"[-+]?\d[\d.,]*(e[-+]?\d+)?", "#", warning)


class State:
    """Each change has a `version`, so that a browser can wait for, and fetch, only what is new."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._began, self._version = time.monotonic(), 0
        self._facts: dict[str, Any] = {
            "session": secrets.token_hex(8),
            "history": HISTORY,
            "transmitter": "off",
            "activity": "Starting",
            "ended": None,
            "reading": None,
            "reading_s": None,
            "updates": 0,
        }
        self._histories = {name: deque[tuple[int, Any]](maxlen=n) for name, n in HISTORY.items()}
        self._warnings: dict[str, dict[str, Any]] = {}

    def now_s(self) -> float:
        """The time since the monitor began."""
        return time.monotonic() - self._began

    def __getitem__(self, name: str) -> Any:
        return self._facts[name]

    def set(self, **facts: Any) -> None:
        with self._changed:
            if any(self._facts[name] != value for name, value in facts.items()):
                self._facts |= facts
                self._announce()

    def add_reading(self, reading: dict[str, Any], taken_s: float) -> None:
        with self._changed:
            self._announce()
            if reading.get("gathering"):
                reading = (self["reading"] or {}) | reading
            else:
                # An entry without figures leaves a gap in the curve.
                point = {key: reading.get("sinr", {}).get(key) for key in _PLOTTED}
                self._append("sinr", point | {"time_s": taken_s})
            self._append("waterfall", reading.get("profile", {}).get("levels_db"))
            for warning in reading["warnings"]:
                self._remember(warning)
            self._facts |= {"reading": reading, "reading_s": taken_s}
            self._facts["updates"] += 1

    def add_round(self, figures: dict[str, Any]) -> None:
        with self._changed:
            self._announce()
            self._append("rounds", figures | {"time_s": self.now_s()})

    def warn(self, warning: str) -> None:
        with self._changed:
            self._announce()
            self._remember(warning)

    def since(self, version: int = 0, patience_s: float = 0.0) -> dict[str, Any]:
        """The present facts, and the entries newer than `version`, as plain data.

        It first waits up to `patience_s` for there to be a change.
        """
        with self._changed:
            self._changed.wait_for(lambda: self._version != version, patience_s)
            return {
                **self._facts,
                **{
                    name: [entry for added, entry in history if added > version]
                    for name, history in self._histories.items()
                },
                "warnings": list(self._warnings.values()),
                "version": self._version,
                "now_s": self.now_s(),
            }

    def _announce(self) -> None:
        self._version += 1
        self._changed.notify_all()

    def _append(self, history: str, entry: Any) -> None:
        self._histories[history].append((self._version, entry))

    def _remember(self, warning: str) -> None:
        kind = kind_of(warning)
        if kind not in self._warnings and len(self._warnings) == _MOST_WARNINGS:
            del self._warnings[min(self._warnings, key=lambda each: self._warnings[each]["time_s"])]
        self._warnings[kind] = {"text": warning, "time_s": self.now_s()}
