"""The loop in rooms drawn from the radar equation, judged on true SINR from outside it."""

import logging
from collections.abc import Iterator
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.table import Row
from tests.hwloop.rooms import Outcome, drawn_room, loop_in

ROOMS, FIRST_SEED = 21, 100
ARRAYS = (1, 2, 4)


def run() -> Iterator[Row]:
    # Every first round misses the guarantee of a scenario that knows nothing of the room.
    logging.getLogger("hwloop").setLevel(logging.ERROR)
    yield from _rows("rooms", None)
    yield from _rows("still rooms", 0.0)


def _rows(kind: str, stray: float | None) -> Iterator[Row]:
    every: list[Outcome] = []
    for antennas in ARRAYS:
        outcomes = []
        for seed in range(ROOMS // len(ARRAYS)):
            with TemporaryDirectory() as out:
                outcomes.append(loop_in(drawn_room(FIRST_SEED + seed, antennas, stray), out))
        every += outcomes
        loss_db = max(each.informed_db - each.true_db for each in outcomes)
        error_db = max(abs(each.best.sinr_db - each.true_db) for each in outcomes)
        yield Row(
            f"Three rounds in {len(outcomes)} {kind}, {antennas}x{antennas}",
            f"at worst {loss_db:.2f} dB below the informed design, and reported {error_db:.2f} dB"
            " from the truth",
            "1 dB, 1 dB",
            bool(loss_db <= 1 and error_db <= 1),
        )
    covered = sum(e.best.interval_db[0] <= e.true_db <= e.best.interval_db[1] for e in every)
    held = sum(each.true_db >= each.best.worst_case_sinr_db for each in every)
    errors_m = np.abs([each.range_error_m for each in every if each.range_error_m is not None])
    yield Row(
        f"All {len(every)} {kind}",
        f"the interval covered in {covered}, and the guarantee held in {held}; {len(errors_m)}"
        f" gave a range, at worst {errors_m.max():.2f} m out",
    )
