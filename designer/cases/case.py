"""One of the situations that a code must serve, and what several must have in common."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from designer.checks import real_number, settle
from designer.constraints import Constraint, OutputSidelobe
from designer.constraints.combining import check_combination
from designer.errors import ProblemError
from designer.fast.moving import moved
from designer.problem import Problem

MAX_CASES = 1024
MAX_DOPPLER = 0.5


@dataclass(frozen=True, eq=False)
class Case:
    """A problem whose target has a Doppler shift of `doppler` cycles a chip.

    Chip n of the window, in every path's echo, is multiplied by `exp(2j pi doppler n)`. The
    clutter stays still.
    """

    problem: Problem
    doppler: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.problem, Problem):
            raise ProblemError(f"a case needs a Problem, not {type(self.problem).__name__}")
        settle(self, doppler=checked_doppler(self.doppler))

    @cached_property
    def shifted(self) -> Problem:
        """The problem with the shift in its echoes, for `sinr_db`, `robust_filter` and the like."""
        if self.doppler == 0:
            return self.problem
        paths = tuple(moved(path, self.doppler) for path in self.problem.paths)
        return replace(self.problem, paths=paths)


def checked_doppler(value: Any) -> float:
    name = "a Doppler shift, in cycles a chip (hertz over the chip rate),"
    return real_number(value, name, -MAX_DOPPLER, MAX_DOPPLER)


def checked_cases(given: Iterable[Case | Problem]) -> tuple[Case, ...]:
    """`given` as cases that one code can serve. A bare problem is a case with a still target."""
    if not isinstance(given, Iterable):
        raise ProblemError("cases must be a sequence of Case or Problem objects")
    cases: list[Case] = []
    for each in given:
        if len(cases) == MAX_CASES:
            raise ProblemError(f"there may be at most {MAX_CASES} cases")
        if not isinstance(each, Case | Problem):
            raise ProblemError(
                f"case {len(cases)} must be a Case or a Problem, not {type(each).__name__}"
            )
        cases.append(each if isinstance(each, Case) else Case(each))
        check_alike(cases[-1], f"case {len(cases) - 1}", cases[0], "case 0")
    if not cases:
        raise ProblemError("there must be at least one case")
    return tuple(cases)


def check_alike(case: Case, name: str, first: Case, first_name: str) -> None:
    for field, things in (("tx", "transmitters"), ("rx", "receivers"), ("length", "chips")):
        own, wanted = getattr(case.problem, field), getattr(first.problem, field)
        if own != wanted:
            raise ProblemError(
                f"{name} has {own} {things}, but {first_name} has {wanted}: "
                f"cases share one array and one code"
            )


def shared_constraints(cases: Sequence[Case]) -> tuple[Constraint, ...]:
    """Every case's constraints, each once. The one code must meet them all."""
    distinct = {_identity(each): each for case in cases for each in case.problem.constraints}
    constraints = tuple(distinct.values())
    try:
        check_combination(constraints)
    except ProblemError as error:
        raise ProblemError(f"the cases share one code, and among them {error}") from None
    return constraints


def _identity(constraint: Constraint) -> object:
    if isinstance(constraint, OutputSidelobe):
        # Each case's filter keeps its own, so among the code's constraints one stands for all.
        return OutputSidelobe
    if not is_dataclass(constraint):
        return id(constraint)
    values = (np.asarray(getattr(constraint, each.name)) for each in fields(constraint))
    return (type(constraint), *(value.tobytes() for value in values))
