"""A receiver's DC offset, from the quiet stretches, where no echo can be taken for it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hwloop.core.arrays import Samples, power

_SEEN, _CERTAIN = 9.0, 25.0
"""A level's power over the variance of its estimate."""

_SAME_SIZE, _TURNED_RADIANS = 0.03, 0.5


@dataclass(frozen=True, eq=False)
class Level:
    """Each receiver's `mean` in the quiet, and the `variance` of that estimate."""

    mean: Samples
    variance: NDArray[np.floating]

    @classmethod
    def of(cls, quiet: Samples) -> "Level":
        """From `quiet`, (frames, rx, samples)."""
        # The taper keeps out a tone whose frequency is a multiple of the frame rate.
        taper = np.hanning(quiet.shape[-1] + 2)[1:-1]
        means = (quiet @ (taper / taper.sum()).astype(quiet.dtype)).astype(complex)
        # A median, since a tone may start or stop partway.
        level = np.median(means.real, axis=0) + 1j * np.median(means.imag, axis=0)
        return cls(level, np.pi / 2 * means.var(axis=0, ddof=1) / len(means) + 1e-60)

    @property
    def offset(self) -> Samples:
        """The mean, on the receivers where it stands clear of its error."""
        return np.where(np.abs(self.mean) ** 2 > _SEEN * self.variance, self.mean, 0)

    @property
    def sizes(self) -> tuple[float, ...]:
        """On each receiver, to be reported: 0 where chance could give it, and none if all are."""
        certain = np.abs(self.mean) ** 2 > _CERTAIN * self.variance
        return tuple((np.abs(self.mean) * certain).round(6).tolist()) if certain.any() else ()

    def stands_for(self, offset: Samples) -> bool:
        """Whether a later `offset` is this one, as far as this one's error shows."""
        return bool((np.abs(self.offset - offset) ** 2 <= _SEEN * self.variance).all())

    def exceeds(self, size: float) -> bool:
        return bool((np.abs(self.mean) ** 2 > np.maximum(size**2, _CERTAIN * self.variance)).any())

    def pooled_with(self, later: "Level") -> "Level":
        """The mean of the two, or `later` alone if the level has changed."""
        both = self.variance + later.variance
        if (np.abs(self.mean - later.mean) ** 2 > _CERTAIN * both).any():
            return later
        mean = (self.mean * later.variance + later.mean * self.variance) / both
        return Level(mean, self.variance * (later.variance / both))

    def turns_into(self, later: "Level") -> bool:
        """Whether `later` is this level at another phase, as a tone near the carrier gives."""
        angle = np.angle(np.vdot(self.mean, later.mean))
        misfit = power(later.mean - self.mean * np.exp(1j * angle))
        allowed = _SAME_SIZE * power(self.mean) + _SEEN * np.sum(self.variance + later.variance)
        return bool(abs(angle) > _TURNED_RADIANS and misfit < allowed)
