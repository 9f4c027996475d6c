"""The best code for several cases under constraints, and the bound that goes with it."""

from collections.abc import Sequence
from functools import partial

from designer.cases.choices import Choices, key_of
from designer.cases.joint import WHOLE
from designer.cases.search import Best
from designer.cases.tabu import search_alphabet
from designer.checks import Complex
from designer.constrained.attempts import search_region
from designer.constrained.envelope import envelope_ceiling
from designer.constrained.judge import Judge
from designer.constraints import Constraint
from designer.constraints.combining import envelope_of
from designer.fast.racing import Found

MAX_CHOICES = 3


def best_constrained(
    choices: Choices,
    constraints: Sequence[Constraint],
    free: Best,
    given: Complex | None,
    starts: int | None,
) -> Found:
    """Begin with the regions of the best `free` code, and go on while others suit the result."""
    known = [free.found.code, *([] if given is None else [given])]
    report = partial(choices.progress, "Meeting the constraints")
    picks, tried = free.picks, set[tuple[int, ...]]()
    results: list[Found] = []
    while key_of(picks) not in tried and len(tried) < MAX_CHOICES:
        tried.add(key_of(picks))
        judge = Judge(choices.joint(picks), WHOLE, constraints)
        factor = choices.relaxed(picks, free.relaxed.factor).factor
        search = search_alphabet if judge.alphabet else search_region
        count = search(judge, factor, known, starts, free.found.rugged, choices.rng, report)
        if judge.best is None:
            raise judge.failure()
        known.append(judge.best.code)
        results.append(judge.best._replace(starts=count))
        picks = choices.suited_to(judge.best.code[None])[0]
    return max(results, key=lambda each: each.power)


def constrained_bound(choices: Choices, constraints: Sequence[Constraint]) -> float:
    """Every constraint but `par_db` only removes codes, and leaves the free bound valid."""
    bound, envelope = choices.bound(), envelope_of(constraints)
    if envelope is None:
        return bound
    headroom = envelope.peak**2
    if choices.hopeless:
        return headroom * bound
    for choice in sorted(choices.frontier, key=lambda each: -each.ceiling):
        # No chip has more than the peak power, which bounds the gain over constant modulus.
        if (ceiling := headroom * choice.ceiling) <= bound:
            break
        if any(choice.picks):
            relaxed = choice.relaxed or choices.relaxed(
                choice.picks, choice.first, bound / headroom
            )
            choices.progress("Bounding the SINR", 0, None)
            joint = choices.joint(choice.picks)
            fine = envelope_ceiling(joint, WHOLE, envelope, relaxed.factor, choices.rng, bound)
            ceiling = min(ceiling, fine)
        bound = max(bound, ceiling)
    return bound
