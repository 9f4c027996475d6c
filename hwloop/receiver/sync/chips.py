"""From a capture's samples to frames of chips."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hwloop.core.arrays import Samples

_OUTPUTS_AT_ONCE = 16


def cut(samples: Samples, start: int, period: int, length: int) -> Samples:
    """A view, (frames, rx, length), of the stretch that begins at `start` in every period."""
    return sliding_window_view(samples[:, start:], length, axis=1)[:, ::period].swapaxes(0, 1)


def average_to_chips(samples: Samples, samples_per_chip: int) -> Samples:
    """Average each `samples_per_chip` samples along the last axis."""
    end = samples.shape[-1] // samples_per_chip * samples_per_chip
    grouped = samples[..., :end].reshape(
        *samples.shape[:-1], end // samples_per_chip, samples_per_chip
    )
    # A product is many times faster than a reduction over a short last axis.
    return grouped @ np.full(samples_per_chip, 1 / samples_per_chip, samples.dtype)


def split_phases(samples: Samples, samples_per_chip: int) -> Samples:
    """Regroup (rx, samples) as (phase, rx, chips): sample `chip * samples_per_chip + phase`."""
    end = samples.shape[-1] // samples_per_chip * samples_per_chip
    return np.moveaxis(samples[:, :end].reshape(len(samples), -1, samples_per_chip), -1, 0)


def moving_average(values: Samples, count: int, axis: int = -1) -> Samples:
    """The mean of each `count` consecutive values: chips for every possible timing at once."""
    return sliding_window_view(values, count, axis=axis).mean(axis=-1)


def slid_along(chips: Samples, taps: Samples, step: int) -> Samples:
    """The output of `taps`, (rx, window), at every `step` along `chips`, (frames, rx, chips).

    A banded matrix gives a block of outputs at once, with no copy of each one's window.
    """
    (rx, window), frames = taps.shape, len(chips)
    count = (chips.shape[-1] - window) // step + 1
    block = min(count, _OUTPUTS_AT_ONCE)
    banded = np.zeros((rx, (block - 1) * step + window, block), taps.dtype)
    for index in range(block):
        banded[:, index * step : index * step + window, index] = taps
    outputs = np.empty((frames, count), taps.dtype)
    for first in [*range(0, count - block, block), count - block]:
        stretch = chips[..., first * step : first * step + banded.shape[1]]
        outputs[:, first : first + block] = (stretch.swapaxes(0, 1) @ banded).sum(axis=0)
    return outputs
