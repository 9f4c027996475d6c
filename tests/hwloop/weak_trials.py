"""Experiments on weak echoes, a capture at a time. Tests run a few, and benchmarks many."""

from contextlib import contextmanager

import numpy as np

import hwloop
from hwloop.bench.session import Bench
from hwloop.receiver.measurement import Tally
from hwloop.receiver.receiving import Receiver
from hwloop.receiver.sync.faint import FaintSearch
from hwloop.receiver.sync.shapes import expected_shapes
from hwloop.receiver.sync.sighting import capture_whitener
from tests.hwloop.truth import simulated, true_sinr_db


@contextmanager
def on_the_air(scenario, seed=0, record=None):
    """A stage of the design, a function that captures so many frames, and the true SINR."""
    record = record or hwloop.design(scenario)
    with simulated(scenario, seed) as (radio, front):
        stage = Bench(radio, scenario).stage({"design": record}, 10**7, None)
        period = stage.frame.length * stage.samples_per_chip
        radio.play(stage.frame.samples(stage.samples_per_chip, scenario.radio.backoff_db))

        def capture(frames):
            return radio.capture((frames + 1) * period).samples

        with np.errstate(divide="ignore"):
            true_db = true_sinr_db(front, record.code, record.filter)
        yield stage, capture, true_db


def each_capture(scenario, captures, frames, seed=0):
    """The measurement from each capture that locks, and the true SINR."""
    with on_the_air(scenario, seed) as (stage, capture, true_db):
        receiver, measurements = Receiver(stage), []
        for _ in range(captures):
            if receiver.take(capture(frames)):
                measurements.append(receiver.measurements()[0])
                receiver.tallies = [Tally()]
    return measurements, true_db


def coverage(measurements, true_db):
    return np.mean([each.interval_db[0] <= true_db <= each.interval_db[1] for each in measurements])


def mean_error_db(measurements, true_db):
    return 10 * np.log10(np.mean([10 ** (each.sinr_db / 10) for each in measurements])) - true_db


def false_locks(scenario, captures, frames, false_alarm, seed=0):
    """How often the search for faint echoes locks with the target away, at that setting."""
    absent = scenario.with_values({"truth.target_present": False})
    with on_the_air(absent, seed) as (stage, capture, _):
        locks = 0
        for _ in range(captures):
            samples = capture(frames)
            whitener = capture_whitener(samples, stage.samples_per_chip)
            shapes = expected_shapes(stage.frame, whitener, stage.paths, stage.nominal)
            search = FaintSearch(samples, stage.frame, stage.samples_per_chip, whitener, shapes)
            locks += search.best(0.0, false_alarm) is not None
    return locks


def interferers(folder):
    """By name, the values that put each kind of interferer into a scenario."""
    rng, stated = np.random.default_rng(0), {"sample_rate_hz": 6e6, "angle_deg": 30}
    np.save(folder / "sweep.npy", np.tile(np.exp(1j * np.pi * np.arange(128) ** 2 / 128), 64))
    # Short bursts at the very frequency that the free design of `sphere` uses.
    gate = np.repeat(rng.random(2**12) < 0.004, 64)
    np.save(folder / "bursts.npy", gate * np.exp(0.25j * np.pi * np.arange(len(gate))))
    kinds = {
        "a tone": {"angle_deg": 30, "frequency_hz": 750e3, "bandwidth_hz": 0},
        "a band of noise": {"angle_deg": 10, "frequency_hz": 600e3, "bandwidth_hz": 300e3},
        "a sweeping radar": {"recording": folder / "sweep.npy", **stated},
        "bursts": {"recording": folder / "bursts.npy", **stated},
    }
    return {name: {"truth.interferer": [each | {"power_db": 30}]} for name, each in kinds.items()}
