"""A problem's paths, clutter and noise, prepared for many evaluations."""

import copy
import math

import numpy as np

from designer.checks import Complex, Real
from designer.fast.preparing import prepare
from designer.problem import Problem
from designer.sets.region import Region, Weakest

MEMORY, MEMORY_IN_CLUTTER = 6, 30
DAMPING = 0.02
MANY_PATCHES = 64
PATIENCE, FEWEST_STEPS = 2**28, 40
"""Of steps x columns x `Channel.cost`, for an ascent in clutter; and the least it gets."""

SOLVE_COLUMNS = 1.5
"""Solving for the clutter's coefficients costs about as much as this many columns of a factor."""


class Channel:
    """Evaluates factors (batch, rank, tx, length). A code is a factor of rank 1.

    A member here is u followed by x, the coefficients with which the clutter best cancels the
    echo (see `designer.cancelling`). Q(u) includes x, and the SINR is `s^H Q(u) s` plus x's price.
    """

    exact = True
    """Whether `evaluate`, undamped, gives the SINR itself and not a smooth stand-in for it."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.shape = (problem.tx, problem.length)
        self.paths = len(problem.paths)
        self.basis, self.form = prepare(problem)
        self.cluttered = self.form.count > self.paths
        self.basis_adjoint = self.basis.conj().T.copy()
        self.size = max(self.form.size, problem.tx * problem.length)
        # Among hundreds of patches, comparing their echoes in pairs outweighs computing them.
        self.cost = self.size * max(1, (self.form.count - self.paths) // MANY_PATCHES)
        self.path_gains: dict[int, float] = {}
        self.unit_price = 1.0
        # Clutter adds steep directions, and L-BFGS must remember a step for each.
        self.ascent_memory = MEMORY_IN_CLUTTER if self.cluttered else MEMORY

    def affordable_steps(self, batch: int, rank: int = 1) -> float:
        """Among hundreds of patches, the last hundredths of a decibel would take minutes."""
        if not self.cluttered:
            return math.inf
        return max(FEWEST_STEPS, PATIENCE / (self.cost * batch * (rank + SOLVE_COLUMNS)))

    def weakened(self, share: float) -> "Channel":
        """The same channel with this `share` of the clutter's power."""
        weaker = copy.copy(self)
        weaker.unit_price = self.unit_price / share
        return weaker

    def serves(self, problem: Problem) -> bool:
        """Whether `problem` has the same paths, clutter, noise and timing as the one prepared."""
        own = self.problem
        same_timing = (problem.length, problem.window) == (own.length, own.window)
        same_sources = (problem.paths, problem.clutter) == (own.paths, own.clutter)
        return same_timing and same_sources and problem.noise == own.noise

    def grams(self, factors: Complex) -> Complex:
        """T of each factor, (batch, paths, paths)."""
        return self.form.gram(self.form.forward(self.basis @ factors), self.unit_price).grams

    def powers(self, factors: Complex, region: Region) -> Real:
        """The worst-case SINR of each factor over `region`."""
        return region.weakest(self.grams(factors)).powers

    def evaluate(
        self, factors: Complex, region: Region, guess: Real | None, damping: Complex | None
    ) -> tuple[Weakest, Complex]:
        """The weakest members u, and the SINR's gradients Q(u) s in conj(s).

        `damping` is added to T.
        """
        white = self.form.forward(self.basis @ factors)
        cancelled = self.form.gram(white, self.unit_price)
        grams = cancelled.grams if damping is None else cancelled.grams + damping
        weakest = region.weakest(grams, guess)
        if self.cluttered:
            weakest = weakest._replace(members=cancelled.extend(weakest.members))
        return weakest, self.basis_adjoint @ self.form.backward(white, weakest.members)

    def damping(self, region: Region, weakest: Weakest, share: float) -> np.ndarray | None:
        """For `evaluate`, a row a factor: what holds u near `weakest`. None if nothing need."""
        distances = region.distances(weakest.members[:, : self.paths])
        if distances is None:
            return None
        return share * DAMPING * weakest.powers[:, None, None] * distances

    def slack(self, weakest: Weakest) -> Real | float:
        """How far the logarithm of `weakest.powers` overstates the SINR, if it is not `exact`."""
        return 0.0

    def price(self, member: Complex) -> float:
        """`|x|^2`, the part of the member's SINR that does not depend on the code."""
        return self.unit_price * float(np.vdot(member[self.paths :], member[self.paths :]).real)

    def apply(self, member: Complex, signals: Complex) -> Complex:
        """Q(u) s in the transmit basis, for `signals` (count, span, length)."""
        return self.form.apply(signals[None], member[None])[0]

    def matrix(self, member: Complex) -> Complex:
        """Q(u) in the transmit basis, (span * length) square."""
        size = len(self.basis) * self.shape[1]
        units = np.eye(size, dtype=np.complex128).reshape(size, -1, self.shape[1])
        step = max(1, 2**16 // self.size)
        parts = [self.apply(member, units[first : first + step]) for first in range(0, size, step)]
        return np.concatenate(parts).reshape(size, size).T
