"""The designer's problem, as the captures show it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

import designer
from designer.constraints import Constraint
from designer.noise import Noise
from hwloop.core.arrays import Samples, likeness
from hwloop.estimation.noise import estimate_noise
from hwloop.estimation.paths import find_paths
from hwloop.estimation.uncertainty import SizedSphere, size_sphere
from hwloop.receiver.sounding import Sounding
from hwloop.receiver.sync.fit import PilotFit


@dataclass(frozen=True, eq=False)
class Estimate:
    """A measured `problem`, whose noise is raised by `noise_margin_db` to cover its own error."""

    problem: designer.Problem
    uncertainty: SizedSphere
    noise_margin_db: float

    def rejudge(self, design: designer.Design) -> tuple[designer.Design, designer.Problem]:
        """An earlier `design` with the guarantee that it has now, and the problem behind that."""
        problem, code, weights = self._fitted_to(design)
        worst = designer.worst_case_sinr_db(problem, code, weights)
        return replace(
            design, filter=weights, worst_case_sinr_db=worst, upper_bound_db=None
        ), problem

    def predicted_db(self, design: designer.Design) -> float:
        """The SINR to expect if nothing changes."""
        center = self.uncertainty.sphere.center
        return designer.sinr_db(*self._fitted_to(design), center) + self.noise_margin_db

    def toward_target(self) -> Samples:
        """a0 as the transmitters see it, channel gains included."""
        return _toward_target(self.problem.paths[0], self.problem.noise)

    def _fitted_to(self, design: designer.Design) -> tuple[designer.Problem, Samples, Samples]:
        missing = max(0, self.problem.window - design.filter.shape[1])
        weights = np.pad(design.filter, ((0, 0), (0, missing)))
        return replace(self.problem, window=weights.shape[1]), design.code, weights


def estimate(
    believed: designer.Problem,
    sounding: Sounding,
    earlier: Sequence[PilotFit],
    confidence: float,
    window: int | None,
) -> Estimate:
    """Replace the paths, noise and uncertainty of `believed` with measured ones.

    Without a `window`, it is the shortest that holds every path found.
    """
    paths = find_paths(sounding.fit)
    sized = size_sphere(paths, sounding, earlier, confidence)
    problem = designer.Problem(paths, believed.noise, sized.sphere, believed.length, window)
    noise = estimate_noise(sounding.quiet, problem.window - 1)

    # The filter's output is correlated over about a window, and was fitted to these very samples.
    chips = sounding.quiet.size / noise.rx
    error = max(ndtri(confidence), 0) * np.sqrt(problem.window / chips)
    margin = (1 + error) * (1 + 2 * len(noise.covariance) / chips)
    noise = designer.MeasuredNoise(noise.covariance * margin, noise.rx)

    steering = _toward_target(paths[0], noise)
    constraints = [_aimed(constraint, steering) for constraint in believed.constraints]
    problem = replace(problem, noise=noise, constraints=tuple(constraints))
    return Estimate(problem, sized, float(10 * np.log10(margin)))


def _toward_target(direct: designer.Path, noise: Noise) -> Samples:
    whitened = noise.whiten(direct.matrix.T[:, :, None])[:, :, 0].T
    return np.linalg.svd(whitened)[2][0]


def _aimed(constraint: Constraint, steering: Samples) -> Constraint:
    """Sidelobes are limited toward the target that was found, if it is not the one expected."""
    if isinstance(constraint, designer.Sidelobe) and likeness(constraint.steering, steering) < 0.99:
        return designer.Sidelobe(constraint.level_db, steering)
    return constraint
