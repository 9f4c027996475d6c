"""Turn termination signals into exceptions, so that every clean-up runs."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from hwloop.core import signal_table

_Handler = Callable[[int], None]
_handlers: list[_Handler] = []
"""One for each block that is open, the innermost last."""


class Interrupted(KeyboardInterrupt):
    """A termination signal arrived."""

    def __init__(self, number: int) -> None:
        super().__init__(signal_table.name_of(number))
        self.number = number


def _dispatch(number: int, _: FrameType | None) -> None:
    if not _handlers:
        raise Interrupted(number)
    _handlers[-1](number)


@contextmanager
def _handled_by(handler: _Handler) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    # A hang-up that the caller ignores, as under nohup, stays ignored.
    previous: dict[int, Any] = {
        number: earlier or signal.SIG_DFL
        for number in signal_table.REQUESTS_TO_STOP
        if (earlier := signal.getsignal(number)) is not signal.SIG_IGN
        or number in (signal.SIGINT, signal.SIGTERM)
    }
    previous |= dict.fromkeys(signal_table.unclaimed(), signal.SIG_DFL)
    try:
        _handlers.append(handler)
        for number in previous:
            signal.signal(number, _dispatch)
            signal_table.let_crashes_through(number)
        yield
    finally:
        try:
            for number, earlier in previous.items():
                # A handler that the caller set meanwhile is the caller's to keep.
                if signal.getsignal(number) is _dispatch:
                    signal.signal(number, earlier)
        finally:
            _handlers[:] = [each for each in _handlers if each is not handler]


@contextmanager
def raising_on_signals() -> Iterator[None]:
    """Raise `Interrupted` in the main thread on any signal that would end the process.

    SIGINT, SIGTERM and SIGHUP are always taken. Any other that the program already handles, or
    ignores, would not end it, and is left alone.
    """

    def interrupt(number: int) -> None:
        raise Interrupted(number)

    with _handled_by(interrupt):
        yield


@contextmanager
def deferring_signals(*, second_forces: bool = True) -> Iterator[None]:
    """Finish the block before a signal takes effect.

    A second signal interrupts at once, unless `second_forces` is false, as it is while muting.
    """
    received: list[int] = []

    def remember(number: int) -> None:
        if received and second_forces:
            raise Interrupted(number)
        received.append(number)

    with _handled_by(remember):
        yield
    if received:
        # An enclosing block may be deferring too, and must finish as well.
        _dispatch(received[0], None)
