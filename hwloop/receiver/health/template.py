"""A filter matched to the pilots of the strongest echo, and its output in every frame."""

from collections.abc import Sequence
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
        chips = whitener.adjoint(whitener.apply(np.pad(echo, ((0, 0), (ORDER, ORDER)))))
        chips -= chips.mean(axis=1, keepdims=True)
        weights = np.repeat(chips.conj() / np.abs(chips).max(), samples_per_chip, axis=1)
        first = sighting.start + timing + (fit.regression.delays[index] - ORDER) * samples_per_chip
        return cls(weights.astype(np.complex64), first)

    def outputs(self, samples: Samples, period: int, lags: Sequence[int] = (0,)) -> Samples:
        """(lags, frames), at rising `lags` in samples after the echo was sighted."""
        (rx, length), spread = self.weights.shape, lags[-1] - lags[0]
        weights = np.zeros((rx, length + spread, len(lags)), np.complex64)
        for index, lag in enumerate(lags):
            weights[:, lag - lags[0] :, index][:, :length] = self.weights
        frames = cut(samples, self.first + lags[0], period, length + spread)
        return (frames.swapaxes(0, 1) @ weights).sum(axis=0).T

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
