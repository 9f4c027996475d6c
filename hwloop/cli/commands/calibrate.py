from pathlib import Path
from typing import Annotated

import typer

import hwloop
from hwloop.cli import inputs, options
from hwloop.cli.output import print_json, print_summary, progress_display
from hwloop.cli.radio_flags import RadioFlags, with_radio_flags
from hwloop.files.output_file import check_writable


@with_radio_flags
def command(
    scenario: options.ScenarioArgument = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Also save the calibration here."),
    ] = None,
    angle_deg: Annotated[
        float | None,
        typer.Option(help="The reference target's true angle. Default: the scenario's."),
    ] = None,
    cabled: Annotated[
        bool, typer.Option("--cabled", help="Measure on cables that join every TX to every RX.")
    ] = False,
    background: Annotated[
        bool, typer.Option("--background", help="Record the room. Take the target away first.")
    ] = False,
    calibration: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Add to this earlier calibration.")
    ] = None,
    pulses: options.Pulses = 2048,
    out: options.Out = Path("runs"),
    seed: options.Seed = 0,
    as_json: options.Json = False,
    *,
    radio: RadioFlags,
) -> None:
    """Measure each port's gain and phase and the front end's response, or the background."""
    from hwloop.runs.results import LFM
    from hwloop.runs.run import open_run

    given = inputs.load_inputs(radio, scenario, None, calibration)
    if radio.dry_run:
        inputs.print_plan(given.scenario, as_json)
        return
    if output is not None:
        check_writable(output, [scenario])
    with progress_display() as progress:
        result = hwloop.calibrate(
            given.scenario,
            angle_deg=angle_deg,
            cabled=cabled,
            background=background,
            earlier=given.calibration,
            pulses=pulses,
            out=out,
            seed=seed,
            progress=progress,
        )
    if output is not None:
        result.calibration.save(output)
    figures, path = result.calibration.describe(), output or result.path
    run = open_run(result.run)
    virtual = run.virtual_scene(LFM)
    if as_json:
        scene = {"virtual_scene": virtual.to_dict()} if virtual else {}
        print_json(
            {**figures, **scene, "emulated": run.emulated, "calibration": path, "run": result.run}
        )
        return
    room = result.calibration.background
    labels = {
        "tx_gain_db": "TX gain, dB",
        "tx_phase_deg": "TX phase, deg",
        "rx_gain_db": "RX gain, dB",
        "rx_phase_deg": "RX phase, deg",
    }
    rows = [
        (label, " ".join(f"{value:7.2f}" for value in figures[key]))
        for key, label in labels.items()
    ]
    print_summary(
        [
            *([] if background and given.calibration is None else rows),
            ("Response", f"{figures['loss_at_band_edge_db']:.2f} dB down at half the chip rate"),
            ("Background", room.describe() if room else "none"),
            *[("Board", "emulated: no hardware was used")] * run.emulated,
            *(virtual.lines().items() if virtual else ()),
            ("Calibration", str(path)),
            ("Run", str(result.run)),
        ]
    )
