"""What constrained designs reach, and how long they take."""

from collections.abc import Iterator
from dataclasses import replace
from tempfile import TemporaryDirectory

import hwloop
from benchmarks.table import Row
from benchmarks.timing import duration, timed
from designer import OutputSidelobe, Sidelobe, design
from designer.constraints import Constraint
from tests.designer.ladders import KNOWN_DB, RUNGS, largest_inversion_db
from tests.designer.output.reference import KNOWN_DB as KNOWN_AT_OUTPUT_DB
from tests.designer.scenes import reference_array, reference_problem
from tests.hwloop.profiles import measured_sidelobe_db

SEEDS = 10


def run() -> Iterator[Row]:
    for name, (constraint, known_db) in KNOWN_DB.items():
        yield _against_reference(name, constraint, known_db)
    for level_db, known_db in KNOWN_AT_OUTPUT_DB.items():
        name = f"output sidelobes of {level_db} dB"
        yield _against_reference(name, OutputSidelobe(level_db), known_db)
    yield _measured_profile()
    limit = Sidelobe(-20, reference_array("sphere_8x8").transmit_steering(30))
    large = replace(reference_problem("sphere_8x8", limit), length=128, window=None)
    seconds, _ = timed(lambda seed: design(large, seed=seed), 3)
    yield Row("8x8, 128 chips, `sidelobe_db = -20`", duration(seconds), "seconds", seconds < 10)
    for key in RUNGS:
        worst_db = max(largest_inversion_db(key, seed) for seed in range(SEEDS))
        result = f"by at most {worst_db:.3f} dB" if worst_db > 0 else "never"
        yield Row(f"A tighter `{key}` wins, on {SEEDS} scenes", result, "0.05 dB", worst_db < 0.05)


def _against_reference(name: str, constraint: Constraint, known_db: float) -> Row:
    problem = reference_problem("sphere", constraint)
    seconds, designs = timed(lambda seed: design(problem, seed=seed), SEEDS)
    least_db = min(found.worst_case_sinr_db for found in designs)
    return Row(
        f"`sphere`, {name}",
        f"{least_db:.2f} dB, in {duration(seconds)}",
        f"{known_db:.2f} dB, less 0.1",
        least_db >= known_db - 0.1,
    )


def _measured_profile() -> Row:
    scenario = hwloop.load_scenario("constrained")
    with TemporaryDirectory() as out:
        runs = [hwloop.transmit(scenario, seed=seed, out=out).run for seed in range(SEEDS)]
        highest_db = max(map(measured_sidelobe_db, runs))
    name = f"`constrained`, highest measured sidelobe in {SEEDS} runs"
    return Row(name, f"{highest_db:.2f} dB", "-15 dB, plus 1", highest_db <= -14)
