"""The best constant-modulus code for several cases."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from designer.cases.choices import Choices, Picks, key_of
from designer.cases.joint import WHOLE
from designer.checks import Complex
from designer.fast.racing import Found
from designer.fast.relaxation import Relaxed
from designer.fast.rounding import is_rugged
from designer.fast.search import WORTHWHILE
from designer.fast.warm import GAP_GROWTH, LEAST_LIKENESS, Memory

MAX_CHOICES = 5
"""How many choices of regions are searched for a code."""

JOINT = -2
"""The key of the cases' factor in a `Memory`. No region of a single problem has it."""


class Best(NamedTuple):
    found: Found
    picks: Picks
    relaxed: Relaxed
    warm: bool = False


def best_free(choices: Choices, memory: Memory | None, starts: int | None) -> Best:
    """Search the likeliest choice of regions, and then those that the bound does not rule out."""
    if memory is not None and starts is None and (best := _follow(choices, memory)):
        choices.explore(WORTHWHILE * best.found.power)
        return best
    given, first = (memory.code, memory.factors.get(JOINT)) if memory else (None, None)
    firsts = [choices.likeliest(), *([] if given is None else [choices.suited_to(given[None])[0]])]
    tried = {key_of(picks): picks for picks in firsts}
    best = max(
        (_search(choices, each, first, given, starts) for each in tried.values()), key=_power
    )
    waiting = choices.explore(WORTHWHILE * _power(best))
    while len(tried) < MAX_CHOICES:
        candidates = [choices.suited_to(best.found.code[None])[0], *waiting]
        if not (picks := next((each for each in candidates if key_of(each) not in tried), None)):
            break
        tried[key_of(picks)], floor = picks, WORTHWHILE * _power(best)
        if choices.relaxed(picks, best.relaxed.factor, floor).ceiling > floor:
            best = max(best, _search(choices, picks, None, best.found.code, starts), key=_power)
    return best


def remember(best: Best, memory: Memory | None) -> Memory:
    code, factor = best.found.code.copy(), best.relaxed.factor
    if best.warm and memory is not None:
        return replace(memory, code=code, factors={JOINT: factor})
    return Memory(code, None, {JOINT: factor}, JOINT, factor, best.relaxed.power / best.found.power)


def _search(
    choices: Choices, picks: Picks, first: Complex | None, given: Complex | None, starts: int | None
) -> Best:
    joint, relaxed = choices.joint(picks), choices.relaxed(picks, first)
    report = partial(choices.progress, "Searching for a code")
    found = choices.working(picks).best_code(relaxed, choices.rng, starts, given, report)
    # An ascent climbs the soft minimum, which can lead it down from a code that was already good.
    if given is not None and (power := joint.powers(given[None, None], WHOLE)[0]) > found.power:
        found = found._replace(code=given.copy(), power=float(power))
    return Best(found, picks, relaxed)


def _follow(choices: Choices, memory: Memory) -> Best | None:
    """The old code, polished, if the relaxation has barely moved and the code is as near to it."""
    if memory.key != JOINT or memory.searched_factor is None:
        return None
    picks, powers = choices.suited_to(memory.code[None])
    joint, relaxed = choices.joint(picks), choices.relaxed(picks, memory.factors[JOINT])
    old, new = (each.reshape(len(each), -1) for each in (memory.searched_factor, relaxed.factor))
    # The nuclear norm compares factors whatever unitary mixes their columns.
    if np.linalg.norm(old @ new.conj().T, "nuc") < LEAST_LIKENESS * memory.code.size:
        return None
    kept = Found(memory.code.copy(), min(powers))
    found = max(kept, choices.working(picks).polished(memory.code), key=lambda each: each.power)
    if relaxed.power > GAP_GROWTH * memory.searched_gap * found.power:
        return None
    return Best(found._replace(rugged=is_rugged(joint, memory.searched_gap)), picks, relaxed, True)


def _power(best: Best) -> float:
    return best.found.power
