"""Designs against clutter: beside the usual method, at scale, and over many drawn scenes."""

import time
import tracemalloc
from collections.abc import Iterator
from statistics import median

import numpy as np
from numpy.random import default_rng

from benchmarks.alternating import alternate
from benchmarks.table import Row
from benchmarks.timing import duration, in_turn, timed
from designer import Problem, design, stock
from hwloop import load_scenario
from tests.designer import dense
from tests.designer.scenes import (
    EXPECTED_IN_CLUTTER,
    cluttered_problem,
    crowded_problem,
    drawn_problem,
    drifted,
    reference_array,
    reference_problem,
    room_problem,
    with_scatterers,
)

TARGET = 100
TOLERANCE_DB = 0.1
SEEDS = 20
DRAWN = 40
ROOMS = [(4, 16, 10, 12), (4, 32, 10, 40), (4, 32, 60, 40), (2, 32, 30, 20), (1, 32, 10, 20)]
"""Antennas, chips, components and taps."""


def run() -> Iterator[Row]:
    yield _side_by_side("clutter_in_multipath")
    yield _at_scale("8 multipaths, 500 patches anywhere", _scattered())
    yield _at_scale("`sphere` with 100 angles at each of 5 delays", _gridded())
    yield _reference_scenes()
    yield _drawn_scenes()
    yield from (_room(*room) for room in ROOMS)
    yield _crowded_scenes()


def _side_by_side(name: str) -> Row:
    problem = reference_problem(name)
    first = stock.steered_lfm(reference_array(name).transmit_steering(30), problem.length)
    # The first solve pays for loading cvxpy's back ends.
    small = with_scatterers(drawn_problem(rng := default_rng(0), "sphere"), rng, 2, 0)
    alternate(small, stock.zadoff_chu(small.tx, small.length), rng)
    slow, ((reached, rounds),) = timed(lambda n: alternate(problem, first, default_rng(n)), 1)
    quick, designs = timed(lambda seed: design(problem, seed=seed), 21)
    quick_db = min(found.worst_case_sinr_db for found in designs)
    return Row(
        f"`{name}` against alternating MVDR and relaxation",
        f"{slow / quick:.0f} times faster: {duration(quick)} and at least {quick_db:.3f} dB,"
        f" against {duration(slow)} and {reached.worst_case_sinr_db:.3f} dB in {rounds} rounds",
        f"{TARGET} times, at no lower SINR",
        slow / quick >= TARGET and quick_db >= reached.worst_case_sinr_db,
    )


def _scattered() -> Problem:
    rng = default_rng(0)
    problem = drawn_problem(rng, "sphere", 16, 16, 128, 8, delays=rng.integers(1, 32, 8))
    return with_scatterers(problem, rng, 500, level_db=20)


def _gridded() -> Problem:
    angles_deg = np.linspace(-80, 80, 100).tolist()
    clutter = [{"angle_deg": a, "delay": d, "power": 10} for d in range(-2, 3) for a in angles_deg]
    size = {"array.tx": 16, "array.rx": 16, "waveform.length": 128}
    return load_scenario("sphere").with_values(size | {"clutter": clutter}).problem()


def _at_scale(scene: str, problem: Problem) -> Row:
    # Tracing costs little beside matrices this large, so one run gives both figures.
    tracemalloc.start()
    began = time.perf_counter()
    found = design(problem)
    seconds, peak = time.perf_counter() - began, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return Row(
        f"16x16, 128 chips: {scene}",
        f"{duration(seconds)} and {peak / 1e6:.0f} MB,"
        f" {found.upper_bound_db - found.worst_case_sinr_db:.2f} dB below its bound",
        "under 60 s and 2 GB",
        seconds < 60 and peak < 2e9,
    )


def _reference_scenes() -> Row:
    losses_db, excesses_db = [], []
    for name, expected in EXPECTED_IN_CLUTTER.items():
        for seed in range(SEEDS):
            found = design(reference_problem(name), seed=seed)
            losses_db.append(expected["best_known_db"] - found.worst_case_sinr_db)
            excesses_db.append(found.upper_bound_db - expected["relaxation_bound_db"])
    case = f"The {len(EXPECTED_IN_CLUTTER)} reference scenes, {SEEDS} seeds each"
    return _accuracy(case, losses_db, excesses_db)


def _drawn_scenes() -> Row:
    losses_db, excesses_db = [], []
    for seed in range(DRAWN):
        rng = default_rng([1, seed])
        problem = cluttered_problem(rng, ("sphere", "annulus")[seed % 2], rng.uniform(0, 30))
        found, searched_db = design(problem), dense.searched_db(problem, rng)
        if np.isfinite(searched_db):
            reached_db = dense.worst_case_db(problem, found.code, found.filter)
            losses_db.append(searched_db - reached_db)
            excesses_db.append(found.upper_bound_db - dense.relaxation_db(problem))
    case = f"{len(losses_db)} drawn scenes against a dense search and cvxpy"
    return _accuracy(case, losses_db, excesses_db)


def _accuracy(case: str, losses_db: list[float], excesses_db: list[float]) -> Row:
    return Row(
        case,
        f"designs at worst {max(losses_db):.3f} dB lower; bounds from {min(excesses_db):+.3f}"
        f" to {max(excesses_db):+.3f} dB of the relaxation",
        f"within {TOLERANCE_DB} dB",
        max(*losses_db, *np.abs(excesses_db)) <= TOLERANCE_DB,
    )


def _room(antennas: int, length: int, count: int, taps: int) -> Row:
    problem = room_problem(default_rng(0), antennas, length, count, taps, level_db=70)
    earlier = design(problem)
    changed = [drifted(problem, default_rng(seed), 0.05) for seed in range(5)]
    (slow, cold), (quick, warm) = in_turn(
        lambda seed: design(changed[seed], seed=seed),
        lambda seed: design(changed[seed], seed=seed, start=earlier),
        repeats=len(changed),
    )
    pairs = zip(cold, warm, strict=True)
    loss_db = max(one.worst_case_sinr_db - other.worst_case_sinr_db for one, other in pairs)
    gap_db = median(found.upper_bound_db - found.worst_case_sinr_db for found in warm)
    targeted = (antennas, count) == (4, 10)
    return Row(
        f"A room 70 dB over the noise: {antennas}x{antennas}, {length} chips,"
        f" {count} components of {taps} taps",
        f"{duration(slow)}, and {gap_db:.2f} dB below its bound; warm after a 5% change,"
        f" {duration(quick)} and at worst {max(loss_db, 0):.3f} dB lower",
        "2 s" if targeted else "",
        max(slow, quick) <= 2 if targeted else None,
    )


def _crowded_scenes() -> Row:
    """More strong patches than the filter can null: the hardest case, with no reference."""
    spreads_db, seconds = [], []
    for index in range(12):
        problem = crowded_problem(default_rng([2, index]))
        each, designs = timed(lambda seed, problem=problem: design(problem, seed=seed), 3)
        spreads_db.append(np.ptp([found.worst_case_sinr_db for found in designs]))
        seconds.append(each)
    return Row(
        f"{len(seconds)} crowded scenes: 3x2, 12 chips, 40 patches 60 dB over the noise",
        f"{duration(median(seconds))}; three seeds differ by {median(spreads_db):.2f} dB in the"
        f" median scene, and by {max(spreads_db):.2f} dB at most",
    )
