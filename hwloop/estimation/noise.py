"""The covariance of noise and interference, in space and time, from quiet stretches."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.linalg import lapack

from designer import MeasuredNoise
from hwloop.core.arrays import Samples
from hwloop.core.errors import InputError
from hwloop.receiver.sync.lagged import lagged_gram

_LARGEST_COVARIANCE = 256
_LOADINGS, _USUAL_LOADING = 10.0 ** np.arange(-9, 2), 6


def estimate_noise(stretches: Samples, max_order: int) -> MeasuredNoise:
    """Fit a vector autoregression to `stretches`, shaped (count, rx, chips).

    Its order, up to `max_order`, and its diagonal loading are the pair that best predicts each
    half of the data from the other. Few samples therefore give a short, loaded model, and many
    give deep nulls. The mean is left in: a DC offset is interference too.
    """
    count, rx, chips = stretches.shape
    if count == 1:
        halves = [stretches[..., : chips // 2], stretches[..., chips // 2 :]]
    else:
        halves = [stretches[0::2], stretches[1::2]]
    if not halves[0].size or not stretches.any():
        raise InputError("the noise cannot be estimated: its samples are too few, or all zero")
    order = max(0, min(max_order, _LARGEST_COVARIANCE // rx - 1, halves[0].shape[-1] // 2))
    first, second = (_covariance(half, order) for half in halves)
    identity = np.eye(len(first)) * np.trace(first + second).real / (2 * len(first))

    @cache
    def surprise(loading: int) -> np.ndarray:
        extra = _LOADINGS[loading] * identity
        return _surprise(first + extra, second, rx) + _surprise(second + extra, first, rx)

    loading = _downhill(lambda each: surprise(each).min())
    best_order = int(surprise(loading).argmin())
    size = (best_order + 1) * rx
    # Twice the data needs half the loading.
    covariance = (first + second + _LOADINGS[loading] * identity) / 2
    return MeasuredNoise(covariance[:size, :size], rx)


def _downhill(cost: Callable[[int], float]) -> int:
    """Which of the loadings costs least. Too little and too much both cost, so there is one dip."""
    best = _USUAL_LOADING
    for step in (1, -1):
        while 0 <= best + step < len(_LOADINGS) and cost(best + step) < cost(best):
            best += step
    return best


def _covariance(stretches: Samples, order: int) -> Samples:
    """E[x x^H] of `order + 1` consecutive chips, indexed by chip and then antenna."""
    count, _, chips = stretches.shape
    total = lagged_gram(stretches, order + 1)
    return (total + total.conj().T) / (2 * count * (chips - order))


def _surprise(model: Samples, held_out: Samples, rx: int) -> np.ndarray:
    """The negative log-likelihood of one held-out chip, predicted at each order."""
    factor = np.linalg.cholesky(model)
    # This whitens `held_out` from both sides, in a third of the work of two products.
    errors = lapack.zhegst(held_out, factor, lower=True)[0].diagonal().real
    return (2 * np.log(factor.diagonal().real) + errors).reshape(-1, rx).sum(axis=1)
