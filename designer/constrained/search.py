"""The best constrained code over all of a set's regions, and the bound that goes with it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from designer.checks import Complex
from designer.constrained.attempts import search_region
from designer.constrained.envelope import envelope_ceiling
from designer.constrained.judge import Judge, no_code_found
from designer.constraints import OutputSidelobe
from designer.constraints.combining import envelope_of
from designer.fast.racing import Found
from designer.fast.search import WORTHWHILE, Lead, Search
from designer.fast.warm import Limited
from designer.sets.region import Region

if TYPE_CHECKING:
    from designer.output.climbing import Pair

TASK = "Meeting the constraints"
MAX_REGIONS = 4


def best_constrained(search: Search, free: Lead, starts: int | None) -> tuple[Found, Region]:
    """The best code under constraints on the code alone, and the region of its guarantee."""
    assert free.found is not None
    known, rugged = _known(search, free), free.found.rugged
    report = partial(search.progress, TASK)
    results: list[tuple[Found, Region]] = []
    for judge, factor in _regions(search, free, lambda: [each.power for each, _ in results]):
        tried = search_region(judge, factor, known, starts, rugged, search.rng, report)
        if judge.best is None:
            # Constraints do not depend on the region, and the known codes are always judged.
            raise judge.failure()
        known.append(judge.best.code)
        results.append((judge.best._replace(starts=tried), judge.region))
    return max(results, key=lambda each: each[0].power)


def best_pair(
    search: Search, free: Lead, starts: int | None, output: OutputSidelobe
) -> tuple["Pair", int]:
    """The best code and filter that also keep the `output` limit, and the number of starts.

    That is 0 if the earlier design needed only a nudge.
    """
    from designer.output.search import search_pairs
    from designer.output.warm import follow_pair

    assert free.found is not None
    known, limit, free_power = _known(search, free), output.limit, free.found.power
    if starts is None and search.memory and (nudged := follow_pair(search, free_power, limit)):
        search.limited = search.memory.limited
        return nudged, 0
    report = partial(search.progress, TASK)
    results: list[tuple[Pair, int, Region]] = []
    for judge, factor in _regions(
        search, free, lambda: [each.power for each, *_ in results if each.level <= limit]
    ):
        found, tried = search_pairs(judge, output, factor, known, starts, search.rng, report)
        if found:
            known.append(found.code)
            results.append((found, tried, judge.region))
        elif not results:
            raise judge.failure()
    best, tried, region = max(results, key=lambda each: each[0].merit(limit))
    if best.level > limit:
        raise no_code_found([output.describe(best.level)], len(search.problem.constraints))
    if best.power > 0:
        share = float(search.channel.powers(best.code[None, None], region)[0]) / free_power
        cost, constraints = free_power / best.power, search.problem.constraints
        search.limited = Limited(constraints, best.code.copy(), region.key, share, cost)
    return best, tried


def _known(search: Search, free: Lead) -> list[Complex]:
    assert free.found is not None
    return [free.found.code, *([search.memory.code] if search.memory else [])]


def _regions(
    search: Search, free: Lead, reached: Callable[[], list[float]]
) -> Iterator[tuple[Judge, Complex]]:
    """A judge and the relaxation's factor for each region that might beat the SINRs `reached`.

    The region of the best `free` code comes first.
    """
    envelope = envelope_of(search.problem.constraints)
    headroom = envelope.peak**2 if envelope else 1.0
    others = sorted((each for each in search.leads if each is not free), key=lambda x: -x.ceiling)
    for lead in [free, *others][:MAX_REGIONS]:
        floor = WORTHWHILE * max(reached(), default=0.0) / headroom
        if lead.ceiling <= floor:
            break
        relaxed = search.relaxed(lead, floor)
        if lead is free or not (relaxed.dead or lead.ceiling <= floor):
            yield Judge(search.channel, lead.region, search.problem.constraints), relaxed.factor


def constrained_bound(search: Search) -> float:
    """Every constraint but `par_db` only removes designs, and leaves the free bound valid."""
    bound = search.bound()
    envelope = envelope_of(search.problem.constraints)
    if envelope is None:
        return bound
    for lead in sorted(search.leads, key=lambda each: -each.ceiling):
        # No chip has more than the peak power, which bounds the gain over constant modulus.
        if (rough := envelope.peak**2 * lead.ceiling) <= bound:
            break
        search.progress("Bounding the SINR", 0, None)
        factor = search.relaxed(lead, bound / envelope.peak**2).factor
        fine = envelope_ceiling(search.channel, lead.region, envelope, factor, search.rng, bound)
        bound = max(bound, min(rough, fine))
    return bound
