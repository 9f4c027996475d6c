"""Undo the drift between two sample clocks."""

import numpy as np
from scipy import fft

from hwloop.core.arrays import Samples

_BLOCK, _MARGIN = 768, 128


def resampled(samples: Samples, first: float, step: float, count: int) -> Samples:
    """`count` values of `samples`, (rx, count), at the times `first + n * step`.

    `step` is so near 1 that a short block needs only a delay, which its spectrum gives exactly.
    """
    size = _BLOCK + 2 * _MARGIN
    middles = first + (np.arange(0, count, _BLOCK) + _BLOCK / 2) * step
    starts = middles - size / 2
    whole = np.rint(starts).astype(int)
    ramps = np.exp(2j * np.pi * np.outer(starts - whole, fft.fftfreq(size))).astype(np.complex64)
    indices = whole[:, None] + np.arange(size)
    rows = [
        fft.ifft(fft.fft(row.take(indices, mode="clip")) * ramps)[:, _MARGIN:-_MARGIN].ravel()
        for row in samples
    ]
    return np.array(rows)[:, :count]
