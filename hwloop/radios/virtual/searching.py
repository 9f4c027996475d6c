"""Look for each transmitter's first reference in a capture, on every receiver."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from hwloop.core.arrays import Samples
from hwloop.radios.virtual.reel import REFERENCE_CHIPS, Reel

Shares = NDArray[np.floating]
"""Shaped (receivers, transmitters, reel length): the share of a receiver's power that a
transmitter's reference explains, if the reel starts at that sample. Noise gives about 1/256."""

_MOST_PERIODS = 4
_OFFSET_STEPS = 8
"""Frequency offsets are tried this far to each side, half a cycle of a reference apart."""


def search(samples: Samples, reel: Reel, cycles_per_sample: float) -> Shares:
    """`samples` is (ports, count), and `cycles_per_sample` is roughly their frequency offset."""
    per_chip, length = reel.samples_per_chip, reel.length
    span = min(_MOST_PERIODS, samples.shape[1] // length - 1) * length
    part = samples[:, : span + reel.reference.stop + per_chip].astype(complex)
    part -= part.mean(axis=1, keepdims=True)
    part *= np.exp(-2j * np.pi * cycles_per_sample * np.arange(part.shape[1]))
    chips = _running_sum(part, per_chip)[:, reel.reference.start :]

    size = fft.next_fast_len(chips.shape[1])
    references = reel.turns[:, 0, reel.reference]
    combs = np.zeros_like(references)
    combs[:, ::per_chip] = references[:, ::per_chip] / np.abs(references[:, :1])
    spectra = fft.fft(chips.astype(np.complex64), size)[:, None] * fft.fft(combs, size).conj()
    explained = np.abs(fft.ifft(spectra)[..., :span]) ** 2
    energy = _running_sum(np.abs(chips) ** 2, references.shape[1])[:, None, :span] / per_chip
    explained, energy = (
        each.reshape(*each.shape[:2], -1, length).sum(axis=2) for each in (explained, energy)
    )
    # A stretch that is all but silent must not stand out through rounding alone.
    floor = 0.01 * energy.max(axis=2, keepdims=True) + 1e-30
    return explained / (REFERENCE_CHIPS * np.maximum(energy, floor))


def rough_offset(samples: Samples, reel: Reel) -> float:
    """The frequency offset, in cycles a sample, at which the references stand out most."""
    step = 0.5 / (REFERENCE_CHIPS * reel.samples_per_chip)
    offsets = step * np.array(sorted(range(-_OFFSET_STEPS, _OFFSET_STEPS + 1), key=abs))
    best, best_share = 0.0, 0.0
    for offset in offsets:
        if (share := search(samples, reel, offset).max()) > best_share:
            best, best_share = float(offset), share
        if best_share > 0.6:
            break
    return best


def _running_sum(values: np.ndarray, count: int) -> np.ndarray:
    sums = np.pad(np.cumsum(values, axis=1), ((0, 0), (1, 0)))
    return sums[:, count:] - sums[:, :-count]
