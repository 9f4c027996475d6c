"""A sphere that holds the next round's coefficients, at a stated confidence."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import fdtri, gammaincinv

from designer import Path, Sphere
from hwloop.core.arrays import Samples, power
from hwloop.receiver.sounding import Sounding
from hwloop.receiver.sync.fit import PilotFit

_log = logging.getLogger(__name__)

_LARGEST_RADIUS = 0.95
_CLEAR_DRIFT = 0.95
"""Movement below this quantile of the estimates' own error is not taken for drift."""

_HALVES_TO_ROUND = 4.0
"""A steady drift moves twice as far in a round as between its halves: four times in power."""


@dataclass(frozen=True, eq=False)
class SizedSphere:
    """The sphere, and the radii that estimation error and drift would each need alone."""

    sphere: Sphere
    error_radius: float
    drift_radius: float


def size_sphere(
    paths: Sequence[Path], sounding: Sounding, earlier: Sequence[PilotFit], confidence: float
) -> SizedSphere:
    """Centre a sphere on the latest coefficients of `paths`.

    Drift is what the coefficients moved between `earlier` rounds, beyond what noise explains;
    in a first round, what they moved within it.
    """
    center, covariance, _ = sounding.fit.project(paths)
    error = np.sqrt(_error_quantile(covariance, confidence))
    earlier = [fit for fit in earlier if _hears_alike(fit, sounding.fit)]
    if earlier:
        drift = _drift_radius(paths, [*earlier, sounding.fit], confidence)
    else:
        drift = _drift_radius(paths, sounding.halves, confidence) * np.sqrt(_HALVES_TO_ROUND)

    # A measured matrix includes the noise in each of its entries, which will not come again.
    noise = paths[0].matrix.size * covariance.diagonal().real
    center = center * np.maximum(1 - noise / np.abs(center) ** 2, 0.1)

    radius, largest = np.hypot(error, drift), _LARGEST_RADIUS * np.linalg.norm(center)
    if radius > largest:
        _log.warning(
            "the echo changes as much between rounds as its own size, so the guarantee is void:"
            " shorten the rounds with fewer pulses, or design for an annulus"
        )
    return SizedSphere(Sphere(center, min(radius, largest)), float(error), float(drift))


def _hears_alike(earlier: PilotFit, latest: PilotFit) -> bool:
    """Whether `earlier` trusts no direction far more than `latest` does.

    Toward a new interferer the latest matrices hold little but noise, which would read as drift.
    """
    ratio = earlier.regression.whitener.spatial @ np.linalg.inv(latest.regression.whitener.spatial)
    return bool(np.linalg.norm(ratio, 2) < 3)


def _error_quantile(covariance: Samples, confidence: float, draws: int = 1) -> float:
    """A quantile of the mean `||e||^2` of Gaussian errors, from the gamma law with its moments."""
    mean, variance = np.trace(covariance).real, power(covariance) / draws
    return float(variance / mean * gammaincinv(mean**2 / variance, confidence))


def _drift_radius(paths: Sequence[Path], fits: Sequence[PilotFit], confidence: float) -> float:
    """A prediction bound on the next step, from the steps between consecutive `fits`."""
    moved, errors = 0.0, []
    for (before, before_error, _), (after, after_error, _) in pairwise(
        fit.project(paths) for fit in fits
    ):
        # A phase common to all paths does not change the SINR.
        moved += power(before) + power(after) - 2 * abs(np.vdot(before, after))
        errors.append(before_error + after_error)
    steps = len(errors)
    noise = np.mean(errors, axis=0)
    if moved / steps < _error_quantile(noise, _CLEAR_DRIFT, steps):
        return 0.0
    freedom = 2 * len(paths) - 1
    excess = max(moved / steps - np.trace(noise).real, 0)
    return float(np.sqrt(excess * fdtri(freedom, freedom * steps, confidence)))
