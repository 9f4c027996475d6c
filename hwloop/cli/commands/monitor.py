from contextlib import ExitStack
from typing import Annotated

from typer import Exit, Option

from hwloop.cli import inputs, options
from hwloop.cli.output import print_json, progress_display, stdout
from hwloop.cli.radio_flags import RadioFlags, with_radio_flags
from hwloop.core.progress import Progress
from hwloop.core.signals import Interrupted


@with_radio_flags
def command(
    scenario: options.ScenarioArgument = None,
    design: options.DesignFile = None,
    calibration: options.CalibrationFile = None,
    background: options.Background = None,
    port: Annotated[
        int,
        Option(min=0, max=65535, help="The page's TCP port on this computer; 0 picks a free one."),
    ] = 0,
    seconds: Annotated[
        float | None, Option(help="End after this many seconds on the air. Default: when stopped.")
    ] = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
    *,
    radio: RadioFlags,
) -> None:
    """Play one design, and show a live page for setting up the bench. Nothing is saved."""
    from hwloop.views.monitor.playing import monitor

    given = inputs.load_inputs(radio, scenario, design, calibration)
    if radio.dry_run:
        inputs.print_plan(given.scenario, as_json)
        return
    try:
        with ExitStack() as display:
            shown: list[Progress] = []

            def announce(url: str) -> None:
                if as_json:
                    print_json({"url": url})
                else:
                    stdout.print(f"The monitor is at {url}")
                # A progress bar takes over standard output, so it begins after the URL.
                shown.append(display.enter_context(progress_display()))

            updates = monitor(
                given.scenario,
                given.design,
                on_ready=announce,
                port=port,
                seconds=seconds,
                calibration=given.calibration,
                seed=seed,
                progress=lambda *step: shown[0](*step),
                background=background,
            )
    except Interrupted as interruption:
        # A signal is one of the ways in which a monitor is meant to end, so it is no error.
        raise Exit(128 + interruption.number) from None
    if not as_json:
        stdout.print(f"The transmitter is off, after {updates:,} updates.")
