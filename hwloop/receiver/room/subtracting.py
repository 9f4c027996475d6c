"""Take a placed background out of captures, and join them into one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from hwloop.core.arrays import Samples
from hwloop.receiver.background import Background
from hwloop.receiver.frame import RESPONSE_CHIPS, Frame
from hwloop.receiver.room.hearing import Heard
from hwloop.receiver.room.placement import Placement
from hwloop.receiver.room.shifting import delayed, ramp

_ONE_TIMING = 0.7
"""How closely the captures' timings between samples must agree, for that timing to be kept."""

_VALUES_AT_ONCE = 2**16


@dataclass(frozen=True, eq=False)
class Subtracted:
    """`samples` without the still background, whose response begins at sample `position`.

    `background` and `doubts` have been delayed by a `fraction` of a sample, to match the samples.

    The clutter that varies is taken from the pilots alone, so that they sound the target. It stays
    in the pulses, where the filter must deal with it. `bare` is without it there too, so that a
    search cannot take it for the pilots.
    """

    samples: Samples
    bare: Samples
    position: int
    fraction: float
    background: Background
    doubts: Samples


def subtract(
    heard: Sequence[Heard], placement: Placement, frame: Frame, samples_per_chip: int
) -> Subtracted:
    """The captures keep their own samples, unless their timings between samples differ."""
    background, period = placement.background, frame.length * samples_per_chip
    agreement = np.mean(np.exp(2j * np.pi * placement.positions))
    fraction = float(np.angle(agreement)) / (2 * np.pi) if abs(agreement) > _ONE_TIMING else 0.0
    starts = np.round(placement.positions - fraction).astype(int)

    position = int(starts[0])
    if len(heard) > 1:
        # The seams fall in the guard before the pilots.
        position = (frame.max_delay + 2 * RESPONSE_CHIPS) * samples_per_chip - background.peak
    chips, pilots = (
        fft.fft(_impulses(each, samples_per_chip), period) for each in (frame.chips, frame.pilots)
    )
    still = _echo(background.response, chips)

    def without_clutter_in(spectra: Samples) -> Samples:
        cleaned = []
        for index, (each, at) in enumerate(zip(heard, placement.positions, strict=True)):
            clutter = np.tensordot(placement.coefficients[index], background.components, axes=1)
            echo = fft.ifft((still + _echo(clutter, spectra)) * ramp(at, period))
            samples = _without(echo, each.samples, placement.phasors[index])
            cleaned.append(_advanced(samples, at - fraction - starts[index]))
        return _joined(cleaned, starts - position, period) if len(heard) > 1 else cleaned[0]

    def moved(responses: Samples) -> Samples:
        return delayed(responses, fraction, len(background.response))

    samples = without_clutter_in(pilots)
    bare = without_clutter_in(chips) if background.varies else samples
    return Subtracted(
        samples, bare, position, fraction, background.transformed(moved), moved(placement.doubts)
    )


def _without(echo: Samples, samples: Samples, phasor: complex) -> Samples:
    """`samples` with their `phasor` undone, less an `echo` that repeats."""
    turn = np.complex64(phasor).conjugate()
    # A few periods at a time stay in the processor's cache between the two steps.
    looped = np.tile(echo.astype(np.complex64), max(1, _VALUES_AT_ONCE // echo.size))
    left, step = np.empty_like(samples), looped.shape[1]
    for start in range(0, samples.shape[1], step):
        part = left[:, start : start + step]
        np.multiply(samples[:, start : start + step], turn, out=part)
        part -= looped[:, : part.shape[1]]
    return left


def _impulses(chips: Samples, samples_per_chip: int) -> Samples:
    impulses = np.zeros((len(chips), chips.shape[1] * samples_per_chip), complex)
    impulses[:, ::samples_per_chip] = chips
    return impulses


def _echo(response: Samples, spectra: Samples) -> Samples:
    """The spectra (rx, period) that `response` makes of transmitted `spectra` (tx, period)."""
    if not response.any():
        return np.zeros((response.shape[1], spectra.shape[1]), complex)
    rows = response.transpose(1, 2, 0)
    return np.array([np.sum(fft.fft(row, spectra.shape[1]) * spectra, axis=0) for row in rows])


def _advanced(samples: Samples, delay: float) -> Samples:
    if abs(delay) < 1e-6:
        return samples
    size = fft.next_fast_len(samples.shape[1])
    turns = ramp(-delay, size).astype(np.complex64)
    return fft.ifft(fft.fft(samples, size) * turns)[:, : samples.shape[1]]


def _joined(captures: Sequence[Samples], firsts: np.ndarray, period: int) -> Samples:
    """The whole frames of each capture, then enough of the first to finish the last."""
    pieces = []
    for samples, first in zip(captures, firsts % period, strict=True):
        pieces.append(samples[:, first : first + (samples.shape[1] - first) // period * period])
    return np.concatenate([*pieces, pieces[0][:, : period // 4]], axis=1)
