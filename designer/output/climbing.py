"""Many joint ascents at once, under limits that begin soft and tighten."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from designer.checks import Complex, Real
from designer.constrained.judge import Judge
from designer.fast.ascent import TINY, Ascent
from designer.output.objective import JointSinr
from designer.output.pairs import Pairs

ROUNDS = 100
STEPS = 20
MEMORY = 12
TOLERANCE = 2e-4
HEAT = 4
"""Rounds between one halving of the field and the next."""

FINALISTS = 4
PINNING_ROUNDS = 10
PATIENCE = 12
"""Rounds that the ascents get to bring the sidelobes 1% nearer to their limit."""


class Pair(NamedTuple):
    code: Complex
    filter: Complex
    power: float
    """The worst-case SINR."""

    level: float
    """The peak sidelobe at the output, as an amplitude."""

    def merit(self, limit: float) -> tuple[float, float]:
        """Orders pairs: by SINR if they keep `limit`, and after those by how near they come."""
        return -max(self.level, limit), self.power


def better(first: Pair | None, second: Pair | None, limit: float) -> Pair | None:
    return second if second and (not first or second.merit(limit) > first.merit(limit)) else first


def climb(
    pairs: Pairs,
    limit: float,
    judge: Judge | None,
    codes: Complex,
    stiffness: Real,
    tick: Callable[[], None] = lambda: None,
    pins: Complex | None = None,
    steps: int = STEPS,
) -> tuple[Pair | None, Complex]:
    """The best pair reached from `codes` (batch, tx, length) whose code the `judge` passes.

    With no judge, only the filters move. With an alphabet, the chips not yet among the `pins` are
    pinned to it a few at a time, while the rest make up for them. Also returns where each code got
    to, the best first. The limits tighten every so many `steps`.
    """
    constraints = (
        [each for each in judge.constraints if each is not judge.alphabet] if judge else []
    )
    if pins is None:
        pins = np.zeros_like(codes) if judge else codes
    objective = JointSinr(pairs, limit, constraints, codes, pins, stiffness)
    return ascend(objective, limit, judge, codes, tick, steps)


def ascend(
    objective: JointSinr,
    limit: float,
    judge: Judge | None,
    codes: Complex,
    tick: Callable[[], None],
    steps: int = STEPS,
) -> tuple[Pair | None, Complex]:
    """The rounds of `climb`, for an `objective` that begins at `codes`."""
    ascent = Ascent(objective, objective.first_points, MEMORY)
    best: Pair | None = None
    reached, standing, before = codes.copy(), np.zeros((2, len(codes))), ascent.values
    neared, nearest = PINNING_ROUNDS, math.inf
    for lap in range(1, ROUNDS + 1):
        tick()
        ascent.run(TOLERANCE / 100, steps * (1 + (len(before) <= FINALISTS)))
        codes, drafts, _ = objective.split(ascent.points, ascent.running)
        reached[ascent.running] = codes
        standing[0, ascent.running], standing[1, ascent.running] = -ascent.values, -lap
        for found in _passing(objective, judge, codes, drafts):
            best = better(best, found, limit)
        objective.update(ascent)
        if judge and judge.alphabet and lap <= PINNING_ROUNDS:
            _pin(objective.pins, codes, judge.mend(codes), PINNING_ROUNDS - lap)
            ascent.refresh()
            continue
        if best is None and np.all(objective.pins[ascent.running]):
            break
        if best is None or best.level <= max(limit, 0.99 * nearest):
            neared, nearest = lap, best.level if best else math.inf
        # The Lagrangian's value is about what a start will have left once it is inside.
        pace = np.abs(ascent.values - before) + ascent.gains
        hopeful = np.isfinite(pace)
        if best and best.level <= limit:
            hopeful &= ascent.values + 5 * pace > math.log(best.power + TINY) + TOLERANCE
        if lap % HEAT == 0:
            hopeful[np.argsort(-ascent.values)[max(FINALISTS, len(pace) // 2) :]] = False
        if not hopeful.any() or lap > neared + PATIENCE:
            break
        ascent.keep(hopeful)
        before = ascent.values
        ascent.refresh()
    return best, reached[np.lexsort(standing)]


def _pin(pins: Complex, codes: Complex, roots: Complex, rounds_left: int) -> None:
    """Pin the chips that lie nearest their `roots`: many at first, and few toward the end."""
    loose = (pins == 0).reshape(len(pins), -1)
    distances = np.where(loose, np.abs(codes - roots).reshape(loose.shape), np.inf)
    counts = np.rint(loose.sum(1, keepdims=True) * (1 - (rounds_left / (rounds_left + 1)) ** 2))
    chosen = (distances.argsort(1).argsort(1) < counts).reshape(pins.shape)
    pins[chosen] = roots[chosen]


def _passing(
    objective: JointSinr, judge: Judge | None, codes: Complex, drafts: Complex
) -> list[Pair]:
    if judge is not None:
        codes = judge.mend(codes)
        passed = judge.passes(codes)
        if not passed.any():
            return []
        codes, drafts = codes[passed], drafts[passed]
    outputs = objective.pairs(codes, drafts)
    powers, levels = objective.judge(outputs)
    return list(map(Pair, codes, outputs.filters, powers.tolist(), levels.tolist()))
