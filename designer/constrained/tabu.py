"""Tabu search over an alphabet of phases: many chains at once, each turning one chip a step.

A chain takes the best move that is not tabu, uphill or not. It pays for missing a constraint at a
price that rises while it is outside and falls while it is inside, so it patrols the boundary.
"""

import numpy as np

from designer.checks import Complex, Real
from designer.constrained.judge import Judge
from designer.constraints import OutputSidelobe, Phases
from designer.fast.ascent import TINY
from designer.fast.channel import Channel

SHORTLIST = 12
"""How many moves, ranked by their gradients, have their penalties worked out in full."""

PRICE_STEP = 1.15
FIRST_PRICE = 30.0
AIM = 0.95
EXACT_SIZE = 2**20


class Tabu:
    def __init__(
        self, judge: Judge, alphabet: Phases, codes: Complex, rng: np.random.Generator
    ) -> None:
        """`codes` (chains, tx, length) must lie on the alphabet."""
        self.judge, self.rng = judge, rng
        self.shape = codes.shape[1:]
        self.chips = codes.reshape(len(codes), -1).copy()
        count = alphabet.count
        self.turns = alphabet.roots(np.arange(1.0, count) if count <= 4 else np.array([1.0, -1.0]))
        self.priced = [
            each
            for each in judge.constraints
            if not each.chipwise and not isinstance(each, OutputSidelobe)
        ]
        self.prices = np.full((len(self.priced), len(codes), 1), FIRST_PRICE)
        self.chip_grams = _chip_grams(judge.channel)
        self.free_at = np.zeros(self.chips.shape)
        self.steps = 0
        self._guess: Real | None = None

    def step(self) -> None:
        chains, size = self.chips.shape
        rows = np.arange(chains)
        moved = self.chips[:, None] * self.turns[:, None]
        changes = moved - self.chips[:, None]
        gains, powers = self._gains(changes)
        pushes, inside = self._pushes()
        best = self.judge.best
        if (record := inside & (best is None or powers > best.power * (1 + 1e-9))).any():
            self.judge.consider(self._codes(self.chips[record]))
        gains -= 1e6 * (self.free_at > self.steps)[:, None]
        gains -= 1e12 * ~self.judge.chips_pass(self._codes(moved)).reshape(gains.shape)
        gains, moved = gains.reshape(chains, -1), moved.reshape(chains, -1)
        if self.priced:
            slopes = (changes.conj() * pushes[:, None]).real.reshape(chains, -1)
            moves = self._best_after_penalties(gains, slopes, moved)
        else:
            moves = gains.argmax(1)
        possible = gains[rows, moves] > -1e11
        rows, moves = rows[possible], moves[possible]
        self.chips[rows, moves % size] = moved[rows, moves]
        self.steps += 1
        tenures = self.rng.integers(1, 2 + min(size // 3, 4 + size // 8), len(rows))
        self.free_at[rows, moves % size] = self.steps + tenures

    def _codes(self, chips: Complex) -> Complex:
        return chips.reshape(-1, *self.shape)

    def _gains(self, changes: Complex) -> tuple[Real, Real]:
        """What each change (chains, turns, chips) adds to log SINR if u stays; and the SINRs."""
        judge, chains = self.judge, len(changes)
        codes = self._codes(self.chips)[:, None]
        weakest, pulls = judge.channel.evaluate(codes, judge.region, self._guess, None)
        self._guess, members = weakest.multipliers, weakest.members[:, : judge.channel.paths]
        pairs = (members.conj()[:, :, None] * members[:, None]).reshape(chains, -1)
        own = (pairs @ self.chip_grams).real
        own = own.repeat(changes.shape[2] // own.shape[1], axis=1)[:, None]
        added = 2 * (changes.conj() * pulls.reshape(chains, 1, -1)).real
        added += np.abs(self.turns[:, None] - 1) ** 2 * own
        ratios = added / (weakest.powers + TINY)[:, None, None]
        return np.log1p(np.maximum(ratios, -1 + 1e-9)), weakest.powers

    def _pushes(self) -> tuple[Complex, np.ndarray]:
        """The penalties' gradient, after repricing; and which chains meet the priced limits."""
        pushes, inside = np.zeros_like(self.chips), np.ones(len(self.chips), bool)
        for constraint, prices in zip(self.priced, self.prices, strict=True):
            levels = constraint.levels(self._codes(self.chips))
            met = constraint.allows(levels.values).all(1)
            inside &= met
            prices *= np.where(met, PRICE_STEP**-2, PRICE_STEP)[:, None]
            np.clip(prices, 1e-2, 1e5, out=prices)
            excess = np.maximum(levels.values - AIM * constraint.limit, 0)
            pushes += levels.gradient(prices * excess).reshape(pushes.shape)
        return pushes, inside

    def _best_after_penalties(self, gains: Real, slopes: Real, moved: Complex) -> np.ndarray:
        chains, size = self.chips.shape
        rows, count = np.arange(chains)[:, None], min(SHORTLIST, gains.shape[1])
        shortlist = np.argpartition(slopes - gains, count - 1, axis=1)[:, :count]
        trials = self.chips[:, None].repeat(count, axis=1)
        trials[rows, np.arange(count), shortlist % size] = moved[rows, shortlist]
        merits = gains[rows, shortlist]
        for constraint, prices in zip(self.priced, self.prices, strict=True):
            levels = constraint.levels(self._codes(trials)).values
            excess = np.maximum(levels - AIM * constraint.limit, 0)
            merits -= prices / 2 * np.vecdot(excess, excess).reshape(chains, count)
        return shortlist[rows[:, 0], merits.argmax(1)]


def _chip_grams(channel: Channel) -> Complex:
    """T of each chip sent alone, (paths^2, chips). In a long code, of one chip an antenna."""
    tx, length = channel.shape
    places = range(length) if tx * length * channel.size <= EXACT_SIZE else [length // 2]
    grams = []
    for place in places:
        alone = np.zeros((tx, 1, tx, length), np.complex128)
        alone[:, 0, :, place] = np.eye(tx)
        grams.append(channel.grams(alone).reshape(tx, -1))
    return np.stack(grams, axis=1).reshape(tx * len(places), -1).T
