"""The best code and filters for several cases, where output sidelobes are limited."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import cast

import numpy as np

from designer.cases.case import Case
from designer.cases.choices import Choices
from designer.cases.joint import WHOLE
from designer.cases.pairs import CasesSinr
from designer.cases.search import Best
from designer.cases.served import Served, least_db, serve
from designer.checks import Complex, Real
from designer.constrained.attempts import first_codes, with_references
from designer.constrained.judge import Judge, no_code_found
from designer.constraints import Constraint
from designer.constraints.combining import output_limit_of
from designer.errors import ConstraintError
from designer.output import search
from designer.output.climbing import Pair, ascend
from designer.output.filtering import STIFFNESS, judged
from designer.output.objective import JointSinr
from designer.output.pairs import Pairs
from designer.sinr import decibels

NO_LIMIT = 1e6
MAX_STARTS = 16


def best_limited(
    cases: Sequence[Case],
    choices: Choices,
    constraints: Sequence[Constraint],
    free: Best,
    known: Sequence[Complex],
    starts: int | None,
) -> tuple[Complex, list[Served], int]:
    """The code, each case's filter and the number of starts, in the regions of the `free` code."""
    joint, rng = choices.joint(free.picks), choices.rng
    judge = Judge(joint, WHOLE, constraints)
    limited = [
        (Pairs(case.shifted, part.region), _limit(case))
        for case, part in zip(cases, joint.parts, strict=True)
    ]
    size = max((len(p.nominal) + p.patches) * p.problem.rx * len(p.span) for p, _ in limited)
    count = min(MAX_STARTS, starts or max(search.FEWEST_STARTS, search.WORK // size))
    given = np.array(with_references(known, judge))
    finals: list[Pair] = []
    for lap in range(-(-starts // count) if starts else 1 + search.RETRIES):
        codes = np.concatenate([given, first_codes(free.relaxed.factor, count, rng)[:, 0]])
        stiffness = np.geomspace(search.STIFFEST, search.SOFTEST, len(codes))
        tick = partial(choices.progress, "Meeting the constraints", lap * count, starts)
        finals += _reached(limited, judge, codes, stiffness * (1 if starts else 10**lap), rng, tick)
        if not starts and any(each.level <= 1 for each in finals):
            break
    if not finals:
        raise judge.failure()
    results: list[tuple[Complex, list[Served], int]] = []
    misses = []
    for final in sorted(finals, key=lambda each: each.merit(1), reverse=True)[: search.LEADERS]:
        try:
            results.append((final.code, _served(cases, final, len(constraints)), (lap + 1) * count))
        except ConstraintError as error:
            misses.append(error)
    if not results:
        raise misses[0]
    return max(results, key=lambda each: least_db(each[1]))


def _limit(case: Case) -> float:
    output = output_limit_of(case.problem.constraints)
    return output.limit if output else NO_LIMIT


def _reached(
    limited: Sequence[tuple[Pairs, float]],
    judge: Judge,
    codes: Complex,
    stiffness: Real,
    rng: np.random.Generator,
    tick: Callable[[], None],
) -> Iterator[Pair]:
    """Codes that pass the `judge`, each with all of its filters in one row."""

    def climb(
        codes: Complex, pins: Complex, stiffness: Real, judge: Judge | None
    ) -> tuple[list[Pair], Complex]:
        smooth = [each for each in judge.constraints if each is not judge.alphabet] if judge else []
        objective = cast(JointSinr, CasesSinr(limited, smooth, codes, pins, stiffness))
        found, reached = ascend(objective, 1.0, judge, codes, tick)
        return [found] if found else [], reached

    finals, reached = climb(codes, np.zeros_like(codes), stiffness, judge)
    for _ in range(search.REPINNINGS if judge.alphabet else 0):
        again, reached = climb(*search.loosened(reached, len(codes), rng), stiffness, judge)
        finals += again
    yield from finals
    if judge.alphabet or not any(each.level <= 1 for each in finals):
        # An ascent that ends outside a limit may have begun from a code that could keep them all.
        others = judge.mend(np.concatenate([reached[: search.LEADERS], codes[: search.LEADERS]]))
        if len(others := others[judge.passes(others)]):
            yield from climb(others, others, np.full(len(others), STIFFNESS), None)[0]


def _served(cases: Sequence[Case], final: Pair, constraints: int) -> list[Served]:
    """For each case, the better of the ascent's filter and the one made for the finished code."""
    ends = np.cumsum([case.problem.rx * case.problem.window for case in cases])
    served = []
    for index, (case, row) in enumerate(zip(cases, np.split(final.filter, ends[:-1]), strict=True)):
        own = judged(case.shifted, final.code, row.reshape(case.problem.rx, -1))
        options = (
            [Served(case, own.filter, decibels(own.power))] if own.level <= _limit(case) else []
        )
        with suppress(ConstraintError):
            options.append(serve(case, final.code))
        if not options:
            output = output_limit_of(case.problem.constraints)
            assert output is not None
            raise no_code_found([f"{output.describe(own.level)} in case {index}"], constraints)
        served.append(max(options, key=lambda each: each.guarantee_db))
    return served
