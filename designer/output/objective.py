"""The augmented Lagrangian of the worst-case SINR, over the code and the filter together."""

from collections.abc import Sequence

import numpy as np

from designer.checks import Complex, Real
from designer.constrained.lagrangian import GROWTH, MARGIN, SETTLED, Lagrangian
from designer.constraints import Constraint
from designer.constraints.combining import envelope_of
from designer.fast.ascent import TINY, Ascent, Slope
from designer.fast.factors import antenna_norms, flatten, row_norms
from designer.output.doubt import doubt_of
from designer.output.pairs import Outputs, Pairs

MAX_STIFFNESS = 1e12
FIRMNESS = 10.0
"""How fast a coefficient follows its path's output. This rounds the crease where that is nulled."""

LEAST_SHARE = 1e-3
"""Of the nominal amplitude. Below it the logarithm is eased, so a lost guarantee has a slope."""


class JointSinr:
    """An `Objective` whose points are a code, before normalising, and then its filter's draft.

    Each start has multipliers of its own. A chip is held at its entry of `pins`, unless that is 0.
    """

    def __init__(
        self,
        pairs: Pairs,
        limit: float,
        constraints: Sequence[Constraint],
        codes: Complex,
        pins: Complex,
        stiffness: Real,
    ) -> None:
        self.pairs, self.aim, self.shape = pairs, limit * (1 - MARGIN), codes.shape[1:]
        self.doubt = doubt_of(pairs.problem, pairs.region)
        self.penalty = Lagrangian(constraints, codes, stiffness)
        self.pins = pins.copy()
        self.free_envelope = envelope_of(constraints) is not None
        self.stiffness = stiffness[:, None].copy()
        self.multipliers = np.zeros((len(codes), pairs.size - 1), np.complex128)
        self.members = np.zeros((len(codes), len(pairs.nominal)), np.complex128)
        self.errors = np.full(len(codes), np.inf)
        drafts = pairs.first_drafts(codes)
        self.first_points = flatten(np.concatenate([codes.reshape(len(codes), -1), drafts], 1))

    def __call__(self, points: Real, rows: np.ndarray) -> Slope:
        codes, drafts, shrink = self.split(points, rows)
        outputs = self.pairs(codes, drafts)
        main, sides, shares = self._relative(outputs)
        prices, members = self._prices(sides, rows), self._members(shares, rows)
        multipliers, moves = self.multipliers[rows], members - self.members[rows]
        costs = np.vecdot(prices - multipliers, prices + multipliers).real
        costs /= 2 * self.stiffness[rows, 0]
        kept = 1 - np.vecdot(members, shares).real
        if not self.doubt.jointly:
            kept += np.vecdot(moves, moves).real / (2 * FIRMNESS)
        values = 2 * np.arcsinh(kept / LEAST_SHARE) + 2 * np.log(LEAST_SHARE / 2 * np.abs(main))
        values -= np.log(outputs.unwanted + TINY)
        on_shares = members * (-2 / np.hypot(kept, LEAST_SHARE))[:, None]
        on_main = 2 + np.vecdot(sides, prices) - np.vecdot(shares, on_shares)
        back = 1 / main.conj()[:, None]
        on_codes, on_drafts = outputs.gradients(
            on_shares * self.doubt.weights * back,
            np.concatenate([on_main[:, None], -prices], 1) * back,
            -1 / (outputs.unwanted + TINY),
        )
        more, pushes = self.penalty(codes[:, None], rows)
        costs += more
        on_codes -= pushes[:, 0]
        along = (codes.conj() * on_codes).real
        if self.free_envelope:
            along = along.mean(-1, keepdims=True)
        on_codes = (on_codes - along * codes) * shrink * (self.pins[rows] == 0)
        code_metric = np.broadcast_to(
            1 / (shrink**2 * (np.abs(along) + 1 / codes[0].size)), codes.shape
        )
        draft_metric = np.broadcast_to(outputs.unwanted[:, None] / 2, drafts.shape)
        gradients = np.concatenate([on_codes.reshape(len(rows), -1), on_drafts], 1)
        metric = np.concatenate([code_metric.reshape(len(rows), -1), draft_metric], 1)
        return Slope(values - costs, flatten(gradients), metric.repeat(2, 1), 1 + np.abs(costs))

    def split(self, points: Real, rows: np.ndarray) -> tuple[Complex, Complex, Real]:
        """The codes, the drafts, and the factors that normalised the codes."""
        numbers, chips = points.view(np.complex128), self.shape[0] * self.shape[1]
        raw, pins = numbers[:, :chips].reshape(-1, 1, *self.shape) + 1e-100, self.pins[rows]
        shrink = 1 / (antenna_norms(raw) if self.free_envelope else row_norms(raw))[:, 0]
        return np.where(pins == 0, raw[:, 0] * shrink, pins), numbers[:, chips:], shrink

    def judge(self, outputs: Outputs) -> tuple[Real, Real]:
        """Each pair's worst-case SINR over the region, and its peak sidelobe."""
        main, sides, shares = self._relative(outputs)
        kept = np.maximum(1 - self.doubt.sizes(shares).sum(1), 0)
        return np.abs(kept * main) ** 2 / (outputs.unwanted + TINY), np.abs(sides).max(1, initial=0)

    def update(self, ascent: Ascent) -> None:
        """Move the multipliers, and stiffen the starts that are too slow to come inside."""
        rows, (codes, drafts, _) = ascent.running, self.split(ascent.points, ascent.running)
        _, sides, shares = self._relative(self.pairs(codes, drafts))
        self.multipliers[rows] = self._prices(sides, rows)
        self.members[rows] = self._members(shares, rows)
        excess = np.maximum(np.abs(sides) - self.aim, 0)
        errors = excess.max(1, initial=0)
        settled = ascent.gains < SETTLED * self.stiffness[rows, 0] * np.vecdot(excess, excess)
        slow = rows[settled & (errors > 0.5 * self.errors[rows]) & (errors > MARGIN * self.aim)]
        self.stiffness[slow] = np.minimum(GROWTH * self.stiffness[slow], MAX_STIFFNESS)
        self.errors[rows] = errors
        self.penalty.update(codes[:, None], rows, ascent.gains)

    def _relative(self, outputs: Outputs) -> tuple[Complex, Complex, Complex]:
        """Lag 0; and over it, the other lags and the paths' weighted outputs."""
        main = outputs.profiles[:, :1] + 1e-100
        return main[:, 0], outputs.profiles[:, 1:] / main, outputs.paths * self.doubt.weights / main

    def _prices(self, sides: Complex, rows: np.ndarray) -> Complex:
        """The multipliers are complex, which leaves the cost smooth where a sidelobe passes 0."""
        pushed = self.multipliers[rows] + self.stiffness[rows] * sides
        return pushed * np.maximum(
            1 - self.stiffness[rows] * self.aim / (np.abs(pushed) + 1e-150), 0
        )

    def _members(self, shares: Complex, rows: np.ndarray) -> Complex:
        """The worst coefficients, as points of the unit ball or of unit discs."""
        if self.doubt.jointly:
            return shares / (self.doubt.sizes(shares) + 1e-150)
        moved = self.members[rows] + FIRMNESS * shares
        return moved / np.maximum(np.abs(moved), 1)
