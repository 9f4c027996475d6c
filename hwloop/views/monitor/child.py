"""The analysing process: a pickled `Job` in on standard input, and a line of JSON out.

In a process of its own, the analysis cannot hold a run's interpreter lock, crash it, or add
warnings to its record. Its argument is its niceness.
"""

import json
import logging
import os
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hwloop.core.errors import HwloopError
from hwloop.files.plain_json import dumps
from hwloop.views.monitor.analysis import Analyst, Reading
from hwloop.views.monitor.programme import Programme, amplitude_of, find_programme, is_played
from hwloop.views.monitor.worker import Job, Played


class _Warnings(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


def _programme_of(played: Played) -> Programme | None:
    source = played.source
    if isinstance(source, Path):
        return find_programme(source, played.frame)
    return source if source and is_played(source.stage, played.frame) else None


def _jobs() -> Iterator[Job]:
    with suppress(EOFError):
        while True:
            yield pickle.load(sys.stdin.buffer)


def _as_json(reading: Reading) -> str:
    """Only the SINR may be infinite, and `dumps` is slow on the thousands of points in curves."""
    if "sinr" in reading:
        reading = reading | {"sinr": json.loads(dumps(reading["sinr"]))}
    return json.dumps(reading, allow_nan=False, default=float)


def main() -> None:
    if hasattr(os, "nice"):
        os.nice(int(sys.argv[1]))
    warnings, analyst = _Warnings(), Analyst(None, 1.0)
    logging.getLogger().addHandler(warnings)
    for job in _jobs():
        warnings.messages.clear()
        try:
            if job.played is not None:
                # If the search fails, later captures must not be read as the earlier frame's.
                analyst = Analyst(None, 1.0)
                analyst = Analyst(_programme_of(job.played), amplitude_of(job.played.frame))
            reading = analyst.read(job.capture, job.info)
            reply = _as_json(reading | {"warnings": reading["warnings"] + warnings.messages})
        except Exception as error:
            cause = error if isinstance(error, HwloopError) else repr(error)
            warning = f"a capture could not be read: {cause}"
            reply = _as_json({"signal": "unknown", "warnings": [warning]})
        print(reply, flush=True)


if __name__ == "__main__":
    main()
