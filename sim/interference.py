"""Other transmitters, as the receivers hear them: tones, bands of noise and recordings."""

import logging
import math
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from sim.effects.passband import passband_response
from sim.errors import WorldError
from sim.gaussian import gaussian
from sim.signals import Real, looped, phasor, tone
from sim.truth import Interferer
from sim.world import Complex, World

MAX_RECORDING_SAMPLES = 2**26
"""Over all channels, once resampled."""

_HOP = 2**14

Source = Callable[[int, int], Complex]
"""Gives (1 or rx, count) samples of nominal power 1, from a first sample and a count."""

Response = Callable[[Real], Complex]
"""The receivers' gain at frequencies in Hz."""


class Interference:
    """The world's interferers under one tuning."""

    def __init__(self, world: World, samples_per_chip: int, rng: np.random.Generator) -> None:
        self._world = world
        self._rate_hz = samples_per_chip * world.chip_rate_hz
        self._seeds = rng.integers(2**63, size=len(world.interferers)).tolist()

    @cached_property
    def _sources(self) -> list[Source]:
        """Made on first use, since a tuning that captures nothing need resample nothing."""
        world, sources = self._world, []
        for index, interferer in enumerate(world.interferers):
            if interferer.recording is not None:
                samples = world.recordings[index][: world.rx]
                sources.append(_recording(interferer, samples, self._rate_hz, self._response))
            else:
                make = _band if interferer.bandwidth_hz else _tone
                sources.append(make(interferer, self._seeds[index], self._rate_hz, self._response))
        return sources

    def _response(self, frequency_hz: Real) -> Complex:
        width = self._world.impairments["passband"]
        return passband_response(frequency_hz / self._world.chip_rate_hz, width)

    def add(self, samples: Complex, start: int, rx_gains: Complex) -> None:
        """Add to `samples` (rx, count), which begin at sample `start` of the clock."""
        end = start + samples.shape[1]
        for interferer, source in zip(self._world.interferers, self._sources, strict=True):
            first = max(start, math.ceil(interferer.start_s * self._rate_hz))
            stop_s = interferer.stop_s
            last = end if stop_s is None else min(end, math.ceil(stop_s * self._rate_hz))
            if first >= last:
                continue
            waves = source(first, last - first)
            weights = _amplitude(self._world, interferer) * rx_gains
            if len(waves) == 1:
                weights = weights * self._world.arrival(
                    interferer.angle_deg, interferer.elevation_deg
                )
            samples[:, first - start : last - start] += (
                weights.astype(np.complex64)[:, None] * waves
            )


def interference_peak(world: World) -> float:
    """An amplitude that all the interferers together rarely pass, whenever they start."""
    peak = 0.0
    for index, interferer in enumerate(world.interferers):
        crest = 3.0 if interferer.bandwidth_hz else 1.0
        if interferer.recording is not None:
            samples = world.recordings[index][: world.rx]
            crest = float(np.abs(samples).max()) / _rms(samples)
        peak += crest * _amplitude(world, interferer)
    return peak


def _amplitude(world: World, interferer: Interferer) -> float:
    return math.sqrt(world.noise_power * 10 ** (interferer.power_db / 10))


def _rms(samples: Complex) -> float:
    return math.sqrt(np.mean(np.square(np.abs(samples), dtype=float))) or 1.0


def _warn_unheard(interferer: Interferer, rate_hz: float) -> None:
    logging.getLogger(__name__).warning(
        "the interferer at %g Hz lies outside the sampled band of +-%g Hz, so it is not heard",
        interferer.frequency_hz,
        rate_hz / 2,
    )


def _tone(interferer: Interferer, seed: int, rate_hz: float, response: Response) -> Source:
    gain = complex(response(np.asarray(interferer.frequency_hz)))
    if abs(interferer.frequency_hz) > rate_hz / 2:
        _warn_unheard(interferer, rate_hz)
        gain = 0
    step, phase = interferer.frequency_hz / rate_hz, np.random.default_rng(seed).uniform()
    return lambda start, count: gain * tone(phase, step, start, count)[None]


def _band(interferer: Interferer, seed: int, rate_hz: float, response: Response) -> Source:
    """Half-overlapping blocks under a sine window, whose powers sum to a constant.

    Each block is seeded by its place on the clock, so consecutive captures join up.
    """
    size = 2 * _HOP
    frequency_hz, bin_hz = np.fft.fftfreq(size, 1 / rate_hz), rate_hz / size
    offset_hz, half_hz = frequency_hz - interferer.frequency_hz, interferer.bandwidth_hz / 2
    upper = np.minimum(offset_hz + bin_hz / 2, half_hz)
    shares = (upper - np.maximum(offset_hz - bin_hz / 2, -half_hz)) / interferer.bandwidth_hz
    bins = np.flatnonzero(shares > 0)
    if not bins.size:
        _warn_unheard(interferer, rate_hz)
    # A block is several interleaved transforms, each only as long as the band, which is quicker.
    short = min(size, 1 << int(bins.size).bit_length())
    gains = short * np.sqrt(shares[bins] / 2) * response(frequency_hz[bins])
    shape = np.zeros((short, size // short), np.complex64)
    shape[bins % short] = gains[:, None] * phasor(np.outer(bins / size, range(size // short)))
    window = np.sin(np.pi * (np.arange(size) + 0.5) / size).astype(np.complex64)

    # A capture asks for its samples a piece at a time, and so for each block several times.
    @lru_cache(maxsize=2)
    def block(number: int) -> Complex:
        draws = gaussian(np.random.default_rng([seed, number]), (2 * bins.size,))
        spectrum = np.zeros(short, np.complex64)
        spectrum[bins % short] = draws.view(np.complex64)
        wave = shape * spectrum[:, None]
        wave = np.fft.ifft(wave, axis=0).ravel()
        wave *= window
        return wave

    def samples(start: int, count: int) -> Complex:
        parts = []
        for number in range(start // _HOP, (start + count - 1) // _HOP + 1):
            wanted = slice(max(start - number * _HOP, 0), start + count - number * _HOP)
            parts.append(block(number)[_HOP:][wanted] + block(number + 1)[:_HOP][wanted])
        return np.concatenate(parts)[None]

    return samples


def _recording(
    interferer: Interferer, samples: Complex, rate_hz: float, response: Response
) -> Source:
    """Resample the loop in the frequency domain; what lies outside the sampled band is lost."""
    channels, recorded = samples.shape
    length = max(1, round(recorded * rate_hz / (interferer.sample_rate_hz or rate_hz)))
    if channels * length > MAX_RECORDING_SAMPLES:
        raise WorldError(
            f"the recording {interferer.recording} would have {channels * length:,} samples at "
            f"{rate_hz:g} S/s, and the limit is {MAX_RECORDING_SAMPLES:,}: use a shorter one"
        )
    bins = np.fft.ifftshift(np.arange(recorded) - recorded // 2)
    bins += round(interferer.frequency_hz * length / rate_hz)
    heard = (bins >= -(length // 2)) & (bins < length - length // 2)
    if not heard.any():
        _warn_unheard(interferer, rate_hz)
    gains = response(bins[heard] * rate_hz / length) / _rms(samples)
    spectrum = np.zeros((channels, length), np.complex64)
    spectrum[:, bins[heard]] = np.fft.fft(samples, norm="forward")[:, heard] * gains
    period = np.fft.ifft(spectrum, norm="forward")
    began = math.ceil(interferer.start_s * rate_hz)
    return lambda start, count: looped(period, start - began, count)
