"""Radios with faults, made without the simulator's own effects; and healthy scenes.

The tests run a few of each, and the benchmarks many.
"""

import logging
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from scipy import fft

import hwloop
from tests.hwloop.trials import random_interferer, wifi_interferer, wrong_scene
from tests.hwloop.truth import simulated
from tests.support import PUBLIC_DATA

SPARE_SAMPLES = 8192


class Spoilt:
    """A radio whose captures pass through `spoil`, which is given `SPARE_SAMPLES` more to cut."""

    def __init__(self, radio, spoil):
        self._radio, self._spoil, self.captures = radio, spoil, 0

    def __getattr__(self, name):
        return getattr(self._radio, name)

    @property
    def info(self):
        return replace(self._radio.info, max_samples=self._radio.info.max_samples - SPARE_SAMPLES)

    def capture(self, count):
        self.captures += 1
        capture = self._radio.capture(count + SPARE_SAMPLES)
        samples = self._spoil(capture.samples)[:, :count]
        return replace(capture, samples=np.ascontiguousarray(samples, np.complex64))


def losing(count, *shares):
    def spoil(samples):
        starts = [round(share * (samples.shape[1] - SPARE_SAMPLES)) for share in shares]
        return np.delete(samples, [start + n for start in starts for n in range(count)], axis=1)

    return spoil


def slipping(ppm):
    """A receiver whose clock is slow, by a Taylor series about the nearest sample."""

    def spoil(samples):
        times = np.arange(samples.shape[1] - SPARE_SAMPLES // 2) * (1 + ppm * 1e-6)
        nearest = np.rint(times).astype(int)
        size, total = fft.next_fast_len(samples.shape[1]), samples[:, nearest]
        spectrum, slope = fft.fft(samples, size), (2j * np.pi * fft.fftfreq(size)).astype("F")
        weight, late = np.ones(len(times), "f"), (times - nearest).astype("f")
        for order in range(1, 6):
            spectrum, weight = spectrum * slope, weight * late / order
            total += fft.ifft(spectrum)[:, nearest] * weight
        return total

    return spoil


def turning(hertz, sample_rate_hz):
    return lambda samples: (
        samples * np.exp(2j * np.pi * hertz / sample_rate_hz * np.arange(samples.shape[1]))
    )


def measured_through(scenario, spoil, pulses=256, seed=0, record=None, **options):
    with simulated(scenario, seed) as (radio, _):
        record = record or hwloop.design(scenario)
        return hwloop.measure(Spoilt(radio, spoil), record, pulses, **options)


def healthy_scene(seed):
    """A scene with the AD9361 preset, and what else a sound radio may meet.

    Two in three have an interferer: a tone, which may lie on the carrier; noise; or real Wi-Fi.
    """
    rng = np.random.default_rng([seed, 3])
    tx, rx = [(1, 1), (2, 2), (1, 2), (4, 4)][seed % 4]
    interferers = [random_interferer(seed)] if seed % 3 else []
    if seed % 15 == 1:
        interferers[0] |= {"frequency_hz": 0.0, "bandwidth_hz": 0.0}
    if seed % 15 == 2 and PUBLIC_DATA.is_dir():
        interferers = [wifi_interferer(seed)]
    for interferer in interferers:
        interferer["power_db"] = rng.uniform(5, 20 if rx == 1 else 35)
        interferer["start_s"] = rng.choice([0, 0, 0.01])
    values = {
        "array.tx": tx,
        "array.rx": rx,
        "noise.power": 10 ** rng.uniform(-2.5, 0) * tx * rx,
        "truth.interferer": interferers,
        "truth.doppler_hz": rng.choice([0, 1]) * rng.uniform(-300, 300, 4),
        "truth.drift": rng.choice([0, 0.2]),
        "frontend.preset": "ad9361",
        "frontend.fractional_delay": rng.uniform(),
        "radio.samples_per_chip": int(rng.choice([2, 4, 4, 5])),
    }
    values["truth.doppler_hz"] = values["truth.doppler_hz"].tolist()
    return wrong_scene(seed, **values)


@contextmanager
def without_warnings():
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


def false_faults(seed):
    """The captures taken of a healthy scene, and the faults that were claimed; None if unheard."""
    scenario = healthy_scene(seed)
    with simulated(scenario, seed) as (radio, _), without_warnings():
        counting = Spoilt(radio, lambda samples: samples)
        try:
            measured = hwloop.measure(counting, hwloop.design(scenario), 256 << seed % 7 // 5 * 2)
        except hwloop.RadioError as error:
            assert "no signal found" in str(error), error
            return counting.captures, None
    return counting.captures, measured.faults
