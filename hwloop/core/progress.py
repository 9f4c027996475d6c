"""How long work tells its caller what it is doing.

Warnings go through `logging`, under the loggers of the four packages.
"""

from collections.abc import Callable

Progress = Callable[[str, int, int | None], None]
"""Called with what is being done, the steps finished, and their total if it is known."""


def silent(task: str, done: int, total: int | None) -> None:
    """The default `Progress`."""
