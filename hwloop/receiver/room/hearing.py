"""One capture's response, measured precisely enough to be subtracted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hwloop.core.arrays import Samples
from hwloop.receiver.frame import Frame
from hwloop.receiver.sync.chips import average_to_chips, cut
from hwloop.receiver.sync.regression import pilot_span
from hwloop.receiver.sync.sighting import Sighting, sample_response
from hwloop.receiver.sync.whitening import ORDER

_TOO_NOISY_TO_FOLLOW = 0.3
"""The scatter, in nepers, of the frames' levels."""

_CLEAR_WANDER, _CLEAR_SLOPE = 3.0, 9.0


@dataclass(frozen=True, eq=False)
class Heard:
    """A capture's `samples`, turned so that the phase of its strongest echo stands still.

    The first sample of `response` is that of the first pilot chip at sample `start`. `noise` is
    the same estimate with every other frame negated, so it holds a like error and no echo.
    """

    samples: Samples
    start: int
    response: Samples
    noise: Samples


def hear(samples: Samples, sighting: Sighting, frame: Frame, samples_per_chip: int) -> Heard:
    """Measure the response in `samples`, (rx, count), where `frame` has been sighted."""
    regression, period = sighting.regression, frame.length * samples_per_chip
    span = pilot_span(frame.pilot_length, regression.delays)
    first, length = sighting.start + span.start * samples_per_chip, len(span) * samples_per_chip

    phases = _phases(sighting, cut(samples, first, period, length), frame, samples_per_chip)
    middle = sighting.start + frame.pilot_length * samples_per_chip / 2
    steady = samples * _unturning(phases, middle, period, samples.shape[1])

    pilots = cut(steady, first, period, length)
    paired = pilots[: len(pilots) // 2 * 2]
    difference = (paired[::2] - paired[1::2]).sum(axis=0, dtype=complex)
    averages = pilots.mean(axis=0, dtype=complex), difference / np.sqrt(len(paired) * len(pilots))
    response, noise = (sample_response(regression, each, samples_per_chip) for each in averages)
    return Heard(steady, first + ORDER * samples_per_chip, response, noise)


def _phases(
    sighting: Sighting, pilots: Samples, frame: Frame, samples_per_chip: int
) -> NDArray[np.floating]:
    """The echo's phase in each frame, from its `pilots` (frames, rx, samples).

    An oscillator moves the phase alone. Noise and a moving target move the level as much, so the
    level shows how much of the phase's movement should be followed.
    """
    frames = np.arange(len(pilots)) - (len(pilots) - 1) / 2
    turning = 2 * np.pi * sighting.cycles_per_chip * frame.length * frames
    tracked = np.resize(sighting.phasors, len(pilots))
    chips = sighting.regression.whitener.apply(average_to_chips(pilots, samples_per_chip))
    chips = (chips - chips.mean(axis=-1, keepdims=True)).reshape(len(chips), -1).astype(complex)
    outputs = chips @ (tracked @ chips.conj())
    levels = np.log(np.abs(outputs) + np.finfo(float).tiny)
    if levels.std() > _TOO_NOISY_TO_FOLLOW:
        return turning + np.unwrap(np.angle(tracked * np.exp(-1j * turning)))

    phases = turning + np.unwrap(np.angle(outputs * np.exp(-1j * turning)))
    slope = phases @ frames / (frames @ frames)
    wander = phases - phases.mean() - slope * frames
    if slope**2 * (frames @ frames) < _CLEAR_SLOPE * levels.var():
        slope = 0.0
    clear = wander.var() > _CLEAR_WANDER * levels.var()
    return slope * frames + (wander * (1 - levels.var() / wander.var()) if clear else 0)


def _unturning(phases: NDArray[np.floating], first: float, period: int, count: int) -> Samples:
    """Phasors that undo `phases`, which are a `period` apart from sample `first`."""
    step = (phases[-1] - phases[0]) / (len(phases) - 1)
    extended = np.concatenate([[phases[0] - 2 * step], phases, [phases[-1] + 2 * step]])
    times = first + period * np.array([-2, *range(len(phases)), len(phases) + 1])
    turns = np.interp(np.arange(count), times, extended / (2 * np.pi))
    # Within one turn, single precision is exact enough, and its sine is many times quicker.
    angles = (turns - np.rint(turns)).astype(np.float32) * np.float32(-2 * np.pi)
    return np.stack([np.cos(angles), np.sin(angles)], axis=1).view(np.complex64)[:, 0]
