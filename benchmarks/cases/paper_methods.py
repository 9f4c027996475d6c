"""The fast method, bound included, beside the paper's methods with SCS."""

from collections.abc import Iterator
from statistics import median

from numpy.random import default_rng

from benchmarks.table import Row
from benchmarks.timing import duration, timed
from designer import design, paper, worst_case_sinr_db
from designer.paper.methods import solve
from tests.designer.scenes import EXPECTED, drawn_problem, reference_problem

RELAXATION_TOLERANCE_DB = 0.02


def run() -> Iterator[Row]:
    # The first solve pays for loading cvxpy's back ends.
    paper.dmsdr(drawn_problem(default_rng(0), "sphere"), default_rng(0), solver="SCS")
    yield _side_by_side("sphere", "dmsdr", repeats=5, target=150)
    yield _side_by_side("sphere_8x8", "dmsdr", repeats=1, target=1000)
    yield _side_by_side("annulus", "dmdsdr", repeats=1, target=300)
    yield _relaxations()


def _side_by_side(scene: str, method: str, repeats: int, target: int) -> Row:
    problem = reference_problem(scene)
    slow, outcomes = timed(lambda n: solve(problem, method, default_rng(n), "SCS"), repeats)
    quick, designs = timed(lambda seed: design(problem, seed=seed), 21)
    slow_db = median(worst_case_sinr_db(problem, code, filter) for code, filter, _ in outcomes)
    quick_db = median(found.worst_case_sinr_db for found in designs)
    return Row(
        f"`{scene}` against `{method}`",
        f"{slow / quick:.0f} times faster: {duration(quick)} and {quick_db:.3f} dB,"
        f" against {duration(slow)} and {slow_db:.3f} dB",
        f"{target} times, at no lower SINR",
        slow / quick >= target and quick_db >= slow_db,
    )


def _relaxations() -> Row:
    errors_db = []
    for scene, expected in EXPECTED.items():
        problem = reference_problem(scene)
        if scene.startswith("sphere") and problem.tx == 4:
            details = paper.dmsdr(problem, default_rng(0), solver="SCS", draws=1)[2]
            errors_db.append(abs(details["relaxation_db"] - expected["relaxation_bound_db"]))
    return Row(
        f"`dmsdr`'s relaxed optimum on the {len(errors_db)} spherical 4x4 scenes",
        f"within {max(errors_db):.3f} dB of the reference",
        f"{RELAXATION_TOLERANCE_DB} dB",
        max(errors_db) <= RELAXATION_TOLERANCE_DB,
    )
