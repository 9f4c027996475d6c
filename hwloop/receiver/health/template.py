"""A filter matched to the pilots of the strongest echo, and its output in every frame."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from hwloop.core.arrays import Samples
from hwloop.receiver.frame import Frame
from hwloop.receiver.sync.chips import cut
from hwloop.receiver.sync.sighting import Sighting
from hwloop.receiver.sync.whitening import ORDER

_VALUES_AT_ONCE = 2**20


@dataclass(frozen=True, eq=False)
class Template:
    """The conjugate `weights`, (rx, samples), which fit the capture from sample `first`."""

    weights: Samples
    first: int

    @classmethod
    def of(cls, sighting: Sighting, frame: Frame, samples_per_chip: int) -> "Template":
        timing, fit = next(iter(sighting.fits.items()))
        whitener, index = fit.regression.whitener, fit.clear_indices()[0]
        turns = np.exp(2j * np.pi * sighting.cycles_per_chip * np.arange(frame.pilot_length))
        echo = fit.all_taps()[index] @ frame.pilots * turns
        beams = whitener.apply(np.pad(echo, ((0, 0), (ORDER, ORDER))))
        matched = [
            np.convolve(beam, band.temporal.conj())
            for band in whitener.bands
            for beam in beams[band.beams]
        ]
        chips = whitener.spatial.conj().T @ np.array(matched)
        chips -= chips.mean(axis=1, keepdims=True)
        weights = np.repeat(chips.conj() / np.abs(chips).max(), samples_per_chip, axis=1)
        first = sighting.start + timing + (fit.regression.delays[index] - ORDER) * samples_per_chip
        return cls(weights.astype(np.complex64), first)

    def outputs(self, samples: Samples, period: int, lag: int) -> Samples:
        """One for each frame, `lag` samples later than the echo was sighted."""
        frames = cut(samples, self.first + lag, period, self.weights.shape[1])
        return np.sum([frames[:, row] @ each for row, each in enumerate(self.weights)], axis=0)

    def outputs_everywhere(self, samples: Samples, period: int) -> Samples:
        """One from each sample at which the weights fit inside `samples`."""
        length = self.weights.shape[1]
        size, count = fft.next_fast_len(period + length), samples.shape[1] - length + 1
        padded = np.pad(samples, ((0, 0), (0, period)))
        rows = cut(padded, 0, period, period + length - 1)
        spectra = fft.fft(self.weights.conj(), size).conj()
        outputs = [
            fft.ifft(np.sum(fft.fft(block, size) * spectra, axis=1))[:, :period]
            for block in np.array_split(rows, min(len(rows), 1 + rows.size // _VALUES_AT_ONCE))
        ]
        return np.concatenate(outputs).ravel()[:count]
