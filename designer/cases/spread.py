"""One code for a target anywhere in an interval of angles and one of Doppler shifts."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from designer.cases.case import MAX_CASES, Case, check_alike, checked_doppler
from designer.cases.cover import Cell, Cover, Point
from designer.cases.designing import design_cases, judge_cases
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


class Spread(NamedTuple):
    """The first three arguments of `design_spread`."""

    case_at: Callable[[float, float], Case | Problem]
    angle_deg: Interval
    doppler: Interval = 0.0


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
    spreads = [Spread(case_at, angle_deg, doppler)]
    return design_spreads(
        spreads, max_cases=max_cases, seed=seed, start=start, starts=starts, progress=progress
    )[0]


def design_spreads(
    spreads: Sequence[Spread],
    *,
    code: ArrayLike | None = None,
    max_cases: int = 256,
    seed: int = 0,
    start: Design | ArrayLike | None = None,
    starts: int | None = None,
    progress: Progress | None = None,
) -> tuple[CasesDesign, list[int]]:
    """As `design_spread`, with one code for them all; and how many of the cases each one has.

    Given a `code`, only the filters are designed.
    """
    began = time.perf_counter()
    max_cases = whole_number(max_cases, "max_cases", 1, MAX_CASES)
    boxes = [_box(spread) for spread in spreads]
    sources = [
        _checked_source(s.case_at, box.middle) for s, box in zip(spreads, boxes, strict=True)
    ]
    points = [(n, p) for n, box in enumerate(boxes) for p in [box.middle, *box.lattice(2)]]
    points = list(dict.fromkeys(points))

    def tick(done: int) -> None:
        if progress:
            progress("Covering the spread", done, None)

    most_searched = min(max_cases, max(FEWEST_SEARCHED, max_cases // FILTERS_A_POINT))
    for lap in range(1, ROUNDS + 1):
        if len(points) > max_cases:
            break
        cases = [sources[n](point) for n, point in points]
        if code is None:
            found = design_cases(cases, seed=seed, start=start, starts=starts, progress=progress)
        else:
            found = judge_cases(cases, code, seed=seed, progress=progress)
        start, covers = found, _covers(found, points, sources, boxes)
        covered = all([cover.run(max_cases, tick) for cover in covers])  # noqa: C419
        short = {(n, p): db for n, cover in enumerate(covers) for p, db in cover.short.items()}
        room = min(most_searched - len(points), max(FEWEST_ADDED, len(points)))
        if short and room > 0 and lap < ROUNDS and code is None:
            points += sorted(short, key=short.__getitem__)[:room]
            continue
        if short:
            if room <= 0 and min(short.values()) < found.worst_case_sinr_db - HOLE_DB:
                break
            covered = all(cover.run(max_cases, tick, accept_short=True) for cover in covers)
        counts = [len(cover.served) for cover in covers]
        if covered and sum(counts) <= max_cases:
            return _gathered(found, covers, began), counts
        break
    low, high = max(boxes, key=lambda box: tuple(box.widths))
    raise ProblemError(
        f"the spread needs more than {max_cases} cases for its guarantee to hold between them to "
        f"0.1 dB. Narrow the spread of angle ({low[0]:g} to {high[0]:g} degrees) or of "
        f"Doppler ({low[1]:g} to {high[1]:g} cycles a chip). In Python, `design_spread` takes "
        f"max_cases up to {MAX_CASES}"
    )


def _box(spread: Spread) -> Cell:
    angles = _interval(
        spread.angle_deg, "the spread of angle", lambda end: real_number(end, "an angle")
    )
    dopplers = _interval(spread.doppler, "the spread of Doppler", checked_doppler)
    return Cell((angles[0], dopplers[0]), (angles[1], dopplers[1]))


def _covers(
    found: CasesDesign,
    points: list[tuple[int, Point]],
    sources: list[Callable[[Point], Case]],
    boxes: list[Cell],
) -> list[Cover]:
    """One for each box, all held to the same least guarantee."""
    served: list[dict[Point, Served]] = [{} for _ in boxes]
    each = map(Served, found.cases, found.filters, found.guarantees_db)
    for (number, point), one in zip(points, each, strict=True):
        served[number][point] = one
    covers = [
        Cover(source, box, found.code, own)
        for source, box, own in zip(sources, boxes, served, strict=True)
    ]
    for cover in covers:
        cover.least_db = found.worst_case_sinr_db
    return covers


def _gathered(found: CasesDesign, covers: list[Cover], began: float) -> CasesDesign:
    """The bound on some of the cases is a bound on them all."""
    points, served = list[Point](), list[Served]()
    for cover in covers:
        middle, *others = cover.served
        points += [middle, *sorted(others)]
        served += [cover.served[point] for point in points[len(served) :]]
    details = found.details | {"searched_cases": len(found.cases)}
    more = {"points": tuple(points), "_warm": found._warm}
    return assemble(found.code, served, found.upper_bound_db, found.method, began, details, **more)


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
