"""Beams, correlations and levels, on which every analysis rests."""

import numpy as np
from numpy.typing import ArrayLike

from designer.checks import Complex, Real, complex_array
from designer.errors import ProblemError


def beam(code: ArrayLike, steering: ArrayLike) -> Complex:
    """`a^T S`, (length,), scaled to an energy of 1."""
    chips = complex_array(code, "the code", None, None)
    signal = complex_array(steering, "the steering vector", len(chips)) @ chips
    norm = np.linalg.norm(signal)
    if norm == 0:
        raise ProblemError("the code sends nothing along this steering vector")
    return signal / norm


def correlate(samples: np.ndarray, reference: Complex) -> Complex:
    """`sum over channels and n of conj(reference[n]) samples[n + lag]`, (..., lags).

    `samples` is (..., channels, chips) and `reference` is (channels, taps). The lags run from
    `1 - taps` to `chips - 1`.
    """
    taps, chips = reference.shape[-1], samples.shape[-1]
    size = 1 << (chips + taps - 2).bit_length()
    # One channel at a time, so that a long capture is never held in the frequency domain whole.
    product = np.zeros((*samples.shape[:-2], size), np.complex128)
    for channel, weights in enumerate(np.fft.fft(reference, size).conj()):
        product += np.fft.fft(samples[..., channel, :], size) * weights
    return np.roll(np.fft.ifft(product), taps - 1, axis=-1)[..., : chips + taps - 1]


def half_width(levels: Real) -> float:
    """The lag at which `levels`, which begin with 1, first fall to half; interpolated."""
    levels = np.append(levels, 0)
    lag = int(np.argmax(levels <= 0.5))
    return float(lag - (0.5 - levels[lag]) / (levels[lag - 1] - levels[lag]))


def power_db(power: ArrayLike) -> Real:
    """10 log10, with `-inf` for zero."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(np.asarray(power, np.float64))
