"""Faults that a test can give an emulated board."""

import errno
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from sim.iiod.adrv9009 import LINK_RUNNING
from sim.iiod.wire import VERBS, Command, Refusal

Watcher = Callable[[Command], None]

_MOST_LOST_SAMPLES = 2**22
_LEAVING_S = 0.2


class LinkDropped(ConnectionError):
    """Ends the connection whose command it interrupts."""


@dataclass
class Defects:
    """The faults inside the hardware, as `Faults` describes them."""

    ignored: frozenset[str] = frozenset()
    lost_samples: int = 0
    lost_at: float = 0.5
    converter_link: tuple[str, int] = LINK_RUNNING


class Faults:
    """Each fault lasts until `clear`. All of them may be set while clients are connected.

    `at` and `after` delay a fault of the link: it begins at the first command with the verb `at`,
    such as "READBUF", once `after` of them have been served.
    """

    def __init__(self, hang_up: Callable[[], object]) -> None:
        self._hang_up = hang_up
        self._watchers: list[Watcher] = []
        self._flowing = threading.Event()
        self._reads_flowing = threading.Event()
        self._dropped = False
        self.clear()

    def clear(self) -> None:
        """End every fault. Stalled commands go ahead."""
        self._watchers, self._dropped = [], False
        self.defects = Defects()
        self._flowing.set()
        self._reads_flowing.set()

    def watch(self, watcher: Watcher) -> None:
        """Call `watcher` before each command is served, in its connection's thread."""
        self._watchers = [*self._watchers, watcher]

    def refuse(self, attribute: str, *, device: str = "", number: int = errno.EINVAL) -> None:
        """Answer writes to `attribute`, on `device` or on any, with this error number."""

        def watcher(command: Command) -> None:
            matches = command.attribute == attribute and device in ("", command.device)
            if command.verb == "WRITE" and matches:
                raise Refusal(number)

        self.watch(watcher)

    def ignore(self, attribute: str) -> None:
        """Accept writes to `attribute`, on any device, and change nothing."""
        self.defects.ignored |= {attribute}

    def refuse_reads(self, attribute: str, *, number: int = errno.EINVAL) -> None:
        """Answer reads of `attribute`, on any device, with this error number."""

        def watcher(command: Command) -> None:
            if (command.verb, command.attribute) == ("READ", attribute):
                raise Refusal(number)

        self.watch(watcher)

    def lose_samples(self, count: int, at: float = 0.5) -> None:
        """Cut `count` samples out of each received block, and set the overflow flag.

        `at` is the share of the block that comes before the cut. The block keeps its length.
        """
        if not (0 <= count <= _MOST_LOST_SAMPLES and 0 <= at <= 1):
            raise ValueError(f"count must be from 0 to {_MOST_LOST_SAMPLES}, and at from 0 to 1")
        self.defects.lost_samples, self.defects.lost_at = int(count), at

    def fail_converter_link(self, state: str = "clocks_enable", error: int = -errno.EFAULT) -> None:
        """Stop an ADRV9009's JESD204 link in `state`. Its controls then answer as busy."""
        self.defects.converter_link = (state, error)

    def one_context(self) -> None:
        """Refuse a new context while an earlier one is open, as a board on USB does."""
        holders: list[threading.Thread] = []

        def watcher(command: Command) -> None:
            if command.verb == "PRINT":
                for holder in holders:
                    holder.join(_LEAVING_S)
                    if holder.is_alive():
                        raise Refusal(errno.EBUSY)
                holders[:] = [threading.current_thread()]

        self.watch(watcher)

    def busy(self, seconds: float) -> None:
        """Refuse new buffers as busy, for this long from the next attempt."""
        first: list[float] = []

        def watcher(command: Command) -> None:
            if command.verb == "OPEN":
                first[:] = first or [time.monotonic()]
                if time.monotonic() < first[0] + seconds:
                    raise Refusal(errno.EBUSY)

        self.watch(watcher)

    def stall(self, *, at: str | None = None, after: int = 0) -> None:
        """Pull the cable: nothing is answered, and the board goes on as it was."""
        self._schedule(self._flowing.clear, at, after)

    def stall_reads(self, *, after: int = 0) -> None:
        """Block reads of samples for good, past libiio's own timeout. All else still works."""
        self._schedule(self._reads_flowing.clear, "READBUF", after)

    def drop(self, *, at: str | None = None, after: int = 0, lasting: bool = True) -> None:
        """Close every connection and, if `lasting`, every new one."""

        def begin() -> None:
            self._dropped = lasting
            self._hang_up()
            if at is not None:
                raise LinkDropped

        self._schedule(begin, at, after)

    def apply(self, command: Command, keep_waiting: Callable[[], None]) -> None:
        """Let the faults act on `command`; `keep_waiting` resets the client's timeout."""
        self.pass_link()
        for watcher in self._watchers:
            watcher(command)
        self.pass_link()
        while command.verb == "READBUF" and not self._reads_flowing.wait(0.05):
            keep_waiting()

    def pass_link(self) -> None:
        """Return once the link carries anything."""
        self._flowing.wait()
        if self._dropped:
            raise LinkDropped

    def _schedule(self, begin: Callable[[], None], at: str | None, after: int) -> None:
        if at is None:
            begin()
            return
        if at not in VERBS:
            raise ValueError(f"at must be one of {', '.join(VERBS)}, not {at!r}")
        seen = 0

        def watcher(command: Command) -> None:
            nonlocal seen
            if command.verb == at:
                seen += 1
                if seen == after + 1:
                    begin()

        self.watch(watcher)
