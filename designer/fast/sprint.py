"""The power iteration `V = phase(Q V)` with Nesterov's momentum, for many starts at once.

A step gains about as much as one of L-BFGS, for under half of the work. But it ignores how the
weakest member u answers, so it fails where u answers sharply. L-BFGS then takes over.
"""

import numpy as np

from designer.checks import Complex, Real
from designer.fast.ascent import TINY
from designer.fast.channel import Channel
from designer.fast.factors import row_norms
from designer.sets.ball import Ball
from designer.sets.quick_ball import QuickBall
from designer.sets.region import Region, Weakest

LAG = 3
"""After k steps, the momentum is `k / (k + LAG)`."""

_STEPS = np.arange(1024)[:, None, None, None]
_MOMENTA = -_STEPS / (_STEPS + LAG) + 0j

SHIFT = 0.2
"""Taking this share off the diagonal of Q lengthens the steps, until one of them loses."""

ROUNDING = 1e-12


def can_sprint(channel: Channel, region: Region) -> bool:
    """Clutter, discs and several cases all give the SINR creases, at which a sprint fails."""
    return channel.exact and not channel.cluttered and isinstance(region, Ball)


class Sprint:
    """Improves `factors` (batch, rank, tx, length). A start whose step loses stays where it was.

    `weakest` and `pulls`, Q(u) V, go with them. `stumbled` says that a step without momentum lost.
    """

    def __init__(self, channel: Channel, region: Region, factors: Complex) -> None:
        assert isinstance(region, Ball)
        self._channel, self._region = channel, QuickBall.of(region)
        self.factors = factors
        self.weakest, self.pulls = channel.evaluate(factors, self._region, None, None)
        self.stumbled = False
        self._shift = SHIFT
        self._earlier = self.pulls.copy()
        self._runs = np.full(len(factors), -1)

    def run(self, tolerance: float, max_steps: int) -> bool:
        """Step until no start gains a share `tolerance`; False if it stumbled or steps ran out."""
        for _ in range(max_steps):
            before = self.weakest.powers
            self.step()
            if self.stumbled:
                break
            # A step just after a loss has no momentum, and says little of what is left to gain.
            gained = (self.weakest.powers > (1 + tolerance) * before).tolist()
            if not any(gained) and self._runs.min() > 0 and self.promises().max() < tolerance:
                return True
        return False

    def step(self) -> None:
        runs = self._runs
        aims = self.pulls
        if self._shift:
            aims = aims - (self._shift * row_norms(aims)) * self.factors
        # In place, since a large factor's time goes on memory. A chip of 0 gets phase 0.
        factors = self._earlier
        factors -= aims
        factors *= _MOMENTA.take(runs, axis=0, mode="clip")
        factors += aims
        factors += 1e-150
        factors *= 1 / row_norms(factors)
        guess = self.weakest.multipliers
        weakest, pulls = self._channel.evaluate(factors, self._region, guess, None)
        self._runs = runs + 1
        kept = weakest.powers > (1 - ROUNDING) * self.weakest.powers
        if not all(kept.tolist()):
            lost = ~kept
            self.stumbled |= not (self._shift or (runs[lost] > 0).all())
            self._runs[slice(None) if self._shift else lost], self._shift = 0, 0.0
            stood = (self.factors, self.pulls, *self.weakest)
            for new, old in zip((factors, pulls, *weakest), stood, strict=True):
                new[lost] = old[lost]
        self._earlier, self.factors, self.weakest, self.pulls = aims, factors, weakest, pulls

    def promises(self) -> Real:
        """The share of its SINR that each start would gain by a plain step, if u stood still."""
        batch = len(self.factors)
        now = np.vecdot(self.factors.reshape(batch, -1), self.pulls.reshape(batch, -1)).real
        return 2 * (row_norms(self.pulls).reshape(batch, -1).sum(1) / (now + TINY) - 1)

    def keep(self, rows: np.ndarray) -> None:
        """Carry on with these rows only."""
        self.factors, self.pulls = self.factors[rows], self.pulls[rows]
        self._earlier, self._runs = self._earlier[rows], self._runs[rows]
        self.weakest = Weakest(*(each[rows] for each in self.weakest))
