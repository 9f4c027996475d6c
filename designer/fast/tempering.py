"""Ascending while the clutter grows, step by step, from weak to its true power.

Against strong clutter the best codes lie on narrow ridges, where some of the clutter's echoes
vanish or coincide. An ascent seldom finds such a ridge, and crawls along it. Weaker clutter makes
the same ridge broad, so an ascent that begins there finds it and stays on it as it narrows.
"""

import math
from collections.abc import Iterator
from itertools import cycle

import numpy as np

from designer.checks import Complex
from designer.fast.ascent import Ascent
from designer.fast.factors import flatten, gaussian, normalised
from designer.fast.objective import LogSinr
from designer.problem import Problem

GROWTH = 10.0
MAX_STAGES = 14
DEPTHS = (1.0, 0.5, 0.0, 0.75, 0.25)
STEPS = 40
TOLERANCE = 3e-4
UNFELT = 0.999
"""Factors that keep this share of their SINR in the true clutter need no more stages."""


def stage_counts(problem: Problem, rng: np.random.Generator) -> Iterator[int]:
    """How many stages to give each batch of starts. No one number suits every scene."""
    code = normalised(gaussian(rng, 1, problem.tx, problem.length))[0]
    white = problem.noise.whiten(problem.clutter_echoes(code))
    # This many stages back, the clutter as a whole is no stronger than the noise.
    most = min(MAX_STAGES, math.log(max(float(np.vdot(white, white).real), 1), GROWTH))
    yield from cycle(math.ceil(depth * most) for depth in DEPTHS)


def temper(objective: LogSinr, factors: Complex, stages: int) -> Complex:
    """Where `factors` get to in so many `stages`, the last of which is one short of the truth.

    This uses up `objective`, which is left with weakened clutter.
    """
    if stages == 0:
        return factors
    channel = objective.channel
    objective.channel = channel.weakened(GROWTH**-stages)
    ascent = Ascent(objective, flatten(factors), channel.ascent_memory)
    steps = math.ceil(min(STEPS, channel.affordable_steps(*factors.shape[:2]) / stages))
    for left in reversed(range(stages)):
        ascent.run(TOLERANCE, steps)
        factors, weakest, _ = objective.state(ascent)
        if left == 0 or np.all(channel.powers(factors, objective.region) > UNFELT * weakest.powers):
            break
        objective.channel = channel.weakened(GROWTH**-left)
        ascent.refresh()
    return factors
