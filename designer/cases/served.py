"""Each case's filter for a code, and the design that they make up."""

import time
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from designer.cases.case import Case
from designer.cases.result import CasesDesign
from designer.checks import Complex
from designer.filtering import best_filter, robust_filter
from designer.sinr import decibels


class Served(NamedTuple):
    """A case, a filter for it, and what that guarantees."""

    case: Case
    filter: Complex
    guarantee_db: float


def serve(case: Case, code: Complex) -> Served:
    """The case with its best robust filter for `code`."""
    best = robust_filter(case.shifted, code)
    return Served(case, best.filter, best.worst_case_sinr_db)


def serve_freely(case: Case, code: Complex) -> Served:
    """The same, heeding no limit on the filter's output."""
    filter, power = best_filter(case.shifted, code, case.problem.uncertainty.regions())
    return Served(case, filter, decibels(power))


def least_db(served: Iterable[Served]) -> float:
    return min(each.guarantee_db for each in served)


def assemble(
    code: Complex,
    served: Sequence[Served],
    bound_db: float | None,
    method: str,
    began: float,
    details: dict[str, Any],
    **more: Any,
) -> CasesDesign:
    cases, filters, guarantees_db = zip(*served, strict=True)
    seconds = time.perf_counter() - began
    return CasesDesign(
        *(code, filters[0], min(guarantees_db), bound_db, method, seconds, details),
        cases=cases,
        filters=filters,
        guarantees_db=guarantees_db,
        **more,
    )
