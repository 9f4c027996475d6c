"""Bring several captures' responses into one window, and weight them by their noise."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import uniform_filter1d

from hwloop.core.arrays import Samples
from hwloop.receiver.room.hearing import Heard
from hwloop.receiver.room.shifting import window
from hwloop.receiver.sync.whitening import unit_beams

MARGIN_CHIPS = 3
_VALUES_A_DENSITY = 48
_LOWEST_DENSITY = 0.03
_PROFILE_FLOOR = 4.0


class Weighting:
    """Takes responses to flat spectra in which `noise`, (count, samples, rx, tx), has power 1.

    The weights are the same at every delay, so a delay is still a phase ramp afterwards.
    """

    def __init__(self, noise: Samples) -> None:
        self.shape = noise.shape[1:]
        self._beams = unit_beams(noise)[0]
        density = np.mean(np.abs(self._spectra(noise)) ** 2, axis=(0, 2, 3))
        width = -(-_VALUES_A_DENSITY * len(density) // noise.size)
        density = uniform_filter1d(density, min(width, len(density)), mode="wrap")
        self.by_frequency = np.maximum(density, _LOWEST_DENSITY * density.mean() + 1e-30) ** -0.5

    def apply(self, responses: Samples) -> Samples:
        """(..., frequencies, pairs of antennas)."""
        spectra = self._spectra(responses) * self.by_frequency[:, None, None]
        return spectra.reshape(*spectra.shape[:-2], self.shape[1] * self.shape[2])

    def _spectra(self, responses: Samples) -> Samples:
        # One wide product is much quicker than a small one for each sample.
        beams = np.moveaxis(np.tensordot(self._beams, responses, (1, -2)), 0, -2)
        return fft.fft(beams, axis=-3, norm="ortho")


@dataclass(frozen=True, eq=False)
class Gathered:
    """Roughly aligned `responses` and their `noise`. Each begins at its sample of `firsts`."""

    responses: Samples
    noise: Samples
    firsts: NDArray[np.integer]


def gather(heard: Sequence[Heard], samples_per_chip: int, shortest: int = 0) -> Gathered:
    """Line the responses up by where they have power, and keep only that stretch."""
    responses, noise = (
        np.array([getattr(h, name) for h in heard]) for name in ("response", "noise")
    )
    beams, size = unit_beams(noise)[0], responses.shape[1]
    profiles = np.mean(np.abs(beams @ responses) ** 2, axis=(2, 3))
    offsets = _line_up(np.maximum(profiles - _PROFILE_FLOOR, 1))
    wide = np.array(
        [_padded(p, o - size, 3 * size) for p, o in zip(profiles, offsets, strict=True)]
    )
    used = support(wide.mean(axis=0), len(heard) * responses[0, 0].size, samples_per_chip)
    # An odd length has no frequency at which a fractional delay is ambiguous.
    length = max(len(used), shortest) | 1
    firsts = offsets + used.start - size - (length - len(used)) // 2
    return Gathered(
        np.array(
            [window(each, first, length) for each, first in zip(responses, firsts, strict=True)]
        ),
        np.take(noise, np.arange(length) + max(0, (size - length) // 2), axis=1, mode="wrap"),
        firsts,
    )


def support(profile: NDArray[np.floating], values: int, samples_per_chip: int) -> range:
    """Where a `profile` stands above 1, with a margin. Each entry is a mean of `values` powers."""
    scatter = 1 / np.sqrt(values)
    above = np.flatnonzero(profile >= min(profile.max(), 2 + 4 * scatter + 10 * scatter**2))
    margin = MARGIN_CHIPS * samples_per_chip
    return range(above[0] - margin, above[-1] + 1 + margin)


def _line_up(profiles: NDArray[np.floating]) -> NDArray[np.integer]:
    """The offset at which each profile has least power where the others have none.

    Clutter that fades has no steady peak to go by, but it has edges.
    """
    size = profiles.shape[1]
    offsets = np.arange(1 - size, size)
    shifted = np.lib.stride_tricks.sliding_window_view(
        np.pad(profiles, ((0, 0), (2 * size - 1,) * 2), constant_values=1), 3 * size, axis=1
    )
    nearer = 1e-6 * np.abs(offsets)
    logarithm = np.log(shifted[0, size - 1])
    best = np.array([(np.log(each) @ logarithm - nearer).argmax() for each in shifted])
    for _ in range(3):
        usual = np.median(shifted[np.arange(len(best)), best], axis=0)
        best = np.array([(each @ (1 / usual) + nearer).argmin() for each in shifted])
    return offsets[best]


def _padded(profile: NDArray[np.floating], first: int, length: int) -> NDArray[np.floating]:
    return window(profile[:, None, None] - 1, first, length).ravel() + 1
