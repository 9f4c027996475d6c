"""A redesign after a 5% change of the coefficients: from the earlier design, and from nothing."""

from collections.abc import Iterator

import numpy as np

from benchmarks.table import Row
from benchmarks.timing import duration, in_turn
from designer import OutputSidelobe, Problem, design
from tests.designer.scenes import nudged, reference_problem

CHANGES, LIMITED_CHANGES = 101, 11
TARGET = 5


def run() -> Iterator[Row]:
    for scene in ("sphere", "sphere_8x8", "annulus"):
        yield _side_by_side(f"`{scene}`", reference_problem(scene), CHANGES)
    limited = reference_problem("sphere", OutputSidelobe(-15))
    yield _side_by_side("`sphere` with `output_sidelobe_db = -15`", limited, LIMITED_CHANGES)


def _side_by_side(name: str, problem: Problem, changes: int) -> Row:
    earlier = design(problem)
    changed = [nudged(problem, np.random.default_rng(seed)) for seed in range(changes)]
    (slow, cold), (quick, warm) = in_turn(
        lambda seed: design(changed[seed], seed=seed),
        lambda seed: design(changed[seed], seed=seed, start=earlier),
        repeats=changes,
    )
    loss_db = max(
        one.worst_case_sinr_db - other.worst_case_sinr_db
        for one, other in zip(cold, warm, strict=True)
    )
    searched = sum(not found.details["warm"] for found in warm)
    return Row(
        f"Warm redesign of {name}",
        f"{slow / quick:.1f} times faster: {duration(quick)} against {duration(slow)},"
        f" at worst {max(loss_db, 0):.3f} dB lower; {searched} of {changes} needed a full search",
        f"{TARGET} times",
        slow / quick >= TARGET and loss_db < 0.05,
    )
