"""The best constrained code over all of a set's regions, and the bound that goes with it."""

from functools import partial

from designer.constrained.attempts import search_region
from designer.constrained.envelope import envelope_ceiling
from designer.constrained.judge import Judge
from designer.constraints.combining import envelope_of
from designer.fast.rounding import Found
from designer.fast.search import WORTHWHILE, Lead, Search
from designer.sets.region import Region

MAX_REGIONS = 4


def best_constrained(search: Search, free: Lead, starts: int | None) -> tuple[Found, Region]:
    """Begin with the region of the best `free` code, and go on while another might beat it."""
    assert free.found is not None
    known = [free.found.code, *([search.memory.code] if search.memory else [])]
    rugged = free.found.rugged
    envelope = envelope_of(search.problem.constraints)
    headroom = envelope.peak**2 if envelope else 1.0
    report = partial(search.progress, "Meeting the constraints")
    others = sorted((each for each in search.leads if each is not free), key=lambda x: -x.ceiling)
    best: tuple[Found, Region] | None = None
    for lead in [free, *others][:MAX_REGIONS]:
        floor = WORTHWHILE * best[0].power / headroom if best else 0.0
        if lead.ceiling <= floor:
            break
        relaxed = search.relaxed(lead, floor)
        if best and (relaxed.dead or lead.ceiling <= floor):
            continue
        judge = Judge(search.channel, lead.region, search.problem.constraints)
        tried = search_region(judge, relaxed.factor, known, starts, rugged, search.rng, report)
        if judge.best is None:
            # Constraints do not depend on the region, and the known codes are always judged.
            raise judge.failure()
        known.append(judge.best.code)
        if best is None or judge.best.power > best[0].power:
            best = judge.best._replace(starts=tried), lead.region
    assert best is not None
    return best


def constrained_bound(search: Search) -> float:
    """Every constraint but `par_db` only removes codes, and leaves the free bound valid."""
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
