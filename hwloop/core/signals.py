"""Turn termination signals into exceptions, so that every clean-up runs."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


class Interrupted(KeyboardInterrupt):
    """A termination signal arrived."""

    def __init__(self, number: int) -> None:
        super().__init__(signal.Signals(number).name)
        self.number = number


@contextmanager
def _handled_by(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    # A hang-up that the caller ignores, as under nohup, stays ignored.
    numbers = [
        number
        for number in _SIGNALS
        if number.name != "SIGHUP" or signal.getsignal(number) is not signal.SIG_IGN
    ]
    previous = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, earlier in previous.items():
            signal.signal(number, signal.SIG_DFL if earlier is None else earlier)


@contextmanager
def raising_on_signals() -> Iterator[None]:
    """Raise `Interrupted` in the main thread on SIGINT, SIGTERM or SIGHUP."""

    def interrupt(number: int, _: FrameType | None) -> None:
        raise Interrupted(number)

    with _handled_by(interrupt):
        yield


@contextmanager
def deferring_signals(*, second_forces: bool = True) -> Iterator[None]:
    """Finish the block before a signal takes effect.

    A second signal interrupts at once, unless `second_forces` is false, as it is while muting.
    """
    received: list[int] = []

    def remember(number: int, _: FrameType | None) -> None:
        if received and second_forces:
            raise Interrupted(number)
        received.append(number)

    with _handled_by(remember):
        yield
    if received:
        raise Interrupted(received[0])
