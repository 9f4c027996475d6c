"""Echoes below 0 dB a pulse: finding them, measuring them, and measuring to a precision."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import hwloop
from benchmarks.table import Row
from hwloop.receiver.measurement import width_db
from tests.hwloop.truth import scene_at, simulated, true_sinr_db
from tests.hwloop.weak_trials import coverage, each_capture, false_locks, interferers, mean_error_db

CAPTURES, FRAMES = 200, 256
WANDERING = {"frontend.phase_noise_deg": 30, "frontend.phase_noise_corner_hz": 30}


def run() -> Iterator[Row]:
    for sinr_db, values, name in ((-15, {}, ""), (-19, {}, ""), (-12, WANDERING, ", wandering")):
        found, true_db = each_capture(scene_at(sinr_db, **values), CAPTURES, FRAMES, seed=8)
        share, faults = coverage(found, true_db), sum(len(each.faults) for each in found)
        yield Row(
            f"`sphere` at {sinr_db} dB{name}, {CAPTURES} captures of {4 * FRAMES} pulses",
            f"{len(found)} lock, with a mean error of {mean_error_db(found, true_db):+.2f} dB and"
            f" {faults} faults; the interval covers {share:.0%}",
            "90% or more, and no fault",
            bool(share >= 0.9 and not faults),
        )
    yield _whole(-15, 6, "1 dB")
    yield _whole(19, 100, "90% or more", precision_db=1)
    yield _whole(0, 30, "90% or more", precision_db=2)
    with TemporaryDirectory() as folder:
        for name, values in {"noise": {}, **interferers(Path(folder))}.items():
            locks = [false_locks(scene_at(0, **values), 20, 48, p) for p in (0.5, 1e-3)]
            yield Row(
                f"No target and {name}, 20 captures of 192 pulses",
                f"{locks[0]} false locks when one in 2 is allowed, and {locks[1]} at one in 1000",
                "at most 10, and none",
                locks[0] <= 10 and not locks[1],
            )


def _whole(sinr_db: float, seeds: int, target: str, **keywords: Any) -> Row:
    scenario, found = scene_at(sinr_db), []
    record = hwloop.design(scenario)
    for seed in range(seeds):
        with simulated(scenario, seed) as (radio, front):
            found.append(hwloop.measure(radio, record, **keywords))
    true_db = true_sinr_db(front, record.code, record.filter)
    worst_db, share = max(abs(each.sinr_db - true_db) for each in found), coverage(found, true_db)
    asked = f"to {keywords['precision_db']} dB" if keywords else "by default"
    return Row(
        f"`sphere` at {sinr_db} dB, measured {asked}, {seeds} seeds",
        f"a median of {np.median([each.pulses for each in found]):,.0f} pulses, at most"
        f" {max(map(width_db, found)):.2f} dB wide and {worst_db:.2f} dB from the equations; the"
        f" interval covers {share:.0%}",
        target,
        bool(share >= 0.9 if keywords else worst_db <= 1),
    )
