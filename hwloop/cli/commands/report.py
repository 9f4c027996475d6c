"""`hwloop report`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from hwloop.cli.options import Json, RunArgument
from hwloop.cli.output import print_json, print_summary, progress_display


def command(
    run: RunArgument,
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE.html",
            help="Where to write the page. Default: report.html in the run's folder.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Write a run's figures, plots, settings and warnings as one HTML page."""
    from hwloop.views.report.summary import headlines
    from hwloop.views.report.writing import write_report

    with progress_display() as progress:
        report = write_report(run, output, progress=progress)
    if as_json:
        print_json(report.to_dict())
        return
    rows = [(it.label, f"{it.value} ({it.detail})") for it in headlines(report.result)]
    ending = "" if report.status == "completed" else f" ({report.status})"
    print_summary([*rows, ("Run", f"{report.run}{ending}"), ("Report", str(report.path))])
