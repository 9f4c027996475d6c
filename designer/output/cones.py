"""A barrier method for small, dense problems over second-order cones.

A general solver would take longer to import than this takes to run.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from designer.checks import Real

SHARPENING = 12.0
ROUNDS = 14
NEWTON_STEPS = 40
CENTRED = 0.5


@dataclass(frozen=True)
class Cones:
    """`|bodies[i] x| < heads[i] x + offsets[i]` for each i."""

    heads: Real
    """(count, size)"""

    bodies: Real
    """(count, rows, size)"""

    offsets: Real | float = 0.0

    def barrier(self, point: Real) -> float:
        heights, sizes = (
            self.heads @ point + self.offsets,
            np.linalg.norm(self.bodies @ point, axis=1),
        )
        if np.any(heights <= sizes):
            return np.inf
        return -float(np.log((heights - sizes) * (heights + sizes)).sum())

    def derivatives(self, point: Real) -> tuple[Real, Real]:
        """The barrier's gradient and Hessian."""
        heights, images = self.heads @ point + self.offsets, self.bodies @ point
        rooms = heights**2 - np.vecdot(images, images)
        slopes = (images[:, None] @ self.bodies)[:, 0] - heights[:, None] * self.heads
        slopes *= 2 / rooms[:, None]
        roots = np.sqrt(2 / rooms)[:, None]
        bodies = (self.bodies * roots[:, None]).reshape(-1, len(point))
        rising, falling = np.concatenate([slopes, bodies]), self.heads * roots
        return slopes.sum(0), rising.T @ rising - falling.T @ falling


def central_path(
    squares: Real, slope: Real, cones: list[Cones], point: Real, gap: float
) -> Iterator[tuple[Real, float]]:
    """Minimise `sum(squares x^2) / 2 + slope x` from a `point` strictly inside the cones.

    Yields ever better points, all inside, each with about how far its value is above the least.
    `gap` is a guess at that for the first.
    """
    degree = 2 * sum(len(each.heads) for each in cones)
    centres: list[Real] = []
    for _ in range(ROUNDS):
        weight = degree / gap
        guesses = [point]
        if len(centres) > 1:
            # Near its end the path is straight, and what is left of it shrinks with the gap.
            guesses.append(point + (point - centres[-2]) / SHARPENING)
        point = _centre(weight * squares, weight * slope, cones, guesses)
        centres.append(point)
        yield point, gap
        gap /= SHARPENING


def _centre(squares: Real, slope: Real, cones: list[Cones], guesses: list[Real]) -> Real:
    def value(x: Real) -> float:
        return float((squares * x / 2 + slope) @ x) + sum(each.barrier(x) for each in cones)

    now, point = min(((value(each), each) for each in guesses), key=lambda pair: pair[0])
    for _ in range(NEWTON_STEPS):
        gradient, hessian = squares * point + slope, np.diag(squares)
        for each in cones:
            first, second = each.derivatives(point)
            gradient += first
            hessian += second
        hessian[np.diag_indices(len(point))] *= 1 + 1e-14
        step = -np.linalg.solve(hessian, gradient)
        promise, length = -float(gradient @ step), 1.0
        while not (after := value(point + length * step)) <= now - 0.1 * length * abs(promise):
            if (length := length / 2) < 1e-9:
                return point
        point, now = point + length * step, after
        if promise < CENTRED:
            break
    return point
