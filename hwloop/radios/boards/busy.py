"""Wait, for a bounded time, for a buffer that the board says is busy."""

import errno
import time
from collections.abc import Callable
from typing import TypeVar

from hwloop.core.errors import RadioError
from hwloop.radios.boards.link import Link, Refused
from hwloop.radios.boards.quiet import without_busy_lines

Result = TypeVar("Result")

_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.02, 1.0


class Busy(RadioError):
    """The board was still busy at the deadline."""


def when_free(
    link: Link, attempt: Callable[[], Result], deadline: float | None = None
) -> tuple[Result, bool]:
    """The result of `attempt`, retried while the board is busy; and whether it was."""
    deadline = deadline or time.monotonic() + link.timeout_s
    waited, pause_s = False, _FIRST_RETRY_S
    while True:
        try:
            with without_busy_lines():
                return attempt(), waited
        except Refused as refusal:
            if refusal.number != errno.EBUSY:
                raise
        if (left_s := deadline - time.monotonic()) <= 0:
            raise Busy(
                f"the board at {link.uri} is busy after {link.timeout_s:g} s. "
                "Another client is probably using it: a second hwloop, a notebook, IIO "
                "Oscilloscope or GNU Radio. Close that one; if none is left, restart the board"
            )
        time.sleep(min(pause_s, left_s))
        waited, pause_s = True, min(2 * pause_s, _LONGEST_RETRY_S)
