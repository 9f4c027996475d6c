"""From a scenario to a design."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

import designer
from designer.own.calling import OwnMethod
from hwloop.core.errors import InputError
from hwloop.core.progress import Progress, silent
from hwloop.designs.own_code import given_design
from hwloop.designs.record import DesignRecord
from hwloop.designs.scene import chip_metres, profile_of
from hwloop.scenario.loading import ScenarioSource, as_scenario

if TYPE_CHECKING:
    from hwloop.calibration import Calibration

_POOR_SIDELOBE_DB = -6.0


def design(
    scenario: ScenarioSource,
    *,
    method: str | OwnMethod = "fast",
    seed: int = 0,
    solver: str | None = None,
    code: ArrayLike | str | Path | None = None,
    calibration: "Calibration | None" = None,
    progress: Progress = silent,
    filter: ArrayLike | str | Path | None = None,
) -> DesignRecord:
    """Design a code and filter for `scenario`, as seen through any `calibration`.

    `method` is a built-in method's name, or your own function as `designer.design` takes it.

    Given a `code`, which is a matrix (tx, length), a file or a stock code's name such as
    "zadoff-chu", find only its best robust filter, within any `output_sidelobe_db`.
    Given its `filter` too, a matrix (rx, window) or a file, only judge the pair.
    """
    scenario = as_scenario(scenario)
    if filter is not None and code is None:
        raise InputError("a given filter needs the code that it is for: give that too")
    if code is not None and (method != "fast" or solver is not None):
        raise InputError("a given code needs no method or solver: only its filter is designed")
    if scenario.needs_cases:
        from hwloop.designs.cases import design_for_cases
        from hwloop.designs.own_cases import checked_in_each_case

        if filter is not None:
            raise InputError(
                "cases, a spread or a moving target need filters of their own: give the code alone"
            )
        given = None
        if code is not None or method != "fast":
            own = scenario.at_spread(doppler_hz=-scenario.doppler_hz)
            options: dict[str, Any] = {
                "seed": seed,
                "calibration": calibration,
                "progress": progress,
            }
            given = design(own, method=method, solver=solver, code=code, **options).design
        record = design_for_cases(scenario, seed, calibration, progress, given)
        return checked_in_each_case(record) if callable(method) else record
    if scenario.noise.recording is not None:
        progress("Estimating the noise from its recording", 0, None)
    problem = scenario.problem(calibration.rx_gains if calibration else None)
    if calibration is not None:
        problem = calibration.apply(problem)
    if code is None:
        result = designer.design(
            problem, method=method, seed=seed, solver=solver, progress=progress
        )
    else:
        result = given_design(code, filter, scenario, problem, seed, progress)
    return DesignRecord(result, problem, scenario, seed)


def resolution_advice(record: DesignRecord) -> str | None:
    """A sentence on the key to set, if the filter's output resolves range poorly with no limit."""
    scenario, length = record.scenario, record.code.shape[1]
    if length < 4 or scenario.constraints.output_sidelobe_db is not None:
        return None
    profile = profile_of(record)
    if profile is None or profile.peak_sidelobe_db <= _POOR_SIDELOBE_DB:
        return None
    chips = profile.resolution_chips
    metres = chips * chip_metres(scenario.waveform.chip_rate_hz)
    # Matched to a beam of constant modulus, a filter has no sidelobes below 1 / length.
    level_db = max(-15, math.ceil(4 - 20 * math.log10(length)))
    advice = (
        f"This design has poor range resolution: at the filter's output, its main lobe is "
        f"{chips:.1f} chips ({metres:,.0f} m) wide, and its peak sidelobe is "
        f"{profile.peak_sidelobe_db:.1f} dB. "
        f"To resolve range, set output_sidelobe_db = {level_db} under [constraints]."
    )
    if scenario.constraints.sidelobe_db is not None:
        advice += " sidelobe_db limits only the code's autocorrelation."
    return advice
