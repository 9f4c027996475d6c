"""The designer's problem, as the captures show it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

import designer
from designer.constraints import Constraint
from designer.constraints.combining import output_limit_of
from designer.noise import Noise
from designer.output.profile import peak_sidelobe
from hwloop.core.arrays import Samples, decibels, likeness
from hwloop.estimation.extension import shortfall_for
from hwloop.estimation.paths import find_paths
from hwloop.estimation.pool import Pooled
from hwloop.estimation.uncertainty import SizedSphere, size_sphere
from hwloop.receiver.measurement import Leftover
from hwloop.receiver.room.remains import Remains
from hwloop.receiver.sounding import Sounding
from hwloop.receiver.sync.fit import PilotFit

_LEAST_KEPT = 0.05
_LENIENCE = 10 ** (0.5 / 20)
"""Each estimate moves the sidelobes a little by its own error."""

_Powers = tuple[float, float, float, Leftover]


@dataclass(frozen=True, eq=False)
class Estimate:
    """A measured `problem`, whose noise is raised by `noise_margin_db` to cover its own error.

    The noise was fitted to `quiet`. With a background, `remains` has the captures of the room that
    its clutter was not fitted to.
    A weak echo's paths come from the rounds that were `pooled`.
    """

    problem: designer.Problem
    uncertainty: SizedSphere
    noise_margin_db: float
    confidence: float
    remains: Remains | None = None
    pooled: Pooled | None = None
    quiet: Samples | None = None

    def rejudge(
        self, design: designer.Design, problem: designer.Problem | None = None
    ) -> tuple[designer.Design, designer.Problem]:
        """`design` with the guarantee that it has now, and the problem behind that.

        Give the `problem` that it was made for, if that came from this estimate.
        """
        fitted, code, weights = self._fitted_to(design)
        bound_db = None if problem is None else design.upper_bound_db
        problem, margin = problem or fitted, self._margin(design)
        if margin > 1:
            # Raising the noise and the clutter alike leaves the best design as it is.
            assert isinstance(problem.noise, designer.MeasuredNoise)
            noise = problem.noise.scaled(margin)
            clutter = tuple(replace(each, power=each.power * margin) for each in problem.clutter)
            problem = replace(problem, noise=noise, clutter=clutter)
            bound_db = None if bound_db is None else bound_db - decibels(margin)
        worst = designer.worst_case_sinr_db(problem, code, weights)
        judged = replace(design, filter=weights, worst_case_sinr_db=worst, upper_bound_db=bound_db)
        return judged, problem

    def within_limit(self, design: designer.Design) -> designer.Design | None:
        """An earlier `design`, with a new filter if its own now misses the limit on its output.

        Otherwise it could outscore every design that keeps the limit. None if no filter will do.
        """
        output = output_limit_of(self.problem.constraints)
        problem, code, weights = self._fitted_to(design)
        if not output or peak_sidelobe(problem, code, weights) <= _LENIENCE * output.limit:
            return design
        try:
            refitted = designer.robust_filter(self.problem, code)
        except designer.ConstraintError:
            return None
        return replace(
            design,
            filter=refitted.filter,
            worst_case_sinr_db=refitted.worst_case_sinr_db,
            details=design.details | {"filter_refitted": True, "constraint_cost_db": None},
        )

    def predicted_db(self, design: designer.Design) -> float:
        """The SINR to expect if nothing changes."""
        target, noise, _, leftover = self._powers(design)
        return decibels(target / (noise / 10 ** (self.noise_margin_db / 10) + leftover.power))

    def toward_target(self) -> Samples:
        """a0 as the transmitters see it, channel gains included."""
        return _toward_target(self.problem.paths[0], self.problem.noise)

    def _margin(self, design: designer.Design) -> float:
        """How far the fitted noise and clutter flatter `design`, at the stated confidence."""
        target, noise, fitted, leftover = self._powers(design)
        modelled = self.problem.noise.output_power(self._fitted_to(design)[2]) + fitted
        if self.remains is None or not target:
            return (noise + fitted) / modelled
        deviations = max(ndtri(self.confidence), 0)
        most = leftover.power + deviations * np.sqrt(leftover.variance)
        # The target was measured through the clutter, and some of that is in its paths.
        error = leftover.offset + leftover.power / self.remains.captures
        kept = max(1 - deviations * np.sqrt(error / (2 * target)), _LEAST_KEPT)
        return float((noise + max(most, fitted)) / modelled / kept**2)

    def _powers(self, design: designer.Design) -> _Powers:
        """At the filter's output: the target, the noise, and the clutter as fitted and held out."""
        problem, code, weights = self._fitted_to(design)
        key = code.astype(complex).tobytes(), weights.astype(complex).tobytes()
        if key not in self._judged:
            self._judged[key] = self._powers_of(problem, code, weights)
        return self._judged[key]

    def _powers_of(self, problem: designer.Problem, code: Samples, weights: Samples) -> _Powers:
        outputs = np.tensordot(problem.echoes(code), weights.conj(), 2)
        assert isinstance(problem.noise, designer.MeasuredNoise)
        # Any shortfall that the margin covers is chance.
        shortfall = 1 if self.quiet is None else shortfall_for(problem.noise, self.quiet, weights)
        excess = shortfall * 10 ** (self.noise_margin_db / 10) if shortfall > 1 else 1
        return (
            float(abs(outputs @ self.uncertainty.sphere.center)) ** 2,
            problem.noise.output_power(weights) * excess,
            problem.clutter_power(code, weights),
            self.remains.leftover(code, weights) if self.remains else Leftover(),
        )

    @cached_property
    def _judged(self) -> dict[tuple[bytes, bytes], _Powers]:
        """By code and filter, since each is judged more than once."""
        return {}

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
    noise_of_order: Callable[[int], designer.MeasuredNoise],
    pooled: Pooled | None,
) -> Estimate:
    """Replace the paths, noise and uncertainty of `believed` with measured ones.

    Clutter is measured too if there is a background. Without a `window`, it is the shortest that
    holds every path found, and the clutter that comes just after them.
    """
    remains = sounding.remains
    clutter = remains.clutter() if remains else ()
    if pooled is None:
        paths = find_paths(sounding.fit, every_tap=bool(clutter))
        sized = size_sphere(paths, sounding, earlier, confidence)
    else:
        paths, sized = pooled.channel.paths, pooled.uncertainty
    problem = designer.Problem(paths, believed.noise, sized.sphere, believed.length, window)
    if clutter and window is None:
        # A filter rejects an echo better when it sees the whole of it.
        last = min(clutter[0].delay + len(clutter[0].taps), sounding.fit.regression.delays.stop) - 1
        problem = replace(problem, window=max(problem.window, believed.length + last))
    noise = noise_of_order(problem.window - 1)

    # The filter's output is correlated over about a window, and was fitted to these very samples.
    chips = sounding.quiet.size / noise.rx
    error = max(ndtri(confidence), 0) * np.sqrt(problem.window / chips)
    margin = (1 + error) * (1 + 2 * len(noise.covariance) / chips)
    noise = noise.scaled(margin)

    steering = _toward_target(paths[0], noise)
    constraints = [_aimed(constraint, steering) for constraint in believed.constraints]
    problem = replace(problem, noise=noise, constraints=tuple(constraints), clutter=clutter)
    return Estimate(problem, sized, decibels(margin), confidence, remains, pooled, sounding.quiet)


def _toward_target(direct: designer.Path, noise: Noise) -> Samples:
    whitened = noise.whiten(direct.matrix.T[:, :, None])[:, :, 0].T
    return np.linalg.svd(whitened)[2][0]


def _aimed(constraint: Constraint, steering: Samples) -> Constraint:
    """Sidelobes are limited toward the target that was found, if it is not the one expected."""
    if isinstance(constraint, designer.Sidelobe) and likeness(constraint.steering, steering) < 0.99:
        return designer.Sidelobe(constraint.level_db, steering)
    return constraint
