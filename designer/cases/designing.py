"""The ways in: design a code for several cases, or judge a given one."""

import logging
import math
import time
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from designer.cases.case import Case, checked_cases, shared_constraints
from designer.cases.choices import Choices
from designer.cases.constrained import best_constrained, constrained_bound
from designer.cases.output import best_limited
from designer.cases.result import CasesDesign
from designer.cases.search import best_free, remember
from designer.cases.served import Served, assemble, least_db, serve, serve_freely
from designer.checks import Complex, complex_array, whole_number
from designer.constraints import Constraint
from designer.constraints.combining import envelope_of, output_limit_of
from designer.designing import memory_of
from designer.errors import ProblemError
from designer.fast.search import Progress
from designer.fast.threads import one_blas_thread
from designer.fast.warm import Memory
from designer.limits import MAX_STARTS
from designer.problem import Problem
from designer.result import Design
from designer.sinr import decibels, worst_case_sinr_db


def design_cases(
    cases: Iterable[Case | Problem],
    *,
    seed: int = 0,
    start: Design | ArrayLike | None = None,
    starts: int | None = None,
    progress: Progress | None = None,
) -> CasesDesign:
    """Design one code, and a filter for each case, with the best least guarantee.

    The code meets the constraints of every case. The other arguments, and the errors, are those
    of `designer.design`.
    """
    began = time.perf_counter()
    cases = checked_cases(cases)
    constraints = shared_constraints(cases)
    if starts is not None:
        starts = whole_number(starts, "starts", 1, MAX_STARTS)
    memory = memory_of(start, cases[0].problem)
    with one_blas_thread():
        choices = _choices(cases, seed, progress)
        free = best_free(choices, memory, starts)
        code, details = free.found.code, {"starts": free.found.starts, "warm": free.warm}
        served = [serve_freely(case, code) for case in cases]
        if constraints:
            given, free_db = memory.code if memory else None, least_db(served)
            if output_limit_of(constraints):
                known = [code] if given is None else [code, given]
                code, served, tried = best_limited(cases, choices, constraints, free, known, starts)
            else:
                code, _, tried, _ = best_constrained(choices, constraints, free, given, starts)
                served = [serve(case, code) for case in cases]
            details = {"starts": tried, "warm": False}
            details |= _cost(free_db - least_db(served), constraints)
        bound_db = decibels(constrained_bound(choices, constraints))
    if empty := [str(index) for index, each in enumerate(served) if each.guarantee_db == -math.inf]:
        logging.getLogger(__name__).warning(
            "The design guarantees nothing in case %s: some coefficients in the uncertainty set "
            "cancel its echoes. Narrow the set, or raise its lower bounds.",
            ", ".join(empty),
        )
    # What the search remembers is of the free code, which would mislead the next one.
    memory = Memory(code.copy()) if constraints else remember(free, memory)
    return assemble(code, served, bound_db, "fast", began, details, _warm=memory)


def judge_cases(
    cases: Iterable[Case | Problem],
    code: ArrayLike,
    filters: Iterable[ArrayLike] | None = None,
    *,
    bound: bool = True,
    seed: int = 0,
    progress: Progress | None = None,
) -> CasesDesign:
    """What `code` guarantees in each case, with `filters` or else with the best robust ones.

    The code is taken as it is: neither its modulus nor the constraints are checked. The bound is
    on every code that meets them, and is None if not `bound`.
    """
    began = time.perf_counter()
    cases = checked_cases(cases)
    chips = complex_array(code, "the code", cases[0].problem.tx, cases[0].problem.length).copy()
    bound_db = None
    with one_blas_thread():
        if filters is None:
            served = [serve(case, chips) for case in cases]
        else:
            served = [
                Served(case, filter, worst_case_sinr_db(case.shifted, chips, filter))
                for case, filter in zip(cases, _checked_filters(filters, cases), strict=True)
            ]
        if bound:
            choices = _choices(cases, seed, progress)
            choices.explore(choices.relaxed(choices.likeliest(), None).power)
            bound_db = decibels(constrained_bound(choices, shared_constraints(cases)))
    return assemble(chips, served, bound_db, "given", began, {})


def _cost(cost_db: float, constraints: Sequence[Constraint]) -> dict[str, Any]:
    if not math.isfinite(cost_db):
        return {"constraint_cost_db": None}
    # A constrained code of constant modulus is a free one too, and by luck may be the better.
    return {"constraint_cost_db": cost_db if envelope_of(constraints) else max(cost_db, 0.0)}


def _choices(cases: Sequence[Case], seed: int, progress: Progress | None) -> Choices:
    rng = np.random.default_rng(whole_number(seed, "seed", 0))
    return Choices([case.shifted for case in cases], rng, progress or (lambda *_: None))


def _checked_filters(given: Iterable[ArrayLike], cases: Sequence[Case]) -> list[Complex]:
    """Each with norm 1. Zeros past a case's window, as in `stacked_filters`, are dropped."""
    listed = list(given) if isinstance(given, Iterable) else []
    if len(listed) != len(cases):
        raise ProblemError(
            f"there must be one filter for each of the {len(cases)} cases, not {len(listed)}"
        )
    filters = []
    for index, (each, case) in enumerate(zip(listed, cases, strict=True)):
        name, window = f"the filter of case {index}", case.problem.window
        filter = complex_array(each, name, case.problem.rx, None)
        if filter.shape[1] < window or filter[:, window:].any():
            raise ProblemError(f"{name} has {filter.shape[1]} chips, but its window has {window}")
        if not filter.any():
            raise ProblemError(f"{name} is all zeros")
        filter = filter[:, :window] / np.abs(filter).max()
        filters.append(filter / np.linalg.norm(filter))
    return filters
