from pathlib import Path
from typing import Annotated

import typer

import hwloop
from hwloop.cli import inputs, options
from hwloop.cli.following import following
from hwloop.cli.output import print_note, stderr, stdout
from hwloop.cli.radio_flags import RadioFlags, with_radio_flags
from hwloop.cli.run_choice import chosen_run
from hwloop.cli.summaries import RoundTable, finish


@with_radio_flags
def command(
    context: typer.Context,
    scenario: options.ScenarioArgument = None,
    rounds: Annotated[
        int | None,
        typer.Option(help="Stop after this many rounds. Default: when redesigns stop gaining."),
    ] = None,
    continuous: Annotated[
        bool,
        typer.Option("--continuous", help="Keep redesigning as the scene changes, until Ctrl-C."),
    ] = False,
    confidence: Annotated[
        float, typer.Option(help="The chance that each guarantee holds in its round.")
    ] = 0.95,
    design: options.DesignFile = None,
    pulses: options.Pulses = 1024,
    precision_db: options.PrecisionDb = None,
    min_sinr_db: options.MinSinr = None,
    background: options.Background = None,
    calibration: options.CalibrationFile = None,
    resume: options.Resume = None,
    out: options.Out = Path("runs"),
    seed: options.Seed = 0,
    as_json: options.Json = False,
    monitor: Annotated[
        bool, typer.Option("--monitor", help="Show the run on a live page.")
    ] = False,
    monitor_port: Annotated[
        int | None,
        typer.Option(
            min=0, max=65535, help="Show the live page on this port. Default: a free one."
        ),
    ] = None,
    disk_budget: Annotated[
        str | None,
        typer.Option(
            metavar="SIZE",
            help="Keep the run within this size, such as 2GB, by deleting its oldest captures."
            " Default: keep them all.",
        ),
    ] = None,
    *,
    radio: RadioFlags,
) -> None:
    """Measure, learn the channel and the noise, redesign, and measure again."""
    inputs.check_threshold(min_sinr_db)
    # On a terminal the rows share the progress bar's console, which keeps them above it.
    table = RoundTable(stderr if as_json or (stdout.is_terminal and stderr.is_terminal) else stdout)
    port = (monitor_port or 0) if monitor else monitor_port
    if resume is not None:
        resume = chosen_run(resume, ("loop",))
        saved = inputs.check_resumable(context, resume)
        table.endless = continuous or (saved["continuous"] and rounds is None)
        with following(table, port) as followers:
            result = hwloop.resume(
                resume,
                rounds=rounds,
                continuous=continuous,
                settings=radio.settings,
                announce=print_note,
                disk_budget=disk_budget,
                **followers,
            )
    else:
        table.endless = continuous
        given = inputs.load_inputs(radio, scenario, design, calibration)
        if radio.dry_run:
            inputs.print_plan(given.scenario, as_json)
            return
        with following(table, port) as followers:
            result = hwloop.loop(
                given.scenario,
                given.design,
                rounds=rounds,
                continuous=continuous,
                confidence=confidence,
                precision_db=precision_db,
                **options.stated_pulses(context, pulses),
                calibration=given.calibration,
                background=background,
                out=out,
                seed=seed,
                disk_budget=disk_budget,
                **followers,
            )
    finish(result, as_json, min_sinr_db)
