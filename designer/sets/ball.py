"""The weakest echo over a ball of coefficients."""

import math
from dataclasses import dataclass

import numpy as np

from designer.checks import Complex, Real
from designer.sets.region import RIDGE, Weakest

MAX_STEPS = 100
TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Ball:
    nominal: Complex
    radius: float
    key: int = -1

    def distances(self, members: Complex) -> None:
        return None

    def weakest(self, grams: Complex, guess: Real | None = None) -> Weakest:
        """u = u0 - (T + m I)^-1 T u0, with the multiplier m that puts u on the surface."""
        if self.radius == 0:
            powers = np.vecdot(self.nominal, grams @ self.nominal).real
            return Weakest(np.tile(self.nominal, (len(grams), 1)), powers, np.zeros(len(grams)))
        values, vectors = np.linalg.eigh(grams)
        center = self.nominal @ vectors.conj()
        rows = np.maximum(values, 0).tolist(), np.abs(center).tolist()
        guesses = [0.0] * len(grams) if guess is None else guess.tolist()
        # A few scalar steps a matrix cost less than NumPy's overhead on arrays this small.
        solved = np.array([_shrunk(*row, self.radius) for row in zip(*rows, guesses, strict=True)])
        members = (vectors @ (solved[:, 2:] * center)[..., None])[..., 0]
        return Weakest(members, solved[:, 0], solved[:, 1])


def _shrunk(values: list[float], sizes: list[float], guess: float, radius: float) -> list[float]:
    """The weakest member's power, its multiplier, and the share that it keeps of each size."""
    multiplier = _secular_root(values, sizes, guess, radius)
    solved, ridge = [0.0, multiplier], RIDGE * values[-1]
    for value, size in zip(values, sizes, strict=False):
        kept = multiplier / (value + multiplier)
        left, moved = kept * size, size - kept * size
        solved[0] += value * left * left + ridge * moved * moved
        solved.append(kept)
    return solved


def _secular_root(values: list[float], sizes: list[float], guess: float, radius: float) -> float:
    """The m, no less than the ridge, at which `||values * sizes / (values + m)||` is `radius`.

    The reciprocal of that norm is concave and nearly linear in m, so Newton's method lands below
    the root and then rises to it. It aims just inside the ball, so that it ends inside.
    """
    if values[-1] <= 0:
        return 1.0
    least = RIDGE * values[-1]
    aim = radius * (1 - TOLERANCE)
    multiplier = max(guess, least)
    for _ in range(MAX_STEPS):
        square = slope = 0.0
        for value, size in zip(values, sizes, strict=False):
            shifted = value + multiplier
            term = value * size / shifted
            term *= term
            square += term
            slope += term / shifted
        excess = math.sqrt(square) / aim - 1
        if slope == 0 or (excess < TOLERANCE and (excess > -TOLERANCE or multiplier == least)):
            return multiplier
        multiplier = max(multiplier + excess * square / slope, least)
    return values[-1] * math.hypot(*sizes) / radius
