"""One code for a target anywhere in an interval of angles and one of Doppler shifts."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

from numpy.typing import ArrayLike

from designer.cases.case import MAX_CASES, Case, check_alike, checked_doppler
from designer.cases.cover import Cell, Cover, Point
from designer.cases.designing import design_cases
from designer.cases.result import CasesDesign
from designer.cases.served import Served, assemble
from designer.checks import real_number, whole_number
from designer.errors import ProblemError
from designer.fast.search import Progress
from designer.problem import Problem
from designer.result import Design

Interval = float | tuple[float, float]

ROUNDS = 8
FEWEST_ADDED = 8
FEWEST_SEARCHED, FILTERS_A_POINT = 32, 4
"""The code is designed on a few points: it needs far fewer than the filters do."""

HOLE_DB = 0.5
"""If the code still has a hole this deep between so many points, the spread is too wide."""

REMEMBERED = 512


def design_spread(
    case_at: Callable[[float, float], Case | Problem],
    angle_deg: Interval,
    doppler: Interval = 0.0,
    *,
    max_cases: int = 256,
    seed: int = 0,
    start: Design | ArrayLike | None = None,
    starts: int | None = None,
    progress: Progress | None = None,
) -> CasesDesign:
    """Design for every point of the intervals, each of which is (low, high) or one value.

    `case_at(angle_deg, doppler)` gives the case at a point; a bare `Problem` is given that shift.
    At any point, the best of the design's filters guarantees at least `worst_case_sinr_db` less
    0.1 dB. The middle is the first case, and its constraints are those of all.

    Raises `ProblemError` if that takes more than `max_cases`. The rest is as in `design_cases`.
    """
    began = time.perf_counter()
    angles = _interval(angle_deg, "the spread of angle", lambda end: real_number(end, "an angle"))
    dopplers = _interval(doppler, "the spread of Doppler", checked_doppler)
    box = Cell((angles[0], dopplers[0]), (angles[1], dopplers[1]))
    max_cases = whole_number(max_cases, "max_cases", 1, MAX_CASES)
    cases = _checked_source(case_at, box.middle)
    points = list(dict.fromkeys([box.middle, *box.lattice(2)]))

    def tick(done: int) -> None:
        if progress:
            progress("Covering the spread", done, None)

    most_searched = min(max_cases, max(FEWEST_SEARCHED, max_cases // FILTERS_A_POINT))
    for lap in range(1, ROUNDS + 1):
        if len(points) > max_cases:
            break
        start = found = design_cases(
            map(cases, points), seed=seed, start=start, starts=starts, progress=progress
        )
        served = map(Served, found.cases, found.filters, found.guarantees_db)
        cover = Cover(cases, box, found.code, dict(zip(points, served, strict=True)))
        covered = cover.run(max_cases, tick)
        room = min(most_searched - len(points), max(FEWEST_ADDED, len(points)))
        if cover.short and room > 0 and lap < ROUNDS:
            points += sorted(cover.short, key=cover.short.__getitem__)[:room]
            continue
        if cover.short:
            if room <= 0 and min(cover.short.values()) < cover.least_db - HOLE_DB:
                break
            covered = cover.run(max_cases, tick, accept_short=True)
        if covered:
            return _gathered(found, cover, began)
        break
    raise ProblemError(
        f"the spread needs more than {max_cases} cases for its guarantee to hold between them to "
        f"0.1 dB. Narrow the spread of angle ({angles[0]:g} to {angles[1]:g} degrees) or of "
        f"Doppler ({dopplers[0]:g} to {dopplers[1]:g} cycles a chip), or allow more cases "
        f"(max_cases, up to {MAX_CASES})"
    )


def _gathered(found: CasesDesign, cover: Cover, began: float) -> CasesDesign:
    """The bound on some of the cases is a bound on them all."""
    middle, *others = cover.served
    points = (middle, *sorted(others))
    served = [cover.served[point] for point in points]
    details = found.details | {"searched_cases": len(found.cases)}
    more = {"points": points, "_warm": found._warm}
    return assemble(found.code, served, found.upper_bound_db, "fast", began, details, **more)


def _interval(given: Any, name: str, check: Callable[[Any], float]) -> tuple[float, float]:
    try:
        ends = list(given)
    except TypeError:
        ends = [given, given]
    if len(ends) != 2:
        raise ProblemError(f"{name} must be one number or a pair (low, high), not {given!r}")
    low, high = map(check, ends)
    if low > high:
        raise ProblemError(f"{name} must run from low to high, not from {low:g} to {high:g}")
    return low, high


def _checked_source(
    case_at: Callable[[float, float], Case | Problem], middle: Point
) -> Callable[[Point], Case]:
    if not callable(case_at):
        raise ProblemError("case_at must be a function from an angle and a Doppler shift to a case")

    def build(point: Point) -> Case:
        case = case_at(*point)
        if not isinstance(case, Case | Problem):
            raise ProblemError(
                f"case_at must return a Case or a Problem, not {type(case).__name__}"
            )
        return case if isinstance(case, Case) else Case(case, point[1])

    first = build(middle)

    @lru_cache(REMEMBERED)
    def checked(point: Point) -> Case:
        case = build(point)
        check_alike(case, f"the case at {point}", first, f"the case at {middle}")
        if case.problem.constraints == first.problem.constraints:
            return case
        return Case(replace(case.problem, constraints=first.problem.constraints), case.doppler)

    return checked
