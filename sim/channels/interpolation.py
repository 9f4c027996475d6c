"""A response between and beyond the frequencies at which it was measured."""

import numpy as np

from sim.delays import Rows
from sim.signals import Complex, Real, phasor

_EARLIEST = -1 / 8
"""The earliest bulk delay, as a share of the span of delays that the frequencies tell apart."""
_TRIALS = (64, 1024)
_REFINEMENTS = 3


class Interpolated:
    """The layer with `values` (packets, frequency, rx, tx), measured at `freq_hz` and `times_s`.

    A delay turns the phase quickly from one frequency to the next, which no polynomial follows.
    So each pair of antennas has its bulk delay taken out, a cubic spline goes through what is
    left, and the delay is put back. The spline levels off at the band's edges, and holds its
    value beyond them without a corner.
    """

    def __init__(self, freq_hz: Real, values: Complex, times_s: Real) -> None:
        self._freq_hz, self._values, self.times_s = freq_hz, values, times_s
        self.span_s = float(1 / np.median(np.diff(freq_hz)))
        self.levels = np.abs(values).mean(axis=1).sum(axis=2).max(axis=1)
        self._delays_s = _bulk_delays_s(freq_hz, values, self.span_s)

    def response(self, packet: int, size: int, rate_hz: float) -> Rows:
        # SciPy takes a while to import, and most worlds never need it.
        from scipy.interpolate import CubicSpline

        measured_hz, wanted_hz = self._freq_hz, np.fft.fftfreq(size, 1 / rate_hz)
        held_hz = np.clip(wanted_hz, measured_hz[0], measured_hz[-1])
        for row, delays_s in zip(
            self._values[packet].transpose(1, 2, 0), self._delays_s, strict=True
        ):
            slow = row * np.exp(2j * np.pi * np.outer(delays_s, measured_hz))
            spline = CubicSpline(measured_hz, slow, axis=1, bc_type="clamped")
            yield spline(held_hz).astype(np.complex64) * phasor(-np.outer(delays_s, wanted_hz))


def _bulk_delays_s(freq_hz: Real, values: Complex, span_s: float) -> Real:
    """The delays (rx, tx) whose removal leaves neighbouring frequencies most alike."""
    gaps_hz = np.diff(freq_hz)
    steps = np.einsum("pfrt,pfrt->rtf", values[:, 1:], values[:, :-1].conj())
    trials = int(np.clip(8 * gaps_hz.max() * span_s, *_TRIALS))
    trials_s = span_s * (_EARLIEST + np.arange(trials) / trials)
    likeness = [(steps @ phasor(gaps_hz * trial_s)).real for trial_s in trials_s]
    delays_s = trials_s[np.argmax(likeness, axis=0)]
    # Fit a slope to the phase steps that remain, by least squares.
    weights = np.abs(steps) * gaps_hz
    norms = 2 * np.pi * np.maximum(weights @ gaps_hz, np.finfo(float).tiny)
    for _ in range(_REFINEMENTS):
        remaining = np.angle(steps * np.exp(2j * np.pi * delays_s[..., None] * gaps_hz))
        delays_s -= (weights * remaining).sum(axis=2) / norms
    return delays_s
