"""The logarithm of the worst-case SINR, as a smooth function of unnormalised factors."""

from collections.abc import Callable

import numpy as np

from designer.checks import Complex, Real
from designer.fast.ascent import TINY, Ascent, Slope
from designer.fast.channel import Channel
from designer.fast.factors import antenna_norms, flatten, row_norms
from designer.sets.region import Region, Weakest

Penalty = Callable[[Complex, np.ndarray], tuple[Real, Complex]]
"""Takes factors and the numbers of their starts; returns costs and their gradients."""


class LogSinr:
    """An `Objective` whose points are factors (batch, rank, tx, length), before normalising.

    Each chip is normalised, or with `free_envelope` only each antenna's energy.
    """

    def __init__(
        self,
        channel: Channel,
        region: Region,
        penalty: Penalty | None = None,
        free_envelope: bool = False,
    ) -> None:
        self.channel, self.region, self.penalty = channel, region, penalty
        self.free_envelope = free_envelope
        self._last: tuple[Real, Complex, Weakest, Complex] | None = None
        self._damping: np.ndarray | None = None

    def __call__(self, points: Real, rows: np.ndarray) -> Slope:
        raw = points.view(np.complex128).reshape(len(points), -1, *self.channel.shape)
        shrink = 1 / (antenna_norms(raw) if self.free_envelope else row_norms(raw))
        factors = raw * shrink
        guess = None
        if self._last is not None and len(self._last[0]) == len(points):
            guess = self._last[2].multipliers
        damping = None if self._damping is None else self._damping[rows]
        weakest, pulls = self.channel.evaluate(factors, self.region, guess, damping)
        self._last = (points, factors, weakest, pulls)
        powers = weakest.powers + TINY
        values, gradients = np.log(powers), pulls * (2 / powers)[:, None, None, None]
        reach: Real | float = 1.0
        if self.penalty is not None:
            costs, pushes = self.penalty(factors, rows)
            values -= costs
            gradients -= pushes
            reach = 1 + np.abs(costs)
        along = (factors.conj() * gradients).real
        if raw.shape[1] > 1:
            along = along.sum(1, keepdims=True)
        if self.free_envelope:
            along = along.mean(-1, keepdims=True)
        gradients -= along * factors
        gradients *= shrink
        # With this metric, a first step is about one of the power iteration s = phase(Q s).
        usual = 2 / factors[0, 0].size
        stiffness = np.abs(along) + 0.1 * usual if self.penalty is None else usual
        metric = np.empty_like(raw)
        metric[...] = (1 + 1j) / (shrink * shrink * stiffness)
        return Slope(values, flatten(gradients), flatten(metric), reach)

    def state(self, ascent: Ascent) -> tuple[Complex, Weakest, Complex]:
        """Where `ascent` stands: its factors V, their weakest members u, and Q(u) V."""
        if self._last is None or self._last[0] is not ascent.points:
            self(ascent.points, ascent.running)
        assert self._last is not None
        return self._last[1:]

    def damp(self, ascent: Ascent, share: float = 1.0) -> bool:
        """Make u pay for straying from where it is now. If True, `ascent` needs a `refresh`.

        Where two echoes nearly coincide, u leaps about and the SINR has a crease that L-BFGS
        crawls along. This is the proximal method: repeated, it leaves the optimum unchanged.
        `share` weakens it.
        """
        damping = self.channel.damping(self.region, self.state(ascent)[1], share)
        if damping is None:
            return False
        if self._damping is None:
            self._damping = np.zeros((ascent.running.max() + 1, *damping.shape[1:]), damping.dtype)
        self._damping[ascent.running] = damping
        return True

    def slack(self, ascent: Ascent) -> Real | float:
        """What further damping may yet take off the values, or turn into a true gain."""
        return 0.0 if self.channel.exact else self.channel.slack(self.state(ascent)[1])

    def true_powers(self, ascent: Ascent) -> Real:
        """The worst-case SINRs where `ascent` stands, with no damping or penalty."""
        factors, weakest, _ = self.state(ascent)
        if self._damping is None and self.channel.exact:
            return weakest.powers
        return self.channel.powers(factors, self.region)
