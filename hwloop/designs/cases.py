"""One code for a scenario's cases and spreads."""

from dataclasses import replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING

import designer
from designer.cases import Case, CasesDesign, design_cases, judge_cases
from designer.cases.spread import Spread, design_spreads
from hwloop.core.progress import Progress
from hwloop.designs.case_file import CASE_NAMES
from hwloop.designs.record import DesignRecord
from hwloop.scenario import Scenario

if TYPE_CHECKING:
    from hwloop.calibration import Calibration

_PROBLEMS_KEPT = 256


def design_for_cases(
    scenario: Scenario,
    seed: int,
    calibration: "Calibration | None",
    progress: Progress,
    given: designer.Design | None = None,
) -> DesignRecord:
    """The best code for every case; or the code of a `given` design, with a filter for each."""
    scenes = scenario.cases()
    code = None if given is None else given.code
    if any(any(scene.spread) for scene in scenes.values()):
        spreads = [_spread_of(scene, calibration) for scene in scenes.values()]
        design, counts = design_spreads(spreads, code=code, seed=seed, progress=progress)
        points = iter(design.points or ())
        names = [
            _name_at(name if len(scenes) > 1 else "", scene, *next(points))
            for (name, scene), count in zip(scenes.items(), counts, strict=True)
            for _ in range(count)
        ]
        design = replace(design, points=None)
    else:
        cases, names = [_case_of(scene, calibration) for scene in scenes.values()], list(scenes)
        if code is None:
            design = design_cases(cases, seed=seed, progress=progress)
        else:
            design = judge_cases(cases, code, seed=seed, progress=progress)
    design = replace(design, details=design.details | {CASE_NAMES: names})
    return DesignRecord(_as_given(design, given), design.cases[0].problem, scenario, seed)


def _as_given(design: CasesDesign, given: designer.Design | None) -> CasesDesign:
    if given is None:
        return design
    bound_db = None if given.upper_bound_db is None else design.upper_bound_db
    return replace(
        design,
        method=given.method,
        seconds=given.seconds,
        upper_bound_db=bound_db,
        details=given.details | design.details,
    )


def _case_of(scene: Scenario, calibration: "Calibration | None") -> Case:
    problem = scene.problem(calibration.rx_gains if calibration else None)
    problem = calibration.apply(problem) if calibration else problem
    return Case(problem, scene.doppler_hz / scene.waveform.chip_rate_hz)


def _problem_at(
    scene: Scenario, calibration: "Calibration | None", angle_deg: float
) -> designer.Problem:
    return _case_of(scene.at_spread(angle_deg - scene.target.angle_deg), calibration).problem


def _spread_of(scene: Scenario, calibration: "Calibration | None") -> Spread:
    (angle_deg, doppler_hz), rate_hz = scene.spread, scene.waveform.chip_rate_hz
    # Doppler changes nothing but the shift, so the scene is not built again for it.
    problem_at = lru_cache(_PROBLEMS_KEPT)(partial(_problem_at, scene, calibration))
    return Spread(
        lambda angle_deg, _: problem_at(angle_deg),
        (scene.target.angle_deg - angle_deg, scene.target.angle_deg + angle_deg),
        ((scene.doppler_hz - doppler_hz) / rate_hz, (scene.doppler_hz + doppler_hz) / rate_hz),
    )


def _name_at(name: str, scene: Scenario, angle_deg: float, doppler: float) -> str:
    places = [f"{angle_deg:z.5g} deg"] * bool(scene.spread.angle_deg)
    places += [f"{doppler * scene.waveform.chip_rate_hz:z.5g} Hz"] * bool(scene.spread.doppler_hz)
    return " at ".join(filter(None, [name, ", ".join(places)]))
