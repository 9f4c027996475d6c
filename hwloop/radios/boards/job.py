"""Run a libiio call under a deadline of our own.

libiio's own timeout does not always fire, and Python handles no signal while the main thread is
inside it. So each call gets a thread, which is abandoned if it never returns.
"""

import threading
import time
from collections.abc import Callable
from typing import Any

# Some systems deliver a signal to any thread, and then only waking lets the main one handle it.
_WAKE_S = 0.1


class Job:
    """A call of `function(*arguments)`. Once ended, it has a `result` or an `error`."""

    def __init__(self, timeout_s: float, function: Callable[..., Any], *arguments: Any) -> None:
        self.timeout_s = timeout_s
        self.result: Any = None
        self.error: BaseException | None = None
        self._deadline = time.monotonic() + timeout_s
        # Not an Event: a signal's exception can leave one's inner lock held, and a wait endless.
        self._done, self._running = False, threading.Lock()
        self._running.acquire()
        self._work = [(function, arguments)]

    def start(self) -> "Job":
        try:
            threading.Thread(target=self._run, name="libiio", daemon=True).start()
        except RuntimeError:
            # No thread starts while Python 3.12 exits, and the board must still be muted.
            self._run()
        return self

    def wait(self) -> bool:
        """Whether the job ended by its deadline."""
        while not self._done and (left_s := self._deadline - time.monotonic()) > 0:
            self._running.acquire(timeout=min(_WAKE_S, left_s))
        return self._done

    def _run(self) -> None:
        function, arguments = self._work.pop()
        try:
            self.result = function(*arguments)
        except Exception as error:
            # A traceback would keep buffers alive until a garbage collection, which may then free
            # their context first and crash.
            error.__context__ = error.__cause__ = None
            self.error = error.with_traceback(None)
        finally:
            del function, arguments
            self._done = True
            self._running.release()
