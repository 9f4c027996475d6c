"""Tell a receiver's own noise from interference, in quiet stretches."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import median_filter

from hwloop.core.arrays import Samples

_CHIPS, _MOST_SEGMENTS = 64, 512
_DIRECTIONAL, _NARROW = 4.0, 30.0
_NEIGHBOURS = 33


def noise_alone(quiet: Samples, filters: Sequence[Samples]) -> list[float | None]:
    """The power of noise alone at the output of each filter; None if there is no interference.

    Interference is whatever stands out of `quiet`, (stretches, rx, chips), by 6 dB in one
    direction, or on a single receiver by 15 dB in a narrow band. All the rest is noise.
    """
    taper = np.kaiser(_CHIPS, 12)
    segments = sliding_window_view(quiet, _CHIPS, axis=-1)[:, :, :: _CHIPS // 2].swapaxes(1, 2)
    segments = segments.reshape(-1, *segments.shape[2:])
    spectra = fft.fft(segments[:: max(1, len(segments) // _MOST_SEGMENTS)] * taper).T
    powers = np.linalg.eigvalsh(spectra @ spectra.conj().mT) / (spectra.shape[2] * taper @ taper)

    usual = median_filter(powers[:, 0], _NEIGHBOURS, mode="wrap")
    # Chance alone spreads the powers of an array's directions.
    spread = min(0.5, np.sqrt(powers.shape[1] / spectra.shape[2]))
    ceiling = _DIRECTIONAL * powers[:, 0] if powers.shape[1] > 1 else _NARROW * usual
    ordinary = powers < ceiling[:, None] * ((1 + spread) / (1 - spread)) ** 2
    if ordinary.all():
        return [None] * len(filters)
    counts = ordinary.sum(axis=1)
    density = np.where(counts, np.sum(powers * ordinary, axis=1) / np.maximum(counts, 1), usual)
    return [_output_power(density, weights) for weights in filters]


def _output_power(density: np.ndarray, weights: Samples) -> float:
    size = _CHIPS * -(-weights.shape[1] // _CHIPS)
    density = np.interp(np.arange(size) / size, np.arange(_CHIPS) / _CHIPS, density, period=1)
    return float(np.sum(np.abs(fft.fft(weights, size)) ** 2 @ density) / size)
