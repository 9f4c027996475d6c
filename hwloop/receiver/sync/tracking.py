"""The echo's phase from frame to frame, so that pilots can be averaged."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from hwloop.core.arrays import Samples

_MIN_SNR_FOR_OWN_PHASE = 4.0
_BURST = 3.0


@dataclass(frozen=True, eq=False)
class Track:
    """A unit phasor for each frame, and their mean rate of turning, within half a cycle."""

    phasors: Samples
    cycles_per_frame: float


def track_phase(outputs: Samples, rate: float | None = None) -> Track:
    """Follow the phase of `outputs`, the pilots' matched filter in each frame.

    The steady rotation is removed, and the rest is smoothed over the span that best predicts
    each frame from its neighbours. Leaving the frame itself out keeps noise from aligning with
    itself and passing for an echo. The rotation's `rate`, in cycles a frame, may be known.
    """
    outputs = _without_bursts(outputs.astype(complex))
    count = len(outputs)
    if rate is None:
        size = fft.next_fast_len(32 * count)
        rate = float(fft.fftfreq(size)[np.abs(fft.fft(outputs, size)).argmax()])
    rotation = np.exp(2j * np.pi * rate * np.arange(count))
    steady = outputs * rotation.conj()

    best = np.full(count, _unit(steady.sum()))
    best_score = _agreement(steady, _unit(steady.sum() - steady))
    sums = np.concatenate([[0], np.cumsum(steady)])
    index = np.arange(count)
    for reach in 2 ** np.arange(int(np.log2(max(count // 2, 1)))):
        nearby = sums[np.minimum(index + reach + 1, count)] - sums[np.maximum(index - reach, 0)]
        phasors = _unit(nearby - steady)
        if (score := _agreement(steady, phasors)) > best_score:
            best, best_score = phasors, score
    if _own_phase_score(steady) > best_score:
        best = _unit(steady)
    return Track(best * rotation, rate)


def _without_bursts(outputs: Samples) -> Samples:
    """Fade the frames that are far stronger than most, as a burst of interference makes them."""
    sizes = np.abs(outputs)
    usual = _BURST * np.median(sizes) + np.finfo(float).tiny
    return outputs * (usual / np.maximum(sizes, usual)) ** 2


def _unit(values: Samples) -> Samples:
    return np.exp(1j * np.angle(values))


def _agreement(outputs: Samples, phasors: Samples) -> float:
    return float(np.vdot(phasors, outputs).real) / len(outputs)


def _own_phase_score(outputs: Samples) -> float:
    """The agreement to expect when each frame gives its own phase, by the M2M4 estimator."""
    power = np.abs(outputs) ** 2
    signal = np.sqrt(max(2 * power.mean() ** 2 - np.mean(power**2), 0))
    noise = power.mean() - signal
    if len(outputs) < 16 or signal <= _MIN_SNR_FOR_OWN_PHASE * noise:
        return -np.inf
    return float(np.sqrt(signal) * (1 - noise / (4 * signal)))
