"""A call that runs in a thread of its own, while the main one serves the radio."""

import threading
from collections.abc import Callable
from contextvars import copy_context
from typing import Generic, TypeVar

Result = TypeVar("Result")

# Some systems deliver a signal to any thread, and then only waking lets the main one handle it.
_WAKE_S = 0.1


class Errand(Generic[Result]):
    """Starts `call` at once.

    Unlike an executor's, its thread does not hold up an exit that a second signal has forced.
    """

    def __init__(self, call: Callable[[], Result]) -> None:
        self.done = False
        self._error: BaseException | None = None
        # Not an Event: a signal's exception can leave one's inner lock held, and a wait endless.
        self._running = threading.Lock()
        self._running.acquire()
        threading.Thread(target=copy_context().run, args=(self._run, call), daemon=True).start()

    def wait(self) -> None:
        while not self.done:
            self._running.acquire(timeout=_WAKE_S)

    def result(self) -> Result:
        """Wait for what the call returns, or raise what it raised."""
        self.wait()
        if self._error is not None:
            raise self._error
        return self._result

    def _run(self, call: Callable[[], Result]) -> None:
        try:
            self._result = call()
        except BaseException as error:
            self._error = error
        finally:
            self.done = True
            self._running.release()
