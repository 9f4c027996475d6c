"""The closed loop on echoes of 0 and -5 dB a pulse, judged on true SINR from outside it."""

from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.table import Row
from hwloop import Scenario
from tests.hwloop import trials
from tests.hwloop.truth import scene_at

SCENES, DRIFTING_SCENES = 20, 5
LEVELS_DB, ENDS = (0, -5), (3, None)


def run() -> Iterator[Row]:
    for level_db in LEVELS_DB:
        for rounds in ENDS:
            yield wrong(level_db, rounds)
            yield right(level_db, rounds)
    yield drifting(0)


def wrong(level_db: float, rounds: int | None, scenes: int = SCENES) -> Row:
    loops = _loops(lambda seed: trials.weak_scene(seed, level_db), rounds, scenes)
    losses_db = [each.informed_db - each.kept_db[-1] for each in loops]
    result = (
        f"{np.median(losses_db):.2f} dB below the informed design (median),"
        f" {max(losses_db):.2f} dB at worst; {_effort(loops)}"
    )
    return Row(_case("A wrong scene", level_db, rounds), result, "1 dB", max(losses_db) <= 1)


def right(level_db: float, rounds: int | None, scenes: int = SCENES) -> Row:
    loops = _loops(lambda _: scene_at(level_db), rounds, scenes)
    least_db = min(each.kept_db[-1] - each.kept_db[0] for each in loops)
    result = f"{least_db:+.2f} dB from where it began, at worst; {_effort(loops)}"
    return Row(_case("The right scenario", level_db, rounds), result, "-0.2 dB", least_db >= -0.2)


def drifting(level_db: float) -> Row:
    margins_db = []
    for seed in range(DRIFTING_SCENES):
        with TemporaryDirectory() as out:
            scenario = trials.weak_scene(seed, level_db)
            margins_db += trials.drift_margins_db(seed, Path(out), 9, scenario=scenario)
    held = np.mean(np.array(margins_db) >= 0)
    result = f"the guarantee held in {held:.1%} of {len(margins_db)} rounds"
    return Row(f"Under drift at {level_db} dB", result, "95%", bool(held >= 0.95))


def _loops(
    scene: Callable[[int], Scenario], rounds: int | None, scenes: int
) -> list[trials.WeakLoop]:
    loops = []
    for seed in range(scenes):
        with TemporaryDirectory() as out:
            loops.append(trials.weak_loop(scene(seed), seed, Path(out), rounds))
    return loops


def _case(scene: str, level_db: float, rounds: int | None) -> str:
    return f"{scene} at {level_db} dB, {f'{rounds} rounds' if rounds else 'until it converges'}"


def _effort(loops: list[trials.WeakLoop]) -> str:
    pulses = [sum(done.new.pulses for done in each.result.rounds) for each in loops]
    margins_db = np.concatenate([each.margins_db for each in loops])
    return (
        f"{np.median(pulses):,.0f} pulses in all (median); the guarantee held in"
        f" {np.sum(margins_db >= 0)} of {len(margins_db)} redesigns"
    )
