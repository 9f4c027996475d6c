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
    """Measure the response in `samples`, (rx, count), where `frame` has been sighted.

    They are turned in place.
    """
    regression, period = sighting.regression, frame.length * samples_per_chip
    span = pilot_span(frame.pilot_length, regression.delays)
    first, length = sighting.start + span.start * samples_per_chip, len(span) * samples_per_chip

    phases = _phases(sighting, cut(samples, first, period, length), frame, samples_per_chip)
    middle = sighting.start + frame.pilot_length * samples_per_chip // 2
    samples *= _unturning(phases, middle, period, samples.shape[1])

    pilots = cut(samples, first, period, length)
    count, paired = len(pilots), len(pilots) // 2 * 2
    signs = np.array([np.ones(count), (-1) ** np.arange(count) * (np.arange(count) < paired)])
    total, difference = (signs.astype(np.complex64) @ pilots.swapaxes(0, 1)).swapaxes(0, 1)
    averages = total / count, difference / np.sqrt(paired * count)
    response, noise = (sample_response(regression, each, samples_per_chip) for each in averages)
    return Heard(samples, first + ORDER * samples_per_chip, response, noise)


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
    whitener, chips = sighting.regression.whitener, average_to_chips(pilots, samples_per_chip)
    flat = chips.reshape(len(chips), -1).astype(complex)
    echo = whitener.apply((tracked.conj() @ flat).reshape(chips.shape[1:]))
    outputs = flat @ whitener.adjoint(echo - echo.mean(axis=-1, keepdims=True)).conj().ravel()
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


def _unturning(phases: NDArray[np.floating], first: int, period: int, count: int) -> Samples:
    """Phasors that undo `phases`, which are a `period` apart from sample `first`."""
    step = (phases[-1] - phases[0]) / (len(phases) - 1)
    before = -(-first // period)
    after = max(0, (count - first) // period + 2 - len(phases))
    earlier, later = step * np.arange(-before, 0), step * np.arange(1, after + 1)
    knots = np.concatenate([phases[0] + earlier, phases, phases[-1] + later])
    # Within one turn, single precision is exact enough, and its sine is many times quicker.
    slopes, starts = (-np.diff(knots) / period).astype(np.float32), -knots[:-1] % (2 * np.pi)
    angles = np.outer(slopes, np.arange(period, dtype=np.float32))
    angles += starts.astype(np.float32)[:, None]
    angles = angles.ravel()[before * period - first :][:count]
    phasors = np.empty(count, np.complex64)
    phasors.real, phasors.imag = np.cos(angles), np.sin(angles)
    return phasors
