"""Operations on sample streams that several parts of the simulator need."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sim.gaussian import gaussian

Complex = NDArray[np.complexfloating]
Real = NDArray[np.floating]

_BLOCK = 32


def phasor(cycles: Real) -> Complex:
    """`exp(2j pi cycles)` as complex64, precise however many whole cycles there are."""
    return turned((2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32))


def turned(radians: Real) -> Complex:
    """`exp(j radians)` as complex64."""
    result = np.empty(radians.shape, np.complex64)
    result.real, result.imag = np.cos(radians), np.sin(radians)
    return result


def tone(phase: float, step: float, start: int, count: int) -> Complex:
    """The `phasor` of `phase + step n` cycles, for `count` values of n from `start`."""
    stride = 1 + math.isqrt(count)
    coarse = phasor(phase + step * np.arange(start, start + count, stride))
    return np.outer(coarse, phasor(step * np.arange(stride))).ravel()[:count]


def looped(period: Complex, start: int, count: int) -> Complex:
    """`count` samples, from `start` on, of `period` (channels, samples) repeated for ever."""
    length = period.shape[1]
    start %= length
    result = np.empty((len(period), count), period.dtype)
    filled = min(count, length - start)
    result[:, :filled] = period[:, start : start + filled]
    for position in range(filled, count, length):
        result[:, position : position + length] = period[:, : count - position]
    return result


def autoregression(drive: Real, pole: float, previous: Real) -> Real:
    """`y[n] = pole y[n-1] + drive[n]` along the last axis, with `y[-1] = previous`.

    Blocks go through one matrix product, which is quicker than `scipy.signal.lfilter` and spares
    the simulator that module's import time.
    """
    *lanes, count = drive.shape
    blocks = -(-count // _BLOCK)
    padded = np.zeros((*lanes, blocks * _BLOCK), drive.dtype)
    padded[..., :count] = drive
    rows = padded.reshape(-1, _BLOCK)
    response = _block_response(pole, drive.dtype)
    if blocks > 1:
        own_ends = (rows @ response[:, -1].copy()).reshape(*lanes, blocks)
        ends = autoregression(own_ends[..., :-1], pole**_BLOCK, previous)
        padded[..., _BLOCK::_BLOCK] += pole * ends
    padded[..., 0] += pole * previous
    return (rows @ response).reshape(padded.shape)[..., :count]


@lru_cache(maxsize=32)
def _block_response(pole: float, dtype: np.dtype) -> Real:
    lags = np.arange(_BLOCK) - np.arange(_BLOCK)[:, None]
    response = np.triu(pole ** np.abs(lags))
    # Subnormal numbers would slow the product many times over.
    return np.where(np.abs(response) < 1e-20, 0, response).astype(dtype)


class Walk:
    """Independent stationary Gaussian processes of variance 1 that forget at a set rate.

    Values `t` apart have correlation `exp(-t / memory_s)`. They are as precise as `start`.
    """

    def __init__(self, start: Real, memory_s: float, rng: np.random.Generator) -> None:
        self.value = start
        self._time_s = 0.0
        self._memory_s = memory_s
        self._rng = rng

    def at(self, start_s: float, step_s: float = 0.0, count: int = 1) -> Real:
        """Values (processes, count) from `start_s` on; a time already passed gets the latest."""
        gap_pole = np.exp(-max(0.0, start_s - self._time_s) / self._memory_s)
        pole = float(np.exp(-step_s / self._memory_s))
        drive = gaussian(self._rng, (len(self.value), count)).astype(self.value.dtype, copy=False)
        drive[:, 0] = gap_pole * self.value + np.sqrt(1 - gap_pole**2) * drive[:, 0]
        drive[:, 1:] *= (1 - pole**2) ** 0.5
        values = autoregression(drive, pole, np.zeros(len(drive)))
        self.value = values[:, -1].copy()
        self._time_s = max(self._time_s, start_s + (count - 1) * step_s)
        return values
