"""The scene as a design's model has it, through the gains of its channels.

A calibrated or measured model has matrices, not directions. Its direct path is `b0 a0^T` as the
ADCs and DACs see them, so that path gives the gains once the target's angle is taken as known.
"""

from typing import NamedTuple

import numpy as np

import designer
from designer.analysis import RangeProfile, range_profile
from designer.output.profile import nominal_coefficients
from hwloop.designs.case_views import likeliest
from hwloop.designs.record import DesignRecord
from hwloop.scenario.quantities import SPEED_OF_LIGHT


class Directions(NamedTuple):
    """The angles that a pattern marks."""

    target_deg: float
    multipaths_deg: tuple[float, ...] = ()
    clutter_deg: tuple[float, ...] = ()

    @classmethod
    def believed(cls, record: DesignRecord) -> "Directions":
        """The scenario's. Its multipaths and clutter are left out for a measured model."""
        scenario = record.scenario
        if record.measured:
            return cls(scenario.target.angle_deg)
        return cls(
            scenario.target.angle_deg,
            tuple(dict.fromkeys(echo.far_angle_deg for echo in scenario.echoes()[1:])),
            tuple(patch.angle_deg for patch in scenario.clutter),
        )


def target_steering(record: DesignRecord) -> np.ndarray:
    """a0, (tx,), up to a factor."""
    for constraint in record.problem.constraints:
        if isinstance(constraint, designer.Sidelobe):
            return constraint.steering
    return _direct_path(record)[0]


def reaches(code: np.ndarray, steering: np.ndarray) -> bool:
    """Whether more than rounding error of `code` goes along `steering`."""
    most = np.linalg.norm(steering) * np.linalg.norm(code)
    return bool(np.linalg.norm(steering @ code) > 1e-12 * most)


def scan(record: DesignRecord, target_deg: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Angles that follow the longer array's lobes, and the transmit and receive steering there."""
    array = record.scenario.antennas()
    aperture = max(array.tx * array.tx_spacing, array.rx * array.rx_spacing, array.aperture)
    angles_deg = np.linspace(-90, 90, int(np.clip(32 * aperture, 720, 8000)) + 1)
    toward, back = _direct_path(record)
    return (
        angles_deg,
        array.transmit_steering(angles_deg) * toward / array.transmit_steering(target_deg),
        array.receive_steering(angles_deg) * back / array.receive_steering(target_deg),
    )


def nominal_echo(record: DesignRecord) -> tuple[np.ndarray, str]:
    """The echo of the sphere's center, or of the path an annular design relies on; and its name."""
    problem = record.problem
    coefficients = nominal_coefficients(problem, record.code, record.filter)
    echo = np.tensordot(coefficients, problem.echoes(record.code), 1)
    if isinstance(problem.uncertainty, designer.Sphere):
        return echo, "the nominal echo"
    path = int(np.argmax(np.abs(coefficients)))
    return echo, f"path {path}" if path else "the direct path"


def output_profile(problem: designer.Problem, design: designer.Design) -> RangeProfile | None:
    """The range profile at the filter's output; None if the nominal echo gives no output."""
    try:
        return range_profile(problem, design.code, design.filter)
    except designer.ProblemError:
        return None


def profile_of(record: DesignRecord) -> RangeProfile | None:
    """The same for a record. Of several cases, it is the first or the likeliest one's."""
    shown = likeliest(record)
    return output_profile(shown.problem, shown.design)


def chip_metres(chip_rate_hz: float) -> float:
    """The range that delays an echo by one chip."""
    return SPEED_OF_LIGHT / (2 * chip_rate_hz)


def _direct_path(record: DesignRecord) -> tuple[np.ndarray, np.ndarray]:
    left, _, right = np.linalg.svd(record.problem.paths[0].matrix, full_matrices=False)
    return right[0], left[:, 0]
