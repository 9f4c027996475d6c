"""Following a code and filter under a limit on their output through a small change of problem."""

import numpy as np

from designer.constrained.judge import Judge
from designer.fast.search import Search
from designer.output.climbing import Pair, climb
from designer.output.filtering import judged
from designer.output.pairs import Pairs

STIFFNESS = 15.0
STEPS = 6
LEAST_LIKENESS = 0.98
SHARE_CHANGE = 10 ** (0.15 / 10)
COST_GROWTH = 10 ** (0.15 / 10)


def follow_pair(search: Search, free_power: float, limit: float) -> Pair | None:
    """Ascend from the earlier code alone; None if that cannot stand in for a full search.

    It can when little has changed since the last full search: the code, its share of the best free
    code's SINR, and what the constraints cost. `free_power` is that SINR now.
    """
    memory, constraints = search.memory, search.problem.constraints
    if memory is None or (then := memory.limited) is None or then.constraints != constraints:
        return None
    region = next((each.region for each in search.leads if each.region.key == then.key), None)
    if region is None or (judge := Judge(search.channel, region, constraints)).alphabet:
        return None
    share = search.channel.powers(then.code[None, None], region)[0] / free_power
    if not 1 / SHARE_CHANGE < share / then.share < SHARE_CHANGE:
        return None
    pairs, stiffness = Pairs(search.problem, region), np.array([STIFFNESS])
    found, _ = climb(pairs, limit, judge, memory.code[None], stiffness, steps=STEPS)
    if found is None or abs(np.vdot(then.code, found.code)) < LEAST_LIKENESS * then.code.size:
        return None
    found = judged(search.problem, found.code, found.filter)
    cheap = free_power <= COST_GROWTH * then.cost * found.power
    return found if cheap and found.level <= limit else None
