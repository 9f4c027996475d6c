"""Move responses in time, by whole samples and by fractions of one."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from hwloop.core.arrays import Samples

_FINE = np.arange(-1, 1, 0.01)


def ramp(delays: ArrayLike, length: int) -> Samples:
    """What `delays`, in samples, do to a spectrum of this `length`: (..., length)."""
    return np.exp(np.multiply.outer(delays, _turns(length)))


@lru_cache(maxsize=4)
def _turns(length: int) -> Samples:
    return -2j * np.pi * fft.fftfreq(length)


def window(responses: Samples, first: int, length: int) -> Samples:
    """`length` samples of `responses` from sample `first`, with zeros beyond their ends."""
    taken = np.zeros((*responses.shape[:-3], length, *responses.shape[-2:]), responses.dtype)
    low, high = max(first, 0), min(first + length, responses.shape[-3])
    if low < high:
        taken[..., low - first : high - first, :, :] = responses[..., low:high, :, :]
    return taken


def delayed(responses: Samples, delay: float, length: int) -> Samples:
    """The first `length` samples of `responses` once they come `delay` samples later."""
    whole = round(delay)
    if abs(delay - whole) > 1e-9:
        # The padding takes the ringing that would otherwise wrap round.
        size = responses.shape[-3]
        spectra = fft.fft(window(responses, -size, 3 * size), axis=-3)
        responses = fft.ifft(spectra * ramp(delay - whole, 3 * size)[:, None, None], axis=-3)
        whole -= size
    return window(responses, -whole, length)


def to_chips(responses: Samples, origin: int, samples_per_chip: int) -> tuple[int, Samples]:
    """The first delay and the taps, one a chip, if delay 0 begins at sample `origin`."""
    first = -origin // samples_per_chip
    count = -((origin - responses.shape[-3]) // samples_per_chip) - first
    samples = window(responses, origin + first * samples_per_chip, count * samples_per_chip)
    shape = (*samples.shape[:-3], count, samples_per_chip, *samples.shape[-2:])
    return first, samples.reshape(shape).mean(axis=-3)


def arrival(response: Samples, samples_per_chip: int) -> float:
    """The sample, to a fraction, at which the chip with the most power in `response` begins."""
    length = 3 * len(response) | 1
    spectra = fft.fft(response, length, axis=0).reshape(length, -1)
    matched = spectra * fft.fft(np.ones(samples_per_chip), length).conj()[:, None]
    whole = np.sum(np.abs(fft.ifft(matched, axis=0)[: len(response)]) ** 2, axis=1).argmax()
    near = _fine_ramps(length) @ (ramp(-whole, length)[:, None] * matched)
    return float(whole + _FINE[np.sum(np.abs(near) ** 2, axis=1).argmax()])


@lru_cache(maxsize=4)
def _fine_ramps(length: int) -> Samples:
    return ramp(-_FINE, length)
