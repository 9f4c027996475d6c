"""Hand captures to the analysing process, and drop those that it cannot keep up with."""

import json
import pickle
import threading
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hwloop.core.arrays import Samples
from hwloop.core.child_process import ChildProcess
from hwloop.radios.protocol import Capture, RadioInfo
from hwloop.views.monitor.programme import Programme

_CHILD = f"{__package__}.child"
_PAUSE_AFTER_A_FAULT_S = 2.0


@dataclass(frozen=True, eq=False)
class Played:
    """A `frame` on the air. Its `source` is its programme, or the runs in which to find that."""

    frame: Samples
    source: Programme | Path | None


@dataclass(frozen=True, eq=False)
class Job:
    """A capture, and when it was taken. The child is sent `played` only when that is new."""

    capture: Capture
    info: RadioInfo
    played: Played | None
    taken_s: float


class Worker:
    """Its own thread calls `on_reading` with each reading and its job, or else `on_fault`."""

    def __init__(
        self,
        on_reading: Callable[[dict[str, Any], Job], None],
        on_fault: Callable[[str], None],
        niceness: int,
    ) -> None:
        self._on_reading, self._on_fault, self._niceness = on_reading, on_fault, niceness
        self._changed = threading.Condition()
        self._waiting: Job | None = None
        self._child: ChildProcess | None = None
        self._closed = False
        self._thread = threading.Thread(target=self._run, name="hwloop monitor", daemon=True)
        self._thread.start()

    def offer(self, job: Job) -> None:
        """Return at once. `job` takes the place of any that is still waiting."""
        with self._changed:
            self._waiting = job
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
            if self._child is not None:
                self._child.kill()
        self._thread.join(_PAUSE_AFTER_A_FAULT_S)

    def _run(self) -> None:
        while not self._closed:
            try:
                with closing(ChildProcess(_CHILD, str(self._niceness))) as child:
                    self._child = child
                    self._feed(child)
                    cause = "" if self._closed else f"its process {child.ending()}"
            except Exception as error:
                cause = repr(error)
            if not self._closed:
                self._on_fault(f"the monitor's analysis failed, and will start again: {cause}")
                with self._changed:
                    self._changed.wait_for(lambda: self._closed, _PAUSE_AFTER_A_FAULT_S)

    def _feed(self, child: ChildProcess) -> None:
        known: Played | None = None
        while job := self._next():
            request = replace(job, played=None) if job.played is known else job
            known = job.played
            reply = child.ask(pickle.dumps(request, pickle.HIGHEST_PROTOCOL))
            if reply is None:
                return
            self._on_reading(json.loads(reply), job)

    def _next(self) -> Job | None:
        with self._changed:
            self._changed.wait_for(lambda: self._closed or self._waiting)
            job, self._waiting = self._waiting, None
        return None if self._closed else job
