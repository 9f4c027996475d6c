"""Results on standard output; progress and warnings on standard error."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from rich import progress as bars
from rich.console import Console, ConsoleOptions, RenderableType
from rich.segment import Segment
from rich.text import Text

from hwloop.core.progress import Progress
from hwloop.core.terminal_text import printable
from hwloop.files.plain_json import dumps


class _SafeConsole(Console):
    """Sends no control characters but its own, whatever it is asked to print."""

    def render(
        self, renderable: RenderableType, options: ConsoleOptions | None = None
    ) -> Iterable[Segment]:
        for segment in super().render(renderable, options):
            yield segment if segment.control else segment._replace(text=printable(segment.text))


_MOST_CASES = 8

# Markup is off so that brackets in users' text and in table names stay as typed.
stdout = _SafeConsole(markup=False, highlight=False, emoji=False, soft_wrap=True)
stderr = _SafeConsole(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


class WarningPrinter(logging.Handler):
    """Prints the library's warnings above any progress bar, and each of its notes once."""

    def __init__(self, level: int) -> None:
        super().__init__(level)
        self._noted: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = _indented(record.getMessage())
        if record.levelno >= logging.WARNING:
            stderr.print(Text.assemble(("warning: ", "yellow"), message))
        elif record.name.startswith("hwloop.") and message not in self._noted:
            self._noted.add(message)
            stderr.print(f"note: {message}")


def _indented(text: str) -> str:
    """A line break in a quoted name must not start what looks like a result."""
    return printable(text).replace("\n", "\n  ")


def print_note(note: str) -> None:
    stderr.print(_indented(note))


def print_json(result: Mapping[str, Any]) -> None:
    print(dumps(result), flush=True)


def print_summary(rows: Iterable[tuple[str, str]]) -> None:
    """Print labels and values in two columns."""
    rows = list(rows)
    width = max(len(label) for label, _ in rows)
    for label, value in rows:
        stdout.print(Text.assemble((label.ljust(width + 2), "bold"), _indented(value)))


def case_rows(cases: Iterable[tuple[str, float, str]]) -> list[tuple[str, str]]:
    """Rows for names with their text. Of very many, only those that rank highest are shown."""
    cases = list(cases)
    least = sorted(rank for _, rank, _ in cases)[-_MOST_CASES:][:1]
    rows = [(f"  {name}", text) for name, rank, text in cases if rank >= least[0]][:_MOST_CASES]
    if len(cases) > len(rows):
        rows.append(("  ...", f"{len(cases) - len(rows)} more, which --json lists"))
    return rows if len(cases) > 1 else []


@contextmanager
def progress_display() -> Iterator[Progress]:
    """Show a bar on a terminal; in a log, a line for each new task and each quarter of it."""
    if not stderr.is_terminal:
        yield _progress_lines()
        return
    columns = (
        bars.SpinnerColumn("line" if stderr.options.ascii_only else "dots"),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(*columns, console=stderr, transient=True) as bar:

        def update(task: str, done: int, total: int | None) -> None:
            if not bar.tasks or bar.tasks[0].description != task:
                for finished in bar.task_ids:
                    bar.remove_task(finished)
                bar.add_task(task, total=total)
            bar.update(bar.task_ids[0], completed=done, total=total)

        yield update


def _progress_lines() -> Progress:
    shown: tuple[str, int] | None = None

    def update(task: str, done: int, total: int | None) -> None:
        nonlocal shown
        state = (task, 4 * done // total if total and total > 4 else 0)
        if state != shown:
            shown = state
            stderr.print(f"{task}: {done}/{total}" if state[1] else task)

    return update
