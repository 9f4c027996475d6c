"""Several cases as one channel, so that the fast method and the constraints serve them unchanged.

The least of the SINRs f_m has a crease wherever two are equal. The ascent climbs a soft minimum,
`(sum(l_m f_m^-b))^(-1/b)`, with weights l that sum to 1 and a sharpness b. Each damping moves the
weights toward the weakest cases and raises the sharpness. This is the exponential method of
multipliers: it reaches the true minimum's optimum while b is still moderate.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from designer.checks import Complex, Real
from designer.fast.ascent import TINY
from designer.fast.channel import Channel
from designer.fast.preparing import row_space
from designer.sets.ball import Ball
from designer.sets.region import Region, Weakest

SOFTEST, SHARPEST, SHARPENING = 10.0, 200.0, 2.0
LEAST_WEIGHT = 1e-3
"""Of an even share, so that a case which has been strong is felt again when it weakens."""

MEMORY = 16

WHOLE = Ball(np.ones(1, np.complex128), 0.0)
"""The region to pass with a `Joint`, which holds each case's own."""


class Part(NamedTuple):
    channel: Channel
    region: Region


class Balance(Weakest):
    """The soft minimum, and how it came about.

    A member is every case's member in turn, each times the root of its weight in the certificate.
    Those weights sum to 1, so the member's Q and price are weighted means of the cases'.
    """

    parts: list[Weakest]
    least: Real
    weights: Real
    sharpness: Real


class Joint(Channel):
    """Its SINR is the least of its parts', each over its own region."""

    exact = False

    def __init__(self, parts: Sequence[Part]) -> None:
        self.parts = parts
        channels = [part.channel for part in parts]
        # Budgets are those of the largest case, so that more cases do not mean a poorer search.
        self.size = max(each.size for each in channels)
        self.cost = max(each.cost for each in channels)
        self.problem = max(channels, key=lambda each: each.form.count - each.paths).problem
        self.shape = channels[0].shape
        self.cluttered = any(each.cluttered for each in channels)
        self.ascent_memory = max(MEMORY, *(each.ascent_memory for each in channels))
        self.basis = row_space(np.concatenate([each.basis for each in channels])[None])
        self.basis_adjoint = self.basis.conj().T.copy()
        ends = accumulate((each.form.count for each in channels), initial=0)
        self._slices = [slice(*pair) for pair in pairwise(ends)]
        self._narrowings = [each.basis @ self.basis_adjoint for each in channels]
        widest = max(each.paths for each in channels)
        self._damping_row = np.dtype(
            [
                ("sharpness", float),
                ("weights", float, (len(parts),)),
                ("grams", complex, (len(parts), widest, widest)),
            ]
        )

    def weakened(self, share: float) -> "Joint":
        return Joint([Part(channel.weakened(share), region) for channel, region in self.parts])

    def powers(self, factors: Complex, region: Region) -> Real:
        return np.min([channel.powers(factors, own) for channel, own in self.parts], axis=0)

    def evaluate(
        self, factors: Complex, region: Region, guess: Any, damping: np.ndarray | None
    ) -> tuple[Weakest, Complex]:
        found, pulls = [], []
        for index, (channel, own) in enumerate(self.parts):
            grams = None
            if damping is not None:
                grams = damping["grams"][:, index, : channel.paths, : channel.paths]
            weakest, pull = channel.evaluate(factors, own, guess and guess[index], grams)
            found.append(weakest)
            pulls.append(pull)
        powers = np.maximum(np.array([each.powers for each in found]).T, TINY)
        least = powers.min(1)
        ratios = least[:, None] / powers
        sharpness = np.full(len(least), SOFTEST) if damping is None else damping["sharpness"]
        before = 1 / len(found) if damping is None else damping["weights"]
        terms = before * ratios ** sharpness[:, None]
        soft = terms.sum(1) ** (-1 / sharpness)
        weights = terms / terms.sum(1, keepdims=True)
        slopes = weights * ratios * soft[:, None]
        roots = np.sqrt(slopes / slopes.sum(1, keepdims=True))
        members = [each.members * root[:, None] for each, root in zip(found, roots.T, strict=True)]
        guesses: Any = [each.multipliers for each in found]
        balance = Balance(np.concatenate(members, axis=1), least * soft, guesses)
        balance.parts, balance.least = found, least
        balance.weights, balance.sharpness = weights, sharpness
        total = slopes[:, None] @ np.stack(pulls, axis=1).reshape(*slopes.shape, -1)
        return balance, total.reshape(factors.shape)

    def damping(self, region: Region, weakest: Weakest, share: float) -> np.ndarray:
        assert isinstance(weakest, Balance)
        rows = np.zeros(len(weakest.powers), self._damping_row)
        rows["sharpness"] = np.minimum(SHARPENING * weakest.sharpness, SHARPEST)
        weights = np.maximum(weakest.weights, LEAST_WEIGHT / len(self.parts))
        rows["weights"] = weights / weights.sum(1, keepdims=True)
        for index, (channel, own) in enumerate(self.parts):
            if (grams := channel.damping(own, weakest.parts[index], share)) is not None:
                rows["grams"][:, index, : channel.paths, : channel.paths] = grams
        return rows

    def slack(self, weakest: Weakest) -> Real:
        assert isinstance(weakest, Balance)
        return np.log(weakest.powers / weakest.least)

    def price(self, member: Complex) -> float:
        pairs = zip(self.parts, self._slices, strict=True)
        return sum(part.channel.price(member[own]) for part, own in pairs)

    def apply(self, member: Complex, signals: Complex) -> Complex:
        total = np.zeros(signals.shape, np.complex128)
        for part, own, narrowing in zip(self.parts, self._slices, self._narrowings, strict=True):
            total += narrowing.conj().T @ part.channel.apply(member[own], narrowing @ signals)
        return total
