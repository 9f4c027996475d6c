"""Many codes ascend together, and those that cannot win are dropped on the way."""

import math
from typing import NamedTuple

import numpy as np

from designer.checks import Complex
from designer.fast.ascent import TINY, Ascent
from designer.fast.channel import Channel
from designer.fast.factors import flatten
from designer.fast.objective import LogSinr
from designer.fast.sprint import Sprint, can_sprint
from designer.sets.region import Region

TOLERANCE = 1e-5
LAPS = 99
LAP_STEPS = 3
SPRINT_LAPS, SPRINT_TOLERANCE = 40, 5e-7
ALIKE_RAD = 1.2
"""Codes whose every chip is this near in phase are taken to climb the same peak."""


class Found(NamedTuple):
    code: Complex
    power: float
    starts: int = 0
    rugged: bool = False
    """Whether plain ascents fell so far short that the search took to tempering."""


def race(channel: Channel, region: Region, codes: Complex, best: Found) -> Found:
    """The better of `best` and what `codes` reach before they settle or cannot catch up."""
    if can_sprint(channel, region):
        best, codes = _sprint(channel, region, codes, best)
    if not len(codes):
        return best
    return max(best, _climb(channel, region, codes, best.power), key=lambda each: each.power)


def _sprint(channel: Channel, region: Region, codes: Complex, best: Found) -> tuple[Found, Complex]:
    """The best code, and those that are still in the race when the sprint has to end."""
    sprint = Sprint(channel, region, codes)
    for _ in range(SPRINT_LAPS):
        before = sprint.weakest.powers + TINY
        for _ in range(LAP_STEPS):
            sprint.step()
            if sprint.stumbled:
                return best, sprint.factors
        powers = sprint.weakest.powers
        if powers[leader := powers.argmax()] > best.power:
            best = Found(sprint.factors[leader, 0], float(powers[leader]))
        promises = sprint.promises()
        pace = powers / before - 1 + promises
        hopeful = (promises > SPRINT_TOLERANCE) | (pace > 10 * TOLERANCE)
        hopeful &= powers * (1 + 10 * pace) >= best.power
        hopeful &= (powers == best.power) | ~_alike(sprint.factors, best.code)
        if not hopeful.any():
            return best, codes[:0]
        if not hopeful.all():
            sprint.keep(hopeful)
    return best, sprint.factors


def _alike(codes: Complex, code: Complex) -> np.ndarray:
    """Which `codes` are on their way to the same peak as `code`, but for a common phase."""
    turns = codes.reshape(len(codes), -1) * code.conj().ravel()
    common = turns.sum(1, keepdims=True)
    return (turns * common.conj()).real.min(1) > math.cos(ALIKE_RAD) * np.abs(common[:, 0])


def _climb(channel: Channel, region: Region, codes: Complex, to_beat: float) -> Found:
    objective = LogSinr(channel, region)
    ascent = Ascent(objective, flatten(codes), channel.ascent_memory)
    best = Found(codes[0, 0], 0.0)
    before, most_steps = ascent.values, channel.affordable_steps(len(codes))
    for lap in range(1, LAPS + 1):
        ascent.run(TOLERANCE, LAP_STEPS)
        pace = np.abs(ascent.values - before) + ascent.gains + objective.slack(ascent) / 10
        leading = max(ascent.values.max(), math.log(max(to_beat, best.power, TINY)))
        moving = (ascent.gains > TOLERANCE) | (pace > 10 * TOLERANCE)
        hopeful = moving & (ascent.values + 10 * pace >= leading) & (ascent.steps < most_steps)
        if hopeful.all() and lap % 3:
            before = ascent.values
            continue
        powers = objective.true_powers(ascent)
        if powers[leader := powers.argmax()] > best.power:
            best = Found(objective.state(ascent)[0][leader, 0], float(powers[leader]))
        if not hopeful.any():
            break
        # Among codes, unlike in the relaxation, steady damping can go round in circles.
        damped = lap % 3 == 0 and objective.damp(ascent, 0.9**lap)
        ascent.keep(hopeful)
        before = ascent.values
        if damped:
            ascent.refresh()
    return best
