"""How far a noise model falls short, over a window that is longer than the model's memory.

Beside a sharp interferer, the spectrum of an autoregression ripples about the true one. A long
code resolves the ripples, and its design settles in a dip that is not there.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from designer import MeasuredNoise
from hwloop.core.arrays import Samples

_CLEAR_DEVIATIONS = 3.5
_FEWEST_SEGMENTS = 8
_TOO_SHORT_TO_RESOLVE = 64
"""Chips. The design for so short a window averages the ripples, and needs no margin for them."""

_MOST_VALUES = 2**24


def shortfall_for(noise: MeasuredNoise, stretches: Samples, weights: Samples) -> float:
    """A filter's output power on `stretches`, (count, rx, chips), over what `noise` predicts."""
    window = weights.shape[1]
    if not noise.order + 1 < window <= stretches.shape[-1]:
        return 1.0
    windows = sliding_window_view(stretches, window, axis=-1)[:, :, :: max(1, window // 4)]
    windows = windows[:: 1 + windows.size // _MOST_VALUES]
    outputs = np.tensordot(windows, weights.conj(), axes=([1, 3], [0, 1]))
    return float(np.mean(np.abs(outputs) ** 2)) / noise.output_power(weights)


def worst_shortfall(noise: MeasuredNoise, stretches: Samples, window: int) -> float:
    """The same at the worst frequency and direction, for a filter that is not yet known.

    It is 1 unless it stands clear of chance. Each half of the stretches picks the directions in
    which the other half is measured.
    """
    memory = noise.order + 1
    # A ripple is about 1 / memory wide, so longer segments would only be fewer.
    size = min(window, 3 * memory, stretches.shape[-1] - memory)
    if window <= max(memory, _TOO_SHORT_TO_RESOLVE) or size < 2 or len(stretches) < 2:
        return 1.0
    white = noise.whiten(stretches)[..., memory:]
    segments = sliding_window_view(white, size, axis=-1)[:, :, ::size]
    spectra = fft.fft(segments, 2 * size).transpose(3, 0, 2, 1) / np.sqrt(size)
    halves = [spectra[:, first::2].reshape(2 * size, -1, noise.rx) for first in range(2)]
    if halves[1].shape[1] < _FEWEST_SEGMENTS:
        return 1.0
    loudest = [np.linalg.eigh(half.conj().swapaxes(1, 2) @ half)[1][..., -1:] for half in halves]
    powers = np.abs(np.hstack([halves[0] @ loudest[1], halves[1] @ loudest[0]])[..., 0]) ** 2
    means = powers.mean(axis=1)
    errors = powers.std(axis=1) / means / np.sqrt(powers.shape[1])
    return float(np.max(means, where=means - 1 > _CLEAR_DEVIATIONS * errors, initial=1))
