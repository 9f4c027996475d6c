"""The Gram matrix of a signal's shifted copies, without forming them."""

import numpy as np

from hwloop.core.arrays import Samples

_WIDE_ENOUGH = 16
"""A matrix product with fewer columns runs far below the processor's speed."""

_VALUES_AT_ONCE = 2**14


def lagged_gram(stretches: Samples, lags: int) -> Samples:
    """The sum of `x x^H` over every `lags` consecutive chips x of `stretches`.

    `stretches` is (count, channels, chips), and x is indexed by chip and then channel. Each block
    differs from the one before it on its diagonal only by what enters and leaves at the ends.
    """
    count, channels, chips = stretches.shape
    positions, inner = chips - lags + 1, (lags - 1) * channels
    series = stretches.swapaxes(1, 2)
    gram = np.empty((lags, channels, lags, channels), complex)
    few = max(1, _VALUES_AT_ONCE // (channels * chips))
    gram[0] = sum(_first_row(series[at : at + few], lags) for at in range(0, count, few))
    gram[:, :, 0] = gram[0].conj().transpose(1, 2, 0)

    ends = np.concatenate([series[:, positions:], series[:, : lags - 1]], dtype=complex)
    ends = ends.reshape(2 * count, inner)
    signed = ends.conj() * np.repeat([1, -1], count)[:, None]
    for lag in range(lags - 1):
        change = ends[:, lag * channels : (lag + 1) * channels].T @ signed
        gram[lag + 1, :, 1:] = gram[lag, :, :-1] + change.reshape(channels, lags - 1, channels)
    return gram.reshape(lags * channels, lags * channels)


def _first_row(series: Samples, lags: int) -> Samples:
    """(channels, lags, channels), from `series`, (count, chips, channels).

    A few chips are set side by side to widen the products, and each lag is then a diagonal.
    """
    count, chips, channels = series.shape
    side = max(1, min(_WIDE_ENOUGH // channels, lags))
    rows, steps = -(-count * chips // side), -(-(lags - 1) // side) + 1
    late = np.zeros(((rows + steps) * side, channels), complex)
    late[: count * chips].reshape(series.shape)[:] = series
    early = late[: rows * side].conj()
    early[: count * chips].reshape(series.shape)[:, chips - lags + 1 :] = 0
    early, late = (each.reshape(-1, side * channels) for each in (early, late))
    products = np.hstack([early.T @ late[step : step + rows] for step in range(steps)])
    products = products.reshape(side, channels, steps * side, channels)
    return np.sum([products[chip, :, chip : chip + lags] for chip in range(side)], axis=0).conj()
