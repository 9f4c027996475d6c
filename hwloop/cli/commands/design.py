"""`hwloop design`."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from hwloop.cli.options import CalibrationFile, Json, ScenarioArgument, Seed
from hwloop.cli.output import case_rows, print_json, print_summary, progress_display, stdout
from hwloop.core.errors import InputError
from hwloop.files.output_file import check_writable, unused_name

if TYPE_CHECKING:
    from hwloop.designs.record import DesignRecord


def command(
    scenario: ScenarioArgument = None,
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE.npz",
            help="Where to save the design. Default: design.npz, numbered if that exists.",
        ),
    ] = None,
    method: Annotated[
        str,
        Option(
            metavar="NAME",
            help="fast; the paper's dmsdr, dmdsdr or sampled; or your own module:function.",
        ),
    ] = "fast",
    solver: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The solver for the paper's methods. Default: MOSEK if licensed, else SCS.",
        ),
    ] = None,
    code: Annotated[
        str | None,
        Option(
            metavar="FILE|NAME",
            help="Design only the filter, for your own code (.npy, .mat or CSV) or for "
            "steered-lfm, orthogonal-lfm, zadoff-chu or random-phases.",
        ),
    ] = None,
    calibration: CalibrationFile = None,
    plot: Annotated[
        bool, Option("--plot", help="Also draw the design, in a PNG beside its file.")
    ] = False,
    seed: Seed = 0,
    as_json: Json = False,
    filter: Annotated[
        Path | None,
        Option(metavar="FILE", help="Your own filter for --code (.npy, .npz, .mat or CSV)."),
    ] = None,
) -> None:
    """Design a code and its receive filter for the best worst-case SINR."""
    from hwloop.core.diverting import printing_to_stderr
    from hwloop.designs.designing import design, resolution_advice
    from hwloop.designs.own_method import typed_method
    from hwloop.designs.scene import profile_of
    from hwloop.scenario import load_scenario
    from hwloop.scenario.budget import link_budget

    scene = load_scenario(scenario)
    files = {"design": output or unused_name(Path("design.npz"))}
    read = (scenario, code, filter, calibration, scene.noise.recording, scene.truth.channel)
    jammers = (each.recording for each in scene.interferer)
    check_writable(files["design"], inputs=(*read, *jammers))
    if files["design"].suffix.lower() not in (".npz", ""):
        raise InputError(f"{output}: a design is an .npz file; `hwloop export` converts one")
    if plot:
        files["plot"] = files["design"].with_suffix(".png")
        check_writable(files["plot"])
    front_end = None
    if calibration is not None:
        from hwloop.calibration import load_calibration

        front_end = load_calibration(calibration)

    chosen = typed_method(method)
    budget = link_budget(scene)
    if budget.rows and not as_json:
        print_summary(budget.rows)
        stdout.print()

    with printing_to_stderr(), progress_display() as progress:
        record = design(
            scene,
            method=chosen,
            seed=seed,
            solver=solver,
            code=code,
            filter=filter,
            calibration=front_end,
            progress=progress,
        )
        record.save(files["design"])
        if plot:
            from hwloop.views.plots.design_sheet import save_design_sheet

            progress("Plotting", 0, None)
            save_design_sheet(record, files["plot"])

    advice, details = resolution_advice(record), record.design.details
    profile = profile_of(record)
    if as_json:
        highlights = {key: details.get(key) for key in ("solver", "constraint_cost_db")}
        highlights["output_sidelobe_db"] = profile and profile.peak_sidelobe_db
        highlights["range_resolution_chips"] = profile and profile.resolution_chips
        highlights |= {"seed": seed, "advice": advice, "budget": budget.data}
        highlights["violations"] = details.get("violations")
        if guarantees_db := record.guarantees_db():
            highlights["cases"] = [
                {"name": name, "worst_case_sinr_db": db} for name, db in guarantees_db.items()
            ]
        print_json({**record.results(), **highlights, **files})
        return
    print_summary([*_rows(record), *((name.title(), str(path)) for name, path in files.items())])
    if advice:
        stdout.print(f"\n{advice}")


def _rows(record: "DesignRecord") -> Iterator[tuple[str, str]]:
    from designer.result import standing
    from hwloop.designs.scene import chip_metres, profile_of

    design, (tx, length) = record.design, record.code.shape
    guarantee_db = design.worst_case_sinr_db
    yield "Code", f"{length} chips, {tx}x{len(record.filter)} array"
    if math.isfinite(guarantee_db):
        yield "Guarantee", f"{guarantee_db:.2f} dB worst-case SINR"
    else:
        yield "Guarantee", "none: some target in the uncertainty set cancels its own echo"
    if len(cases := record.guarantees_db()) > 1:
        yield "Cases", f"{len(cases)}, each with its own filter; the guarantee is the least"
        yield from case_rows((name, -db, f"{db:.2f} dB") for name, db in cases.items())
    yield from standing(design)
    if (cost_db := design.details.get("constraint_cost_db")) is not None:
        effect = "at a cost" if cost_db >= 0 else "with a gain over constant modulus"
        yield "Constraints", f"all met, {effect} of {abs(cost_db):.2f} dB"
    if length > 1 and (profile := profile_of(record)):
        metres = profile.resolution_chips * chip_metres(record.scenario.waveform.chip_rate_hz)
        lobes = f"{metres:,.1f} m wide, peak sidelobe {profile.peak_sidelobe_db:.1f} dB"
        yield "Range profile", f"{lobes} (at the filter's output)"
    given = (
        "given code and filter" if design.details.get("own_filter") else "filter for a given code"
    )
    method = given if design.method == "given" else design.method
    solver = f" with {design.details['solver']}" if design.details.get("solver") else ""
    yield "Method", f"{method}{solver}, {design.seconds:.3g} s"
