"""The Gram matrix of a signal's shifted copies, without forming them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from hwloop.core.arrays import Samples

_VALUES_AT_ONCE = 2**16
_LAGS_A_BLOCK = 8


def lagged_gram(stretches: Samples, lags: int) -> Samples:
    """The sum of `x x^H` over every `lags` consecutive chips x of `stretches`.

    `stretches` is (count, channels, chips), and x is indexed by chip and then channel. Each block
    differs from the one before it on its diagonal only by what enters and leaves at the ends.
    """
    count, channels, chips = stretches.shape
    positions, inner = chips - lags + 1, (lags - 1) * channels
    gram = np.empty((lags, channels, lags, channels), complex)
    few = max(1, _VALUES_AT_ONCE // (channels * chips))
    gram[0] = sum(_first_row(stretches[at : at + few], lags) for at in range(0, count, few))
    gram[:, :, 0] = gram[0].conj().transpose(1, 2, 0)

    ends = np.concatenate([stretches[..., positions:], stretches[..., : lags - 1]], dtype=complex)
    ends = ends.swapaxes(1, 2).reshape(2 * count, inner)
    signed = ends.conj() * np.repeat([1, -1], count)[:, None]
    few = max(1, _VALUES_AT_ONCE // (channels * inner or 1))
    for first in range(0, lags - 1, few):
        changes = ends[:, first * channels : (first + few) * channels].T @ signed
        for lag, change in enumerate(changes.reshape(-1, channels, lags - 1, channels), first):
            gram[lag + 1, :, 1:] = gram[lag, :, :-1] + change
    return gram.reshape(lags * channels, lags * channels)


def _first_row(stretches: Samples, lags: int) -> Samples:
    """(channels, lags, channels), from the cross-spectra of short blocks."""
    count, channels, chips = stretches.shape
    positions = chips - lags + 1
    blocks = -(-positions // (_LAGS_A_BLOCK * lags))
    step = -(-positions // blocks)
    size = fft.next_fast_len(step + lags - 1)
    padded = np.zeros((channels, count, (blocks - 1) * step + size), complex)
    padded[..., :chips] = stretches.swapaxes(0, 1)
    late = sliding_window_view(padded, size, axis=-1)[:, :, ::step]
    early = np.zeros(late.shape, complex)
    early[..., :step] = late[..., :step]
    early[:, :, -1, positions - (blocks - 1) * step :] = 0
    early, late = (
        np.ascontiguousarray(fft.fft(each).reshape(channels, -1, size).transpose(2, 0, 1))
        for each in (early, late)
    )
    return fft.fft(early @ late.conj().mT, axis=0, norm="forward")[:lags].swapaxes(0, 1)
