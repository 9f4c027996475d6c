"""`hwloop report`."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from hwloop.cli.options import Json
from hwloop.cli.output import print_json, print_summary, progress_display, stdout
from hwloop.cli.run_choice import chosen_run

if TYPE_CHECKING:
    from hwloop.views.report.writing import Comparison, Report

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000
_MOST_WORKERS = 4


def command(
    run: Annotated[
        list[Path],
        Argument(
            metavar="RUN...",
            help="A run's folder, or a folder of runs for its latest. Several go side by side.",
        ),
    ],
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE.html",
            help="Where to write the page. Default: report.html in the run's folder, or"
            " comparison.html here for several runs.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Write a run's figures, plots, settings and warnings as one HTML page, or compare runs."""
    with _seldom_collecting():
        from hwloop.views.report.writing import Report, write_report

        runs = [chosen_run(each) for each in run]
        with progress_display() as progress:
            report: Report | Comparison = (
                write_report(runs[0], output, progress=progress, workers=_cores())
                if len(runs) == 1
                else write_report(run, output, progress=progress)
            )
    if as_json:
        print_json(report.to_dict())
    elif isinstance(report, Report):
        _print_report(report)
    else:
        _print_comparison(report)


def _cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 1
    return min(usable, _MOST_WORKERS)


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """Imports and figures make many objects and little garbage, so searching them is wasted."""
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(*thresholds)


def _print_report(report: "Report") -> None:
    from hwloop.views.report.summary import headlines

    rows = [(it.label, f"{it.value} ({it.detail})") for it in headlines(report.result)]
    if report.result and report.result.gain_over_lfm_remark:
        rows.append(("Like with like", report.result.gain_over_lfm_remark))
    if report.result and report.result.stop_reason:
        rows.append(("Stopped", report.result.stop_reason))
    ending = "" if report.status == "completed" else f" ({report.status})"
    print_summary([*rows, ("Run", f"{report.run}{ending}"), ("Report", str(report.path))])


def _print_comparison(comparison: "Comparison") -> None:
    from hwloop.core.terminal_text import one_line
    from hwloop.views.report.several.sections import cells

    titles = ("run", "method", "measured", "95% interval", "guarantee", "bound", "seconds")
    table: list[tuple[str, ...]] = [(*titles, "sidelobe", "lobe (m)")]
    table += [(str(each.number), *map(one_line, cells(each))) for each in comparison.runs]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        line = "  ".join(map(str.rjust, row, widths)).rstrip()
        stdout.print(line, style="bold" if row is table[0] else None)
    stdout.print("Levels are in dB. The sidelobe and the main lobe are at the filter's output.")
    rows = [
        (f"Run {each.number}", "; ".join([str(each.run), *each.remarks]))
        for each in comparison.runs
    ]
    rows += [("Note", difference.message) for difference in comparison.differences]
    print_summary([*rows, ("Report", str(comparison.path))])
