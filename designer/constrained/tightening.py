"""Many ascents at once, under constraints that begin soft and tighten."""

import math
from collections.abc import Callable

import numpy as np

from designer.checks import Complex, Real
from designer.constrained.judge import Judge
from designer.constrained.lagrangian import Lagrangian
from designer.constraints.combining import envelope_of
from designer.fast.ascent import TINY, Ascent
from designer.fast.factors import flatten
from designer.fast.objective import LogSinr

ROUNDS = 60
STEPS = 15
MEMORY = 8
TOLERANCE = 1e-4
HEAT = 4
"""Rounds between one halving of the field and the next."""

FINALISTS = 4


def penalised(judge: Judge, codes: Complex, stiffness: Real) -> tuple[LogSinr, Lagrangian]:
    """The objective for these starts, and the constraints' penalty within it."""
    penalty = Lagrangian(judge.constraints, codes[:, 0], stiffness)
    free_envelope = envelope_of(judge.constraints) is not None
    return LogSinr(judge.channel, judge.region, penalty, free_envelope), penalty


def tighten(judge: Judge, codes: Complex, stiffness: Real, tick: Callable[[], None]) -> Complex:
    """Ascend from `codes` (batch, 1, tx, length), showing each round's codes to the `judge`.

    Returns where each start got to, (batch, tx, length), those that lasted longest first.
    """
    reached, lasted = codes[:, 0].copy(), np.zeros(len(codes))
    objective, penalty = penalised(judge, codes, stiffness)
    ascent = Ascent(objective, flatten(codes), max(MEMORY, judge.channel.ascent_memory))
    before = ascent.values
    for lap in range(1, ROUNDS + 1):
        tick()
        ascent.run(TOLERANCE / 100, STEPS * (1 + (len(before) <= FINALISTS)))
        factors = objective.state(ascent)[0]
        judge.consider(factors[:, 0])
        reached[ascent.running], lasted[ascent.running] = factors[:, 0], lap
        penalty.update(factors, ascent.running, ascent.gains)
        objective.damp(ascent, 0.8**lap)
        # The Lagrangian's value is about what a start will have left once it is inside.
        pace = np.abs(ascent.values - before) + ascent.gains
        to_beat = math.log(judge.best.power + TINY) + TOLERANCE if judge.best else -math.inf
        hopeful = ascent.values + 5 * pace > to_beat
        if lap % HEAT == 0:
            hopeful[np.argsort(-ascent.values)[max(FINALISTS, len(pace) // 2) :]] = False
        if not hopeful.any():
            break
        ascent.keep(hopeful)
        before = ascent.values
        ascent.refresh()
    return reached[np.argsort(-lasted, kind="stable")]
