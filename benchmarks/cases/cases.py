"""One code for several cases: its quality, how its time grows, and spreads between their points."""

import time
from collections.abc import Iterator

import numpy as np

from benchmarks.table import Row
from benchmarks.timing import duration
from designer import worst_case_sinr_db
from designer.cases import Case, design_cases, design_spread
from tests.designer.cases.scenes import KNOWN, mover

SEEDS = 20
COUNTS = {"sphere": (4, 16, 64, 128), "annulus": (4, 16, 64)}
MOST_EXPONENT = 1.25
SPREADS = [
    ("sphere", (22, 38), (0, 0)),
    ("sphere", (22, 38), (-0.02, 0.02)),
    ("annulus", (28, 32), (-0.005, 0.005)),
    ("clutter_in_multipath", (22, 38), (0, 0)),
]
PROBES = 1000


def run() -> Iterator[Row]:
    for angles, best_db, bound_db in KNOWN:
        yield _quality(angles, best_db, bound_db)
    for name, counts in COUNTS.items():
        yield _growth(name, counts)
    for name, angles, dopplers in SPREADS:
        yield _spread(name, angles, dopplers)


def _quality(angles: tuple[int, ...], best_db: float, bound_db: float) -> Row:
    cases = list(map(mover("sphere"), angles))
    began = time.process_time()
    found = [design_cases(cases, seed=seed) for seed in range(SEEDS)]
    seconds = (time.process_time() - began) / SEEDS
    least_db = min(each.worst_case_sinr_db for each in found)
    loosest_db = max(each.upper_bound_db or np.inf for each in found)
    return Row(
        f"`sphere` at {', '.join(map(str, angles))} degrees, the worst of {SEEDS} seeds",
        f"{least_db:.3f} dB, bound {loosest_db:.3f} dB, in {duration(seconds)}",
        f"within 0.1 dB of {best_db} and {bound_db}",
        least_db > best_db - 0.1 and loosest_db < bound_db + 0.1,
    )


def _growth(name: str, counts: tuple[int, ...]) -> Row:
    """The cases fill one box of angles and Dopplers ever more densely."""
    case_at, seconds, gaps_db = mover(name), [], []
    points = np.random.default_rng(0).uniform((0, -0.02), (60, 0.02), (max(counts), 2))
    cases = [Case(case_at(angle_deg), doppler) for angle_deg, doppler in points]
    for count in counts:
        began = time.process_time()
        found = design_cases(cases[:count])
        seconds.append(time.process_time() - began)
        gaps_db.append((found.upper_bound_db or np.inf) - found.worst_case_sinr_db)
    exponent = float(np.polyfit(np.log(counts), np.log(seconds), 1)[0])
    return Row(
        f"`{name}`, {', '.join(map(str, counts))} cases",
        f"{', '.join(map(duration, seconds))}: as the count to the power {exponent:.2f}; "
        f"at most {max(gaps_db):.2f} dB below the bound",
        f"a power of at most {MOST_EXPONENT}",
        exponent <= MOST_EXPONENT,
    )


def _spread(name: str, angles: tuple[float, float], dopplers: tuple[float, float]) -> Row:
    case_at = mover(name)
    began = time.process_time()
    found = design_spread(case_at, angles, dopplers)
    seconds = time.process_time() - began
    low, high = np.transpose([angles, dopplers])
    points, loss_db = np.array(found.points), 0.0
    for probe in np.random.default_rng(0).uniform(low, high, (PROBES, 2)):
        problem, best_db = Case(case_at(probe[0]), probe[1]).shifted, -np.inf
        distances = np.linalg.norm((points - probe) / (high - low + 1e-12), axis=1)
        for index in np.argsort(distances):
            best_db = max(best_db, worst_case_sinr_db(problem, found.code, found.filters[index]))
            if found.worst_case_sinr_db - best_db <= loss_db:
                break
        loss_db = max(loss_db, found.worst_case_sinr_db - best_db)
    return Row(
        f"`{name}`, {angles[0]} to {angles[1]} degrees, Doppler within {dopplers[1]}",
        f"{found.worst_case_sinr_db:.2f} dB with {len(points)} cases, in {duration(seconds)}; "
        f"{PROBES} random points lose at most {loss_db:.3f} dB",
        "at most 0.1 dB",
        loss_db <= 0.1,
    )
