"""The best filter for a fixed code, under a limit on the sidelobes at its output."""

from collections.abc import Iterable

import numpy as np

from designer.checks import Complex
from designer.output.climbing import Pair, climb
from designer.output.exact import exact_filter, is_small
from designer.output.pairs import Pairs
from designer.output.profile import nominal_of, peak_sidelobe
from designer.problem import Problem
from designer.sets.ball import Ball
from designer.sets.region import Region
from designer.sinr import worst_case_sinr_db

STIFFNESS = 3.0


def judged(problem: Problem, code: Complex, filter: Complex) -> Pair:
    """The pair's figures in closed form, with the filter scaled to norm 1."""
    filter = np.ascontiguousarray(filter / np.linalg.norm(filter))
    power = 10 ** (worst_case_sinr_db(problem, code, filter) / 10)
    return Pair(code, filter, power, peak_sidelobe(problem, code, filter))


def limited_filter(problem: Problem, free: Pair, regions: Iterable[Region], limit: float) -> Pair:
    """The best filter within `limit`, or else the nearest. `free` has the best with no limit."""
    if free.level <= limit:
        return free
    best, code = free, free.code
    echoes = problem.echoes(code)
    white = problem.noise.whiten(echoes).reshape(len(echoes), -1)
    grams = (white.conj() @ white.T)[None]
    # Where nothing can be guaranteed, the filter serves the first path.
    alone = np.eye(1, len(echoes), int(np.argmax(white.any(1))), dtype=np.complex128)[0]
    ceilings = [(float(region.weakest(grams).powers[0]), region) for region in regions]
    for ceiling, region in [*sorted(ceilings, key=lambda x: -x[0]), (0.0, Ball(alone, 0.0))]:
        if best.level <= limit and ceiling <= best.power:
            break
        if (nominal_of(problem, region) @ white).any():
            found = judged(problem, code, _solve(problem, code, region, limit))
            best = max(best, found, key=lambda each: each.merit(limit))
    return best


def _solve(problem: Problem, code: Complex, region: Region, limit: float) -> Complex:
    if is_small(problem):
        return exact_filter(problem, code, region, limit)
    found, _ = climb(Pairs(problem, region), limit, None, code[None], np.array([STIFFNESS]))
    assert found is not None
    return found.filter
