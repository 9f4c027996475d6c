"""`hwloop reproduce`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from hwloop.cli.options import Json, Seed
from hwloop.cli.output import print_json, progress_display, stdout

if TYPE_CHECKING:
    from hwloop.reproduce import Reproduction


def command(
    experiments: Annotated[
        list[str] | None,
        Argument(
            metavar="[EXPERIMENT]...",
            help="Any of patterns, draws, radius, 25-paths, annulus, convergence and swapped. "
            "Default: all.",
            show_default=False,
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Where plots and tables go. Default: under reproduction/."),
    ] = None,
    full: Annotated[
        bool,
        Option(
            "--full/--quick",
            help="Use the paper's methods (minutes) or the fast one (seconds).",
        ),
    ] = False,
    solver: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The solver for --full. Default: MOSEK if it is licensed, else SCS.",
        ),
    ] = None,
    stacking: Annotated[
        str,
        Option(
            metavar="KIND",
            help="The noise model: paper (as its formula has it) or physical (as its text has it).",
        ),
    ] = "paper",
    resume: Annotated[
        bool, Option("--resume", help="Skip the experiments that the folder already holds.")
    ] = False,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Rerun the paper's experiments, and set our figures beside its own."""
    from hwloop.reproduce import reproduce
    from hwloop.studies.reproduce.folder import results

    with progress_display() as progress:
        reproduction = reproduce(
            out,
            experiments or (),
            full=full,
            seed=seed,
            solver=solver,
            stacking=stacking,
            resume=resume,
            progress=progress,
        )
    if json:
        print_json({"out": reproduction.folder, **results(reproduction)})
    else:
        _print_table(reproduction)


def _print_table(reproduction: "Reproduction") -> None:
    from hwloop.studies.reproduce.tables import HEADINGS, cells, conditions

    sections = {it.title: list(map(cells, it.findings)) for it in reproduction.experiments.values()}
    rows = [HEADINGS, *(row for section in sections.values() for row in section)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]

    def line(row: tuple[str, ...]) -> str:
        padded = map(format, row, map("{}{}".format, "<<>>>", widths))
        return ("  " + "  ".join(padded)).rstrip()

    stdout.print(line(HEADINGS), style="bold")
    for title, section in sections.items():
        stdout.print(title, style="bold")
        stdout.print("\n".join(map(line, section)))
    stdout.print(f"\n{conditions(reproduction)}\nPlots and tables are in {reproduction.folder}")
