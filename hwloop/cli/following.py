"""What a loop reports to as it runs: the terminal, and the live page if there is one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from hwloop.cli.output import progress_display, stderr

if TYPE_CHECKING:
    from hwloop import Round


@contextmanager
def following(table: Callable[["Round"], None], port: int | None) -> Iterator[dict[str, Any]]:
    """Arguments for `loop` or `resume`. Without a `port` there is no page."""
    if port is None:
        with progress_display() as progress:
            yield {"progress": progress, "on_round": table}
        return
    from hwloop.views.monitor.watching import Monitor

    with Monitor(port) as page, progress_display() as progress:
        if page.url is not None:
            stderr.print(f"The monitor is at {page.url}")
        yield {
            "progress": _both(progress, page.progress),
            "on_round": _both(table, page.on_round),
            "tap": page.open,
        }


def _both(first: Callable[..., None], second: Callable[..., None]) -> Callable[..., None]:
    def call(*arguments: Any) -> None:
        first(*arguments)
        second(*arguments)

    return call
