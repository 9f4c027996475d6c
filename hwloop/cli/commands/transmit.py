from pathlib import Path

import typer

import hwloop
from hwloop.cli import inputs, options
from hwloop.cli.output import print_note, progress_display
from hwloop.cli.radio_flags import RadioFlags, with_radio_flags
from hwloop.cli.run_choice import chosen_run
from hwloop.cli.summaries import finish


@with_radio_flags
def command(
    context: typer.Context,
    scenario: options.ScenarioArgument = None,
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
    *,
    radio: RadioFlags,
) -> None:
    """Design if needed, send, capture, and measure the SINR."""
    inputs.check_threshold(min_sinr_db)
    if resume is not None:
        resume = chosen_run(resume, ("transmit",))
        inputs.check_resumable(context, resume)
        with progress_display() as progress:
            result = hwloop.resume(
                resume, settings=radio.settings, progress=progress, announce=print_note
            )
    else:
        given = inputs.load_inputs(radio, scenario, design, calibration)
        if radio.dry_run:
            inputs.print_plan(given.scenario, as_json)
            return
        with progress_display() as progress:
            result = hwloop.transmit(
                given.scenario,
                given.design,
                calibration=given.calibration,
                background=background,
                out=out,
                seed=seed,
                progress=progress,
                precision_db=precision_db,
                **options.stated_pulses(context, pulses),
            )
    finish(result, as_json, min_sinr_db)
