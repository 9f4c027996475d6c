"""How much of the pilots passes between each pair of ports."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from hwloop.core.arrays import Samples
from hwloop.receiver.frame import Frame
from hwloop.receiver.sync.chips import average_to_chips, cut
from hwloop.receiver.sync.fit import PilotFit
from hwloop.receiver.sync.regression import pilot_span
from hwloop.receiver.sync.sighting import Sighting

SIDES = {"RX": 1, "TX": 0}
"""The axis of an (rx, tx) matrix over which a port's energy is summed."""

_DEVIATIONS = 3.0
_MOST_FRAMES, _MOST_DOPPLERS = 64, 4


@dataclass(frozen=True, eq=False)
class Energies:
    """The echo's `energy` between each pair of ports, (rx, tx), and that estimate's `variance`."""

    energy: NDArray[np.floating]
    variance: NDArray[np.floating]

    @classmethod
    def of(cls, fit: PilotFit, indices: list[int]) -> "Energies":
        """In those of `fit`'s taps."""
        powers = np.abs(fit.all_taps()) ** 2
        noise = np.median(powers, axis=(0, 2))[:, None] / np.log(2)
        energy = powers[indices].sum(axis=0) - len(indices) * noise
        return cls(energy, len(indices) * noise**2 + 2 * np.maximum(energy, 0) * noise)

    def __add__(self, other: "Energies") -> "Energies":
        return Energies(self.energy + other.energy, self.variance + other.variance)

    def bounds(self, side: str) -> tuple[NDArray[np.floating], NDArray[np.floating]]:
        """The least and the most energy that each port of `side` may have."""
        energy, variance = (each.sum(axis=SIDES[side]) for each in (self.energy, self.variance))
        error = _DEVIATIONS * np.sqrt(variance)
        return energy - error, np.maximum(energy, 0) + error


@dataclass(frozen=True, eq=False)
class PilotFrames:
    """The pilots of each frame, for the fits that a `sighting` does not hold."""

    samples: Samples
    sighting: Sighting
    frame: Frame
    samples_per_chip: int

    def mirrored(self, side: str) -> PilotFit:
        """The fit that would show a port of `side` whose I and Q are swapped."""
        # A receiver mirrors the echo's phase as well, and a transmitter only the code.
        sign, regression = -1 if side == "RX" else 1, self.sighting.regression
        phasors = self.sighting.phasors[: len(self._chips)] ** sign
        pilots = np.tensordot(phasors, self._chips.conj(), 1) / len(phasors)
        whitened = regression.whiten(pilots, -sign * self.sighting.cycles_per_chip)
        return PilotFit(regression, whitened, np.eye(len(pilots)))

    def at_other_dopplers(self) -> Iterator[PilotFit]:
        """Fits to the strongest echoes that the mean over the frames hides."""
        chips, regression = self._chips[:_MOST_FRAMES], self.sighting.regression
        taper = np.hanning(len(chips) + 2)[1:-1]
        weights = self.sighting.phasors[: len(chips)].conj() * taper / taper.sum()
        spectra = fft.fft(chips * weights[:, None, None], axis=0)
        whitened = regression.whiten(spectra, self.sighting.cycles_per_chip)
        peaks = regression.peak_powers(whitened)
        summits = np.flatnonzero((peaks > np.roll(peaks, 1)) & (peaks >= np.roll(peaks, -1)))
        for row in summits[np.argsort(-peaks[summits])][:_MOST_DOPPLERS]:
            fit = PilotFit(regression, whitened[row])
            if fit.taps:
                yield fit

    @cached_property
    def _chips(self) -> Samples:
        sighting, per_chip = self.sighting, self.samples_per_chip
        span = pilot_span(self.frame.pilot_length, sighting.regression.delays)
        first = sighting.start + next(iter(sighting.fits)) + span.start * per_chip
        frames = cut(self.samples, first, self.frame.length * per_chip, len(span) * per_chip)
        return average_to_chips(frames[: len(sighting.phasors)], per_chip)
