"""The Gram matrix of a signal's shifted copies, without forming them."""

import numpy as np

from hwloop.core.arrays import Samples


def lagged_gram(stretches: Samples, lags: int) -> Samples:
    """The sum of `x x^H` over every `lags` consecutive chips x of `stretches`.

    `stretches` is (count, channels, chips), and x is indexed by chip and then channel. Each block
    differs from the one before it on its diagonal only by what enters and leaves at the ends.
    """
    count, channels, chips = stretches.shape
    positions, inner = chips - lags + 1, (lags - 1) * channels
    series = np.ascontiguousarray(stretches.swapaxes(1, 2), complex)
    earliest = series[:, :positions].conj().swapaxes(1, 2)
    gram = np.empty((lags, channels, lags, channels), complex)
    for lag in range(lags):
        gram[0, :, lag] = (earliest @ series[:, lag : lag + positions]).sum(axis=0).conj()
    gram[:, :, 0] = gram[0].conj().transpose(1, 2, 0)

    leaving = series[:, : lags - 1].reshape(count, inner)
    entering = series[:, positions:].reshape(count, inner)
    for lag in range(lags - 1):
        block = np.s_[:, lag * channels : (lag + 1) * channels]
        change = entering[block].T @ entering.conj() - leaving[block].T @ leaving.conj()
        gram[lag + 1, :, 1:] = gram[lag, :, :-1] + change.reshape(channels, lags - 1, channels)
    return gram.reshape(lags * channels, lags * channels)
