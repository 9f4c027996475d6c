"""The power of a weak echo, from the narrow band of Doppler that holds it.

Noise spreads over every Doppler, and a steady echo does not. So the power on pulses less that in
the quiet has the same mean in a band that holds the echo as over all of them, and far less error.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from hwloop.core.arrays import Samples

_HALF_WIDTHS = 2 ** np.arange(2, 17)
"""Of each band, in bins of a transform over a capture's frames."""

_FEWEST_FRAMES, _PHASE_HELD = 16, 0.97
_CLEAR_EXCESS = np.array([[4.0], [2.75]])
"""Standard deviations by which a wider band must hold more, to show that the echo has spread.

The first row gives the figure too, so a false alarm there would raise it.
"""


@dataclass(frozen=True)
class Estimate:
    """The echo's `power`. Were it truly p, the estimate's variance would be `floor + slope p`."""

    power: float
    floor: float
    slope: float

    def interval(self, deviations: float, relative_variance: float) -> tuple[float, float]:
        """The powers from which `power` lies within so many `deviations`.

        `relative_variance` is that of whatever the power is to be divided by.
        """
        seen, square = max(self.power, 0.0), deviations**2
        middle = seen + square * self.slope / 2
        floor = self.floor + relative_variance * seen**2
        reach = math.sqrt(middle**2 - seen**2 + square * floor)
        return middle - reach, middle + reach


def _no_sums() -> NDArray[np.floating]:
    return np.zeros((2, len(_HALF_WIDTHS)))


@dataclass
class Bands:
    """For each band: the `excess` of the pulses' energy over the noise's, and its `variance`.

    They are sums over captures, of which each may have its own phase and Doppler. In their first
    rows, a frame's pulses add as powers, which is right for any steady noise and any Doppler. In
    their second, they add with their phases, which shows a spread of Doppler sooner. `density` is
    the sum over the `pulses` of the noise's power near the echo's Doppler.
    """

    excess: NDArray[np.floating] = field(default_factory=_no_sums)
    variance: NDArray[np.floating] = field(default_factory=_no_sums)
    density: float = 0.0
    pulses: int = 0

    def add(self, pulses: Samples, quiet: Samples, phasors: Samples, rate: float) -> None:
        """Add outputs, each (frames, outputs), of an echo that turns `rate` cycles a frame.

        The Doppler within a frame has been taken out of the `pulses`.
        `phasors` is the echo's phase as it was tracked. No band is narrower than their own.
        """
        frames, slots = pulses.shape
        if frames < _FEWEST_FRAMES:
            return
        turns = np.exp(-2j * np.pi * rate * np.arange(frames))[:, None]
        distance = np.abs(fft.fftfreq(frames, 1 / frames)).round().astype(int)

        def spectrum(outputs: Samples) -> NDArray[np.floating]:
            lines = fft.fft(outputs[:frames] * turns, axis=0, norm="ortho")
            return np.mean(lines.real**2 + lines.imag**2, axis=1)

        def within(powers: NDArray[np.floating]) -> NDArray[np.floating]:
            return np.cumsum(np.bincount(distance, powers))

        least = np.searchsorted(within(spectrum(phasors[:, None])), _PHASE_HELD * frames)
        edges = np.minimum(np.maximum(_HALF_WIDTHS, 2 * least), distance.max())
        noise, looks = spectrum(quiet), _independent_outputs(quiet)
        joined = pulses.sum(axis=1, keepdims=True) / math.sqrt(slots)
        for row, outputs in enumerate((pulses, joined)):
            count = outputs.shape[1]
            self.excess[row] += count * within(spectrum(outputs) - noise)[edges]
            # The mean square of a line's noise exceeds its squared mean by 1 / looks.
            self.variance[row] += count * (looks + count) / (looks + 1) * within(noise**2)[edges]
        self.density += pulses.size * float(noise[distance <= edges[0]].mean())
        self.pulses += pulses.size

    def estimate(self) -> Estimate:
        """From the widest band whose noise costs little, or a wider one if the echo has spread."""
        density = self.density / self.pulses
        cheap = np.flatnonzero(self.variance[0] <= density * self.excess[0, 0])
        first = band = int(cheap.max(initial=0))
        while self._is_more_beyond(band):
            band += 1
        # A spread that can be seen has skirts that cannot.
        band = min(band + (band > first), len(_HALF_WIDTHS) - 1)
        count = self.pulses
        return Estimate(
            float(self.excess[0, band]) / count,
            float(self.variance[0, band]) / count**2,
            2 * density / count,
        )

    def _is_more_beyond(self, band: int) -> bool:
        more = self.excess[:, band:] - self.excess[:, band, None]
        error = np.sqrt(np.maximum(self.variance[:, band:] - self.variance[:, band, None], 0))
        return bool((more > _CLEAR_EXCESS * error).any())


def _independent_outputs(quiet: Samples) -> float:
    """How many independent outputs the overlapping ones in a frame of `quiet` are worth."""
    spaced = quiet[:, :: 1 + quiet.shape[1] // 128].astype(complex)
    gram = spaced.conj().T @ spaced
    overlap = np.sum(np.abs(gram) ** 2) / np.trace(gram).real ** 2 - 1 / len(spaced)
    return float(1 / np.clip(overlap, 1 / len(gram), 1))
