"""A sphere that holds the next round's coefficients, at a stated confidence."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import fdtri, gammaincinv

from designer import Path, Sphere
from hwloop.core.arrays import Samples, power
from hwloop.estimation.evidence import Evidence
from hwloop.receiver.room.remains import Remains
from hwloop.receiver.room.scatter import Scatter, flatten
from hwloop.receiver.room.shifting import window
from hwloop.receiver.sounding import Sounding
from hwloop.receiver.sync.fit import PilotFit

_LARGEST_RADIUS = 0.95
_CLEAR_DRIFT = 0.95
"""Movement below this quantile of the estimates' own error is not taken for drift."""

_CLEAR_OF_CLUTTER, _FEW_CAPTURES = 4.0, 16

_HALVES_TO_ROUND = 4.0
"""A steady drift moves twice as far in a round as between its halves: four times in power."""


@dataclass(frozen=True, eq=False)
class SizedSphere:
    """The sphere, and the radii that estimation error and drift would each need alone.

    It is `too_small` if the radius that they need together would let the echo vanish.
    """

    sphere: Sphere
    error_radius: float
    drift_radius: float
    too_small: bool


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
    fits = [*earlier, sounding.fit] if earlier else sounding.halves
    if sounding.remains is not None and sounding.remains.background.varies:
        drift = _drift_share(sounding, sounding.remains, fits, confidence) * np.linalg.norm(center)
    else:
        drift = _drift_radius(paths, fits, confidence)
    drift *= 1 if earlier else np.sqrt(_HALVES_TO_ROUND)

    # A measured matrix includes the noise in each of its entries, which will not come again.
    noise = paths[0].matrix.size * covariance.diagonal().real
    center = center * np.maximum(1 - noise / np.abs(center) ** 2, 0.1)
    return _sized(center, error, drift)


def pooled_sphere(
    paths: Sequence[Path],
    center: Samples,
    evidence: Evidence,
    moving: Sequence[Evidence],
    within_a_round: bool,
    confidence: float,
) -> SizedSphere:
    """The same for a weak echo, whose `center` has already been shrunk for its noise.

    `moving` has the rounds that show drift, if any do, or the halves `within_a_round`.
    """
    # No error is larger than the echo, even between paths that are too alike to tell apart.
    precision = evidence.normal_equations(paths)[0] + np.eye(len(paths)) / power(center)
    error = np.sqrt(_error_quantile(np.linalg.inv(precision), confidence))
    drift = _drift_radius(paths, moving, confidence) if moving else 0.0
    return _sized(center, error, drift * np.sqrt(_HALVES_TO_ROUND if within_a_round else 1))


def _sized(center: Samples, error: float, drift: float) -> SizedSphere:
    radius, largest = np.hypot(error, drift), _LARGEST_RADIUS * np.linalg.norm(center)
    return SizedSphere(
        Sphere(center, min(radius, largest)), float(error), float(drift), radius > largest
    )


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


def _drift_radius(
    paths: Sequence[Path], fits: Sequence[PilotFit | Evidence], confidence: float
) -> float:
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


def _drift_share(
    sounding: Sounding, remains: Remains, fits: Sequence[PilotFit], confidence: float
) -> float:
    """The same, as a share of the echo, in a room whose clutter leaves an error in every fit.

    Steps are weighted against that error, which the guarantee covers in another way.
    """
    latest, beams = sounding.fit, sounding.fit.regression.whitener.spatial
    first, count = min(latest.taps), max(latest.taps) + 1 - min(latest.taps)
    # Another fit may rest on far fewer captures than this one.
    share = remains.background.share_in_mean(min(remains.captures, _FEW_CAPTURES))
    errors = np.concatenate([remains.background.components * np.sqrt(share), remains.doubts])
    noise = max(fit.tap_noise for fit in fits)
    scatter = Scatter(flatten(beams @ window(errors, first - remains.delay, count)), noise)
    seen = [
        scatter.whiten(
            flatten(beams @ window(fit.all_taps(), first - fit.regression.delays.start, count))
        )
        for fit in fits
    ]
    moved = np.mean([power(a) + power(b) - 2 * abs(np.vdot(a, b)) for a, b in pairwise(seen)])
    excess = max(moved - _CLEAR_OF_CLUTTER * 2 * seen[-1].size, 0) / power(seen[-1])
    freedom = 2 * count - 1
    return float(np.sqrt(excess * fdtri(freedom, freedom * (len(fits) - 1), confidence)))
