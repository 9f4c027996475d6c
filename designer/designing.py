"""The way in to every method."""

import logging
import math
import time
from typing import Any

from numpy.random import default_rng
from numpy.typing import ArrayLike

from designer.checks import complex_array, one_of, whole_number
from designer.constrained.search import best_constrained, best_pair, constrained_bound
from designer.constraints.combining import envelope_of, output_limit_of
from designer.errors import ProblemError
from designer.fast.factors import normalised
from designer.fast.search import Progress, Search
from designer.fast.threads import one_blas_thread
from designer.fast.warm import Memory
from designer.filtering import best_filter
from designer.limits import MAX_STARTS
from designer.own.calling import OwnMethod, propose
from designer.own.judging import judge
from designer.problem import Problem
from designer.result import Design
from designer.sinr import decibels, worst_case_sinr_db

METHODS = ("fast", "dmsdr", "dmdsdr", "sampled")
NOT_IMPORTED = "only the command line imports a method by name; in Python, pass the function itself"


def design(
    problem: Problem,
    *,
    method: str | OwnMethod = "fast",
    seed: int = 0,
    start: Design | ArrayLike | None = None,
    starts: int | None = None,
    solver: str | None = None,
    progress: Progress | None = None,
) -> Design:
    """Design a code and filter with the best worst-case SINR that `method` can find.

    `start`, an earlier design or a code, is where the fast method begins; after a small change of
    the problem that is far quicker. `starts` fixes how many codes it ascends from. `solver` is
    cvxpy's, for the paper's methods. `progress(task, done, total)` is called as the work goes on.

    `method` may be your own function, from a `Problem` to a code or to a code and filter. It gets
    `seed` if it has a parameter of that name. Any rule that it breaks is in `Design.violations`.

    Raises `ProblemError` for bad arguments and `ConstraintError` if no code meets the constraints.
    """
    if not isinstance(problem, Problem):
        raise ProblemError(f"design needs a Problem, not {type(problem).__name__}")
    if isinstance(method, str) and ":" in method:
        raise ProblemError(f"method {method!r:.60}: {NOT_IMPORTED}")
    if not callable(method):
        one_of(method, "method", METHODS)
    seed = whole_number(seed, "seed", 0)
    if callable(method):
        if any(each is not None for each in (start, starts, solver)):
            raise ProblemError("a method of your own takes no start, starts or solver")
        result = judge(problem, propose(problem, method, seed), seed, progress or _silent)
    elif method == "fast":
        if solver is not None:
            logging.getLogger(__name__).warning("The fast method needs no solver, and ignores it.")
        if starts is not None:
            starts = whole_number(starts, "starts", 1, MAX_STARTS)
        result = _design_fast(problem, seed, memory_of(start, problem), starts, progress or _silent)
    elif problem.clutter:
        raise ProblemError(f"the {method} method takes no clutter; use the fast method")
    elif problem.constraints:
        raise ProblemError(f"the {method} method takes no constraints; use the fast method")
    elif start is not None or starts is not None:
        raise ProblemError(f"the {method} method takes no start or starts; the fast method does")
    else:
        result = _design_as_in_paper(problem, method, seed, solver, progress or _silent)
    if result.worst_case_sinr_db == -math.inf:
        logging.getLogger(__name__).warning(
            "The design guarantees nothing: some coefficients in the uncertainty set cancel "
            "its echoes. Narrow the set, or raise its lower bounds."
        )
    return result


def _design_fast(
    problem: Problem, seed: int, memory: Memory | None, starts: int | None, progress: Progress
) -> Design:
    began = time.perf_counter()
    with one_blas_thread():
        search = Search(problem, default_rng(seed), progress, memory)
        best = search.best(starts)
        assert best.found is not None
        details: dict[str, Any]
        if problem.constraints:
            if output := output_limit_of(problem.constraints):
                (code, filter, guarantee, _), tried = best_pair(search, best, starts, output)
            else:
                found, region = best_constrained(search, best, starts)
                code, tried = found.code, found.starts
                filter, guarantee = best_filter(problem, code, [region])
            bound = constrained_bound(search)
            free = best_filter(problem, best.found.code, [best.region])[1]
            if envelope_of(problem.constraints) is None:
                # The constrained design is a free one too, and by luck may be the better.
                free = max(free, guarantee)
            cost_db = decibels(free / guarantee) if free > 0 and guarantee > 0 else None
            warm = output is not None and tried == 0
            details = {"starts": tried, "warm": warm, "constraint_cost_db": cost_db}
            memory = search.remember_constrained(best, code)
        else:
            code, bound = best.found.code, search.bound()
            filter, guarantee = best_filter(problem, code, [best.region])
            details = {"starts": best.found.starts, "warm": best is search.followed}
            memory = search.remember(best)
    seconds = time.perf_counter() - began
    return Design(
        code, filter, decibels(guarantee), decibels(bound), "fast", seconds, details, memory
    )


def _design_as_in_paper(
    problem: Problem, method: str, seed: int, solver: str | None, progress: Progress
) -> Design:
    from designer.paper.methods import solve

    began = time.perf_counter()
    rng = default_rng(seed)
    code, filter, details = solve(problem, method, rng, solver, progress)
    with one_blas_thread():
        bound = Search(problem, rng, progress, None).bound()
    guarantee_db = worst_case_sinr_db(problem, code, filter)
    seconds = time.perf_counter() - began
    return Design(code, filter, guarantee_db, decibels(bound), method, seconds, details)


def memory_of(start: Design | ArrayLike | None, problem: Problem) -> Memory | None:
    if start is None:
        return None
    shape = (problem.tx, problem.length)
    if isinstance(start, Design):
        if isinstance(start._warm, Memory) and start._warm.describes(start.code, shape):
            return start._warm
        start = start.code
    return Memory(normalised(complex_array(start, "the start's code", *shape)[None])[0])


def _silent(task: str, done: int, total: int | None) -> None:
    pass
