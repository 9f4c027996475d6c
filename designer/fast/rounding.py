"""From the relaxation's factor to a code: many draws, of which the best race uphill."""

import math
from collections.abc import Callable

import numpy as np

from designer.checks import Complex
from designer.fast.ascent import Ascent
from designer.fast.channel import Channel
from designer.fast.factors import draws, flatten, gaussian, normalised
from designer.fast.objective import LogSinr
from designer.fast.racing import TOLERANCE, Found, race
from designer.fast.relaxation import Relaxed
from designer.fast.tempering import stage_counts, temper
from designer.sets.ball import Ball
from designer.sets.quick_ball import QuickBall
from designer.sets.region import Region

BATCH = 8
BATCH_SIZE = 2**17
"""Of starts x `Channel.size`, so that a batch stays in the cache."""

DRAWS_PER_START = 3
STARTS_PER_DB = 160
"""More starts are worth trying the further the best code lies below the relaxation."""

MAX_STARTS, MAX_RUGGED_STARTS = 64, 128
WORK = 2**18
"""Of starts x `Channel.cost`. In a long code, one local optimum is much like another."""

CERTAIN_DB = 0.01
RUGGED_DB = 0.4
"""In clutter, a code this far below the relaxation may have missed a ridge that tempering finds."""

POLISH_LAPS, POLISH_STEPS, POLISH_MEMORY = 40, 50, 100
POLISHED = 1e-3
"""A lap that gains less than this share of the SINR is the last."""


def best_code(
    channel: Channel,
    region: Region,
    relaxed: Relaxed,
    rng: np.random.Generator,
    starts: int | None,
    given: Complex | None,
    report: Callable[[int, int | None], None],
) -> Found:
    """The best of `starts` ascents, or of as many as seem worthwhile. One begins at `given`."""
    best, tried = Found(relaxed.factor[0], 0.0), 0
    affordable = max(2, WORK // channel.cost)
    wanted = starts or min(BATCH, affordable)
    rugged, stage_plan = False, stage_counts(channel.problem, rng)
    judged = QuickBall.of(region) if isinstance(region, Ball) else region
    while tried < wanted:
        report(tried, wanted)
        stages = next(stage_plan) if rugged else 0
        # Tempering is slow, and in clutter a small first batch shows whether it is needed.
        largest = BATCH if stages or (channel.cluttered and tried == 0) else 4 * BATCH
        count = min(wanted - tried, largest, max(1, BATCH_SIZE // channel.size))
        if rugged and not stages:
            # Drawn and tempered codes gather on a few peaks, so these begin anywhere.
            codes = normalised(gaussian(rng, count, 1, *channel.shape))
        else:
            codes = normalised(draws(relaxed.factor, DRAWS_PER_START * count, rng))
            codes = codes[np.argsort(-channel.powers(codes, judged))[:count]]
            codes = temper(LogSinr(channel, region), codes, stages)
        if given is not None and tried == 0:
            codes = np.concatenate([codes, given[None, None]])
        best, tried = race(channel, region, codes, best), tried + count
        gap_db = 10 * math.log10(relaxed.power / best.power)
        if gap_db < CERTAIN_DB:
            break
        rugged = rugged or is_rugged(channel, relaxed.power / best.power)
        most = min(affordable, MAX_RUGGED_STARTS if rugged else MAX_STARTS)
        wanted = starts or min(most, BATCH * round(STARTS_PER_DB * gap_db / BATCH))
    if (channel.cluttered or not channel.exact) and gap_db > CERTAIN_DB:
        best = max(best, polish(channel, region, best.code), key=lambda each: each.power)
    return best._replace(starts=tried, rugged=rugged)


def is_rugged(channel: Channel, gap: float) -> bool:
    """`gap` is the ratio of the relaxation's SINR to that of the best code so far."""
    return channel.cluttered and 10 * math.log10(gap) > RUGGED_DB


def polish(channel: Channel, region: Region, code: Complex) -> Found:
    """Follow a ridge to its top, with a longer memory and more steps than a race can afford."""
    objective = LogSinr(channel, region)
    ascent = Ascent(objective, flatten(code[None, None]), POLISH_MEMORY)
    # Without clutter there is no ridge, and what takes time is the damping between laps.
    steps = POLISH_STEPS if channel.cluttered else POLISH_STEPS // 4
    for lap in range(math.ceil(min(POLISH_LAPS, channel.affordable_steps(1) / POLISH_STEPS))):
        before = ascent.values[0]
        settled = ascent.run(TOLERANCE / 1000, steps)
        if np.max(objective.slack(ascent)) > POLISHED:
            objective.damp(ascent, 0.7**lap)
            ascent.refresh()
        elif settled or ascent.values[0] - before < POLISHED:
            break
    return Found(objective.state(ascent)[0][0, 0], float(objective.true_powers(ascent)[0]))
