"""The weakest echo over a ball, nearly, in a few calls however many matrices there are."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from designer.checks import Complex, Real
from designer.sets.ball import TOLERANCE, Ball
from designer.sets.region import Weakest

FEWEST = 4
"""For fewer matrices, the exact way is the quicker."""

MAX_STEPS = 4
NEAR = 0.1
"""The last step may move the multiplier by this share. The power's error is about its cube."""

CLEAR_OF_RIDGE = 1e-4


@dataclass(frozen=True, eq=False)
class QuickBall(Ball):
    """For a search, whose matrices change less and less. Its members still lie in the ball.

    With d = (T + m I)^-1 T u0, the power is the peak over m of `m (u0^H d - radius^2)`.
    """

    @classmethod
    def of(cls, ball: Ball) -> "QuickBall":
        return cls(ball.nominal, ball.radius, ball.key)

    def weakest(self, grams: Complex, guess: Real | None = None) -> Weakest:
        nominal, radius = self.nominal, self.radius
        if len(grams) < FEWEST or not 0 < radius < self._size:
            return super().weakest(grams, guess)
        pulled, least = grams @ nominal, CLEAR_OF_RIDGE * abs(grams).max()
        multipliers = guess
        if multipliers is None:
            # This is right if u0 is an eigenvector.
            multipliers = (pulled @ self._adjoint).real * (1 / radius - 1 / self._size) / self._size
        for _ in range(MAX_STEPS):
            if not multipliers.min() > least:
                break
            inverses = np.linalg.inv(grams + multipliers[:, None, None] * self._identity)
            moves = (inverses @ pulled[..., None])[..., 0]
            turns = (inverses @ moves[..., None])[..., 0]
            squares = np.vecdot(moves, moves).real
            steps = (np.sqrt(squares) / radius - 1) * squares / np.vecdot(moves, turns).real
            if (abs(steps) < NEAR * multipliers).all():
                powers = multipliers * ((moves @ self._adjoint).real - radius**2)
                powers += steps * (squares - radius**2) / 2
                moves -= steps[:, None] * turns
                moves *= (radius * (1 - TOLERANCE) / np.sqrt(np.vecdot(moves, moves).real))[:, None]
                return Weakest(nominal - moves, powers, multipliers + steps)
            multipliers = np.maximum(multipliers + steps, multipliers / 10)
        return super().weakest(grams, guess)

    @cached_property
    def _size(self) -> float:
        return float(np.linalg.norm(self.nominal))

    @cached_property
    def _adjoint(self) -> Complex:
        return self.nominal.conj()

    @cached_property
    def _identity(self) -> Real:
        return np.eye(len(self.nominal))
