"""`hwloop sweep`."""

import logging
from pathlib import Path
from typing import Annotated

from typer import Option

from hwloop.cli.options import Json, ScenarioArgument
from hwloop.cli.output import print_json, print_summary, progress_display
from hwloop.core.errors import RequirementError


def command(
    scenario: ScenarioArgument = None,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=VALUES",
            help="A key and its values, such as uncertainty.radius=0.1,0.3,"
            " waveform.length=8:64:8 or method=fast,dmsdr. Repeat the flag to vary several keys.",
        ),
    ] = None,
    seeds: Annotated[
        int, Option(min=1, max=10**9, help="How many seeds each combination gets.")
    ] = 1,
    seed: Annotated[int, Option(min=0, max=2**63 - 1, help="The first of those seeds.")] = 0,
    pulses: Annotated[
        int | None,
        Option(help="Also measure each point in the simulator, over this many pulses."),
    ] = None,
    draw: Annotated[
        bool, Option("--draw", help="Draw each seed's true coefficients from the uncertainty set.")
    ] = False,
    method: Annotated[
        str,
        Option(
            metavar="NAME",
            help="fast; the paper's dmsdr, dmdsdr or sampled; or your own module:function.",
        ),
    ] = "fast",
    solver: Annotated[
        str | None, Option(metavar="NAME", help="The solver for the paper's methods.")
    ] = None,
    workers: Annotated[
        int | None, Option(help="How many processes to use. Default: one per core.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="The sweep's folder. Default: one of its own under sweeps/."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Vary scenario keys, methods and seeds, into a table and a plot. Run it again to resume."""
    from hwloop import Sweep, run_sweep
    from hwloop.core.spelling import fold
    from hwloop.designs.own_method import typed_method
    from hwloop.scenario import load_scenario
    from hwloop.studies.sweep.values import parse_variations

    variations, all_seeds = parse_variations(vary or ()), range(seed, seed + seeds)
    scene = load_scenario(scenario)
    for key, values in variations.items():
        if fold(key) == "method":
            values[:] = [typed_method(str(each)) for each in values]
    sweep = Sweep(scene, variations, all_seeds, pulses, draw, typed_method(method), solver)
    with progress_display() as progress:
        result = run_sweep(sweep, out, workers=workers, scheduler=scheduler, progress=progress)

    points, failed = len(result.rows), len(result.failed)
    if failed:
        news = f"{failed} of {points} points failed; see {result.table}. "
        news += f"The first: {result.failed[0]['message']}"
        if failed == points:
            raise RequirementError(news)
        logging.getLogger(__name__).warning("%s", news)
    if as_json:
        counts = {"points": points, "failed": failed, "resumed": result.resumed}
        files = {"folder": result.folder, "table": result.table, "plot": result.plot}
        print_json({**counts, **files, "rows": result.rows})
        return
    print_summary(result.summary())
