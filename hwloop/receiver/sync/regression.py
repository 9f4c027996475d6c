"""The whitened pilots as regressors, for generalised least squares."""

from functools import cached_property

import numpy as np
from scipy import fft
from scipy.linalg import block_diag, cho_factor, cho_solve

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
        self._spectra = fft.fft(filtered[:, reach:], fft.next_fast_len(rows + reach))

        # A longer delay is an earlier stretch of `filtered`, so time runs backwards here.
        self.gram = lagged_gram(filtered[None, :, ::-1].conj(), count)
        sums = np.cumsum(filtered[:, reach:], axis=1)[:, : -count - 1 : -1].T.reshape(tx * count)
        self.gram -= np.outer(sums.conj(), sums / rows)
        self.gram[np.diag_indices_from(self.gram)] *= 1 + 1e-12

    def correlate(self, whitened: Samples) -> Samples:
        beams = _without_mean(whitened[..., self.beams, :])
        spectra = fft.fft(beams, self._spectra.shape[1])[..., None, :, :]
        matched = fft.ifft(spectra * self._spectra.conj()[:, None], overwrite_x=True)
        by_delay = np.moveaxis(matched[..., : self._count], -1, -3)
        return by_delay.reshape(*beams.shape[:-2], -1, beams.shape[-2])

    def solve(self, correlation: Samples) -> Samples:
        return cho_solve(self._factor, correlation, check_finite=False)

    def residual(self, whitened: Samples) -> Samples:
        taps = self.solve(self.correlate(whitened)).reshape(self._count, len(self._spectra), -1)
        responses = fft.fft(taps.T, self._spectra.shape[1])
        explained = fft.ifft(np.sum(responses * self._spectra, axis=1))[:, : whitened.shape[1]]
        return _without_mean(whitened[self.beams] - explained)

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

    def whiten(self, chips: Samples, cycles_per_chip: float) -> Samples:
        """Whiten the pilots' `chips`, (..., rx, span), and undo the Doppler within them."""
        return self.steady(self.whitener.apply(chips.astype(complex)), cycles_per_chip)

    def steady(self, whitened: Samples, cycles_per_chip: float) -> Samples:
        time = np.arange(self._rows) + self.delays.start
        return whitened * np.exp(-2j * np.pi * cycles_per_chip * time)

    def correlate(self, whitened: Samples) -> Samples:
        """Match `whitened`, (..., rx, rows), to every pilot: (..., unknowns, rx)."""
        return np.concatenate([band.correlate(whitened) for band in self.bands], axis=-1)

    def leftover_whitener(self, whitened: Samples) -> Samples:
        """The (rx, rx) matrix that brings what no delay explains to unit power."""
        blocks = [unit_beams(band.residual(whitened))[0] for band in self.bands]
        return block_diag(*blocks) * np.sqrt(self.spare_rows / self._rows)


def _without_mean(rows: Samples) -> Samples:
    # A DC offset survives averaging over frames, so the fit must be blind to it.
    return rows - rows.mean(axis=-1, keepdims=True)
