"""The scatterers and levels that the simulator plays, worked out by its own code."""

import math

import numpy as np

from hwloop.core.errors import InputError
from hwloop.scenario import Scenario
from sim.errors import WorldError
from sim.site import Bearing, Image, Site, Wall
from sim.truth import Clutter


def either(true: float | None, believed: float) -> float:
    return believed if true is None else true


def true_site(scenario: Scenario) -> Site | None:
    target, truth = scenario.target, scenario.truth
    if target.range_m is None:
        placed = [truth.target_range_m, truth.target_rcs_dbsm]
        placed += [value for each in truth.clutter for value in (each.range_m, each.rcs_dbsm)]
        if any(value is not None for value in placed):
            raise InputError("target.range_m is missing: a range or rcs_dbsm in [truth] needs it")
        return None
    return Site(
        *(scenario.array.carrier_hz, scenario.waveform.chip_rate_hz),
        *(either(truth.target_range_m, target.range_m), target.range_m, target.rcs_dbsm or 0.0),
    )


def link_units(scenario: Scenario, site: Site | None) -> tuple[float, float]:
    """The power that a stated noise of 1 has, and the gain in dB that a channel's gain of 1 has."""
    link, array = scenario.link, scenario.array
    if link is None or site is None:
        return 1.0, 0.0
    elements = array.tx * array.rx if array.steering == "unit-norm" else 1
    gain = site.unit_gain(link.antenna_gain_dbi) * elements
    sent_w = 10 ** ((link.tx_power_dbm - link.loss_db - 30) / 10)
    return site.thermal_w(link.noise_figure_db) / (sent_w * gain), -10 * math.log10(gain)


def true_images(scenario: Scenario, site: Site, target: Bearing) -> list[tuple[Image, complex]]:
    walls = [
        Wall(w.distance_m, w.direction, w.reflection * np.exp(1j * np.radians(w.phase_deg)))
        for w in scenario.planes().values()
    ]
    twice = scenario.target.double_bounce is not False
    try:
        return site.images(target, walls, scenario.target.reciprocal, twice)
    except WorldError as error:
        raise InputError(f"truth: {error}") from None


def true_clutter(scenario: Scenario, site: Site | None) -> tuple[Clutter, ...]:
    believed = [
        Clutter(magnitude=float(each.power is None), **each.model_dump(exclude_none=True))
        for each in scenario.clutter
    ]
    if site is None:
        return (*scenario.truth.clutter, *believed)
    try:
        unknown = [site.placed(each) for each in scenario.truth.clutter]
        return (*unknown, *(site.placed(each, varies=True) for each in believed))
    except WorldError as error:
        raise InputError(f"truth: {error}") from None


def _believed(scenario: Scenario) -> tuple[list[float], list[float]]:
    """The magnitudes and phases of the direct path and of the stated multipaths."""
    each = 1 if scenario.target.reciprocal else 2
    count = 1 + each * len(scenario.multipath)
    lists = scenario.uncertainty.lists() if scenario.uncertainty else {}
    if "magnitude" in lists:
        return list(lists["magnitude"][:count]), list(lists["phase_deg"][:count])
    if lists:
        return (np.add(lists["lower"], lists["upper"])[:count] / 2).tolist(), [0.0] * count
    paths = [path for path in scenario.multipath for _ in range(each)]
    return (
        [1.0, *(path.magnitude or 0.0 for path in paths)],
        [0.0, *(path.phase_deg or 0.0 for path in paths)],
    )


def true_coefficients(
    scenario: Scenario, site: Site | None, multipaths: int, by_walls: list[complex]
) -> tuple[complex, ...]:
    truth = scenario.truth
    count = 1 + multipaths * (1 if scenario.target.reciprocal else 2) + len(by_walls)
    sizes, turns_deg = _believed(scenario)
    magnitude = np.array([*sizes, *(sizes[0] * np.abs(by_walls))])
    phase_deg = np.array([*turns_deg, *(turns_deg[0] + np.angle(by_walls, deg=True))])
    if site is not None:
        magnitude *= site.amplitude(site.range_m, either(truth.target_rcs_dbsm, site.unit_rcs_dbsm))
    if len(magnitude) != count:
        phase_deg = np.zeros(count)
        if truth.magnitude is None:
            raise InputError(
                f"truth.multipath makes {count} coefficients where the scenario believes in "
                f"{len(magnitude)}, so truth.magnitude must list all {count}, direct path first"
            )
    for key, values in (("magnitude", truth.magnitude), ("phase_deg", truth.phase_deg)):
        if values is not None and len(values) != count:
            raise InputError(
                f"truth.{key} has {len(values)} entries, and the true paths need {count}: "
                "one a coefficient, direct path first"
            )
    phases = np.exp(1j * np.radians(truth.phase_deg or phase_deg))
    return tuple((np.array(truth.magnitude or magnitude) * phases).tolist())
