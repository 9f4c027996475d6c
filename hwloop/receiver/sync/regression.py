"""The whitened pilots as regressors, for generalised least squares."""

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray
from scipy import fft
from scipy.linalg import blas, block_diag, cho_factor, cho_solve

from hwloop.core.arrays import Samples
from hwloop.receiver.sync.lagged import lagged_gram
from hwloop.receiver.sync.whitening import ORDER, Band, Whitener, unit_beams


def pilot_span(pilot_length: int, delays: range) -> range:
    """The chips that a fit over `delays` reads, counted from the pilots' start."""
    return range(delays.start - ORDER, delays.stop - 1 + pilot_length)


class BandRegressors:
    """Each transmitter's pilots at each of `count` delays, as one band's `beams` see them.

    Unknowns are indexed by delay and then transmitter.
    """

    def __init__(self, pilots: Samples, count: int, band: Band) -> None:
        self.beams, self._count = band.beams, count
        tx, reach = len(pilots), count - 1
        rows = pilots.shape[1] + reach
        filtered = band.filter(np.pad(pilots, ((0, 0), (reach + ORDER, reach))))
        # The delays are few beside the pilots, so short transforms of blocks beat one long one.
        self._size = min(fft.next_fast_len(rows + reach), 2 ** (4 * count).bit_length())
        self._step = self._size - reach
        self._blocks = -(-rows // self._step)
        blocks = _padded(filtered[:, reach:], self._blocks * self._step).reshape(tx, -1, self._step)
        self._spectra = np.ascontiguousarray(fft.fft(blocks, self._size).transpose(2, 0, 1))
        self._conjugates = self._spectra.conj()

        # A longer delay is an earlier stretch of `filtered`, so time runs backwards here.
        self.gram = lagged_gram(filtered[None, :, ::-1].conj(), count)
        sums = np.cumsum(filtered[:, reach:], axis=1)[:, : -count - 1 : -1].T.reshape(tx * count)
        self.gram = blas.zgeru(-1 / rows, sums, sums.conj(), a=self.gram.T, overwrite_a=True).T
        self.gram[np.diag_indices_from(self.gram)] *= 1 + 1e-12

    def correlate(self, whitened: Samples) -> Samples:
        beams = _without_mean(whitened[..., self.beams, :])
        rows = _padded(beams.reshape(-1, beams.shape[-1]), (self._blocks + 1) * self._size)
        blocks = sliding_window_view(rows, self._size, axis=1)[:, :: self._step][:, : self._blocks]
        spectra = np.ascontiguousarray(fft.fft(blocks).T)
        matched = fft.ifft(self._conjugates @ spectra, axis=0, overwrite_x=True)[: self._count]
        return np.moveaxis(matched.reshape(-1, *beams.shape[:-1]), 0, -2)

    def solve(self, correlation: Samples) -> Samples:
        return cho_solve(self._factor, correlation, check_finite=False)

    def residual(self, whitened: Samples) -> Samples:
        tx = self._spectra.shape[1]
        taps = self.solve(self.correlate(whitened)).reshape(self._count, tx, -1)
        echoes = fft.ifft((fft.fft(taps, self._size, axis=0).mT @ self._spectra).transpose(1, 2, 0))
        explained = np.zeros((len(echoes), (self._blocks + 1) * self._size), complex)
        for block in range(self._blocks):
            explained[:, block * self._step :][:, : self._size] += echoes[:, block]
        return _without_mean(whitened[self.beams] - explained[:, : whitened.shape[1]])

    @cached_property
    def _factor(self) -> tuple[Samples, bool]:
        return cho_factor(self.gram, check_finite=False)


class PilotRegression:
    """The pilots at each of `delays`, ready to be fitted to many observations."""

    def __init__(self, pilots: Samples, delays: range, whitener: Whitener) -> None:
        self.delays, self.whitener = delays, whitener
        self.tx = len(pilots)
        self.bands = [BandRegressors(pilots, len(delays), band) for band in whitener.bands]
        self._rows = pilots.shape[1] + len(delays) - 1
        self.spare_rows = self._rows - self.tx * len(delays) - 1

    def unknowns_at(self, indices: ArrayLike) -> NDArray[np.integer]:
        """The rows of a correlation that belong to those of the `delays`."""
        return (self.tx * np.asarray(indices, int)[:, None] + np.arange(self.tx)).ravel()

    def whiten(self, chips: Samples, cycles_per_chip: float) -> Samples:
        """Whiten the pilots' `chips`, (..., rx, span), and undo the Doppler within them."""
        return self.steady(self.whitener.apply(chips.astype(complex)), cycles_per_chip)

    def steady(self, whitened: Samples, cycles_per_chip: float) -> Samples:
        time = np.arange(self._rows) + self.delays.start
        return whitened * np.exp(-2j * np.pi * cycles_per_chip * time)

    def correlate(self, whitened: Samples) -> Samples:
        """Match `whitened`, (..., rx, rows), to every pilot: (..., unknowns, rx)."""
        return np.concatenate([band.correlate(whitened) for band in self.bands], axis=-1)

    def taps(self, whitened: Samples) -> Samples:
        """The least-squares response in each of `whitened`: (observations, delays, rx, tx)."""
        columns = self.correlate(whitened).transpose(1, 2, 0)
        parts = [
            band.solve(columns[:, band.beams].reshape(len(columns), -1)) for band in self.bands
        ]
        beams = np.hstack(parts).reshape(len(self.delays), self.tx, -1, len(whitened))
        return (np.linalg.inv(self.whitener.spatial) @ beams).transpose(3, 0, 2, 1)

    def peak_powers(self, whitened: Samples) -> np.ndarray:
        """The strongest tap's matched power, for each observation in `whitened`."""
        power = np.abs(self.correlate(whitened)) ** 2
        return power.reshape(len(whitened), len(self.delays), -1).sum(axis=2).max(axis=1)

    def leftover_whitener(self, whitened: Samples) -> Samples:
        """The (rx, rx) matrix that brings what no delay explains to unit power."""
        blocks = [unit_beams(band.residual(whitened))[0] for band in self.bands]
        return block_diag(*blocks) * np.sqrt(self.spare_rows / self._rows)


def _padded(rows: Samples, length: int) -> Samples:
    padded = np.zeros((len(rows), length), complex)
    padded[:, : rows.shape[1]] = rows
    return padded


def _without_mean(rows: Samples) -> Samples:
    # A DC offset survives averaging over frames, so the fit must be blind to it.
    return rows - rows.mean(axis=-1, keepdims=True)
