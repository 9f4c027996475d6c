"""Groups of paths or of clutter, as linear maps from signals to echoes at the receivers.

Signals are (batch, rank, span, length), and gains are (batch, count): one for each source.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from designer.checks import Complex
from designer.fast.delays import Delays, Timing


class Sources(Protocol):
    count: int

    def each(self, signals: Complex) -> Complex:
        """Every source's echo, (batch, rank, count, rx, window)."""

    def total(self, signals: Complex, gains: Complex) -> Complex:
        """The sum of the echoes times their gains, (batch, rank, rx, window)."""

    def adjoint(self, filters: Complex, gains: Complex) -> Complex:
        """The adjoint of `total`."""


class MatrixSources:
    """Each source is one of `matrices` (count, rx, span), followed by a delay."""

    def __init__(
        self, matrices: Complex, timings: Sequence[Timing], length: int, window: int
    ) -> None:
        self.count, self.receivers, span = matrices.shape
        self.stacked = matrices.reshape(-1, span)
        self.delays = Delays([each for each in timings for _ in matrices[0]], length, window)

    def each(self, signals: Complex) -> Complex:
        echoes = self.delays.forward(self.stacked @ signals)
        return echoes.reshape(*signals.shape[:2], self.count, self.receivers, -1)

    def total(self, signals: Complex, gains: Complex) -> Complex:
        echoes = self.each(signals)
        total = gains[:, None, None, :] @ echoes.reshape(*echoes.shape[:3], -1)
        return total.reshape(*signals.shape[:2], self.receivers, -1)

    def adjoint(self, filters: Complex, gains: Complex) -> Complex:
        shares = gains.conj()[:, None, :, None, None] * filters[:, :, None]
        chips = self.delays.adjoint(shares.reshape(*filters.shape[:2], -1, filters.shape[-1]))
        return self.stacked.conj().T @ chips


class ResponseSources:
    """Each source is an FIR response in `taps` (count, lags, rx, span), which begins at `delay`.

    A convolution is then one matrix product with delayed copies of the signals.
    """

    def __init__(self, taps: Complex, delay: int, length: int, window: int) -> None:
        self.count, lags, self.receivers, self.span = taps.shape
        self.taps = taps.transpose(0, 2, 3, 1).reshape(self.count, -1)
        delays = delay + np.arange(lags)[:, None]
        self.sent = _or_past_the_end(np.arange(window) - delays, length)
        self.landed = _or_past_the_end(np.arange(length) + delays, window)

    def each(self, signals: Complex) -> Complex:
        echoes = self.taps.reshape(self.count * self.receivers, -1) @ _copies(signals, self.sent)
        return echoes.reshape(*signals.shape[:2], self.count, self.receivers, -1)

    def total(self, signals: Complex, gains: Complex) -> Complex:
        taps = (gains @ self.taps).reshape(len(gains), 1, self.receivers, -1)
        return taps @ _copies(signals, self.sent)

    def adjoint(self, filters: Complex, gains: Complex) -> Complex:
        taps = (gains @ self.taps).conj().reshape(len(gains), self.receivers, self.span, -1)
        turned = taps.swapaxes(1, 2).reshape(len(gains), 1, self.span, -1)
        return turned @ _copies(filters, self.landed)


def _or_past_the_end(chips: np.ndarray, end: int) -> np.ndarray:
    return np.where((chips >= 0) & (chips < end), chips, end)


def _copies(rows: Complex, chips: np.ndarray) -> Complex:
    """Each row read at `chips` (lags, places), as (..., rows * lags, places). Past its end is 0."""
    padded = np.zeros((*rows.shape[:-1], rows.shape[-1] + 1), np.complex128)
    padded[..., :-1] = rows
    return padded.take(chips, axis=-1).reshape(*rows.shape[:-2], -1, chips.shape[1])
