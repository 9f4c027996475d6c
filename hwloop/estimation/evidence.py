"""What whole frames say of the impulse response, in a form that adds over captures and rounds.

The pulses count as well as the pilots. They hold several times the energy, and they hold it in
the directions and at the frequencies that the designs use.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft

from designer import Path
from hwloop.core.arrays import Samples
from hwloop.receiver.frame import Frame
from hwloop.receiver.sounding import FrameSums
from hwloop.receiver.sync.whitening import Whitener

_DOPPLER_ALIASES = (0, -1, 1, -2, 2)
_CHANCE_INFLATION = 1.5
_LAGS_KEPT = 3
"""In reaches, to each side: one for the delays, and two for a lock that took the wrong path."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """The normal equations of the taps within `reach` chips of delay 0, in beams of unit noise.

    `matched`, (lags in samples, tx, beams), is the correlation of what came with what was sent.
    `sent`, (bands, lags in chips, tx, tx), is that of what was sent with itself. Both have lag 0
    at index `len // 2`. Each transmitter sent `pilot_chips` of pilots in all.
    """

    matched: Samples
    sent: Samples
    pilot_chips: float
    whitener: Whitener
    reach: int

    @property
    def delays(self) -> range:
        return range(-self.reach, self.reach + 1)

    @property
    def per_chip(self) -> int:
        return len(self.matched) // (2 * _LAGS_KEPT * self.reach)

    @cached_property
    def grams(self) -> Samples:
        """(bands, unknowns, unknowns), where unknowns go by delay and then by transmitter."""
        lags = np.subtract.outer(self.delays, self.delays) + 2 * self.reach
        size = len(self.delays) * self.matched.shape[1]
        return self.sent[:, lags].swapaxes(2, 3).reshape(-1, size, size)

    def correlation(self, shift: int = 0) -> Samples:
        """(unknowns, beams), if delay 0 is taken `shift` samples later."""
        lags = len(self.matched) // 2 + shift + self.per_chip * np.array(self.delays)
        return self.matched.take(lags, axis=0, mode="clip").reshape(-1, self.matched.shape[2])

    def response(self, taps: Samples) -> Samples:
        """The correlation that `taps`, (..., unknowns, beams), would give without noise."""
        bands = zip(self.whitener.bands, self.grams, strict=True)
        return np.concatenate([gram @ taps[..., band.beams] for band, gram in bands], axis=-1)

    def templates(self, paths: Sequence[Path]) -> Samples:
        """The taps of each path, (paths, unknowns, beams)."""
        taps = np.zeros((len(paths), len(self.delays), *self.matched.shape[1:]), complex)
        for template, path in zip(taps, paths, strict=True):
            for delay, weight in enumerate(path.response, path.delay):
                if delay in self.delays:
                    template[delay + self.reach] = weight * (self.whitener.spatial @ path.matrix).T
        return taps.reshape(len(paths), -1, taps.shape[-1])

    def normal_equations(self, paths: Sequence[Path], shift: int = 0) -> tuple[Samples, Samples]:
        """The matrix and the right side, for one coefficient to each path."""
        templates = self.templates(paths)
        flat = templates.reshape(len(paths), -1).conj()
        gram = flat @ self.response(templates).reshape(len(paths), -1).T
        return gram, flat @ self.correlation(shift).ravel()

    def project(self, paths: Sequence[Path]) -> tuple[Samples, Samples, float]:
        """As `PilotFit.project`."""
        gram, matched = self.normal_equations(paths)
        covariance = np.linalg.pinv(gram, 1e-10, hermitian=True)
        coefficients = covariance @ matched
        return coefficients, covariance, float(np.vdot(matched, coefficients).real)

    def moved(self, shift: int, phasor: complex = 1) -> "Evidence":
        """With delay 0 taken `shift` samples later, and turned by `phasor`."""
        return replace(self, matched=np.roll(self.matched, -shift, axis=0) * phasor)

    def offset_from(self, taps: Samples) -> tuple[int, complex]:
        """The move that best lines this up with `taps`: each capture has its own time and phase."""
        most = self.reach * self.per_chip
        outputs = [np.vdot(taps, self.correlation(shift)) for shift in range(-most, most + 1)]
        best = int(np.argmax(np.abs(outputs)))
        return best - most, np.exp(-1j * np.angle(outputs[best]))


def total(parts: Sequence[Evidence]) -> Evidence:
    """The sum of `parts`, which have been lined up."""
    return replace(
        parts[0],
        matched=np.sum([part.matched for part in parts], axis=0),
        sent=np.sum([part.sent for part in parts], axis=0),
        pilot_chips=sum(part.pilot_chips for part in parts),
    )


class Correlator:
    """Turns captures of one `frame` into evidence."""

    def __init__(self, frame: Frame, whitener: Whitener, reach: int) -> None:
        self._frame, self._whitener, self._reach = frame, whitener, reach
        self._spectra = fft.fft(frame.chips)
        filters = np.array([band.temporal.conj() for band in whitener.bands])
        self._weights = np.abs(fft.fft(filters, frame.length)) ** 2
        # A DC offset survives averaging over frames, so the fit must be blind to it.
        self._weights[:, 0] = 0
        self._sent = self._correlate(self._weights[:, None] * self._spectra, 2 * reach, 1)

    def halves(self, capture: FrameSums) -> list[Evidence]:
        """The evidence of each half of a capture."""
        chips = capture.chips()
        spectra = fft.fft(self._whitener.spatial @ chips)
        inflation = self._inflation(chips[:, 0].sum(axis=0), sum(capture.frames))
        # Frames tell the Doppler only up to multiples of their rate. The pilots of a weak echo
        # may pick the wrong one, which would set them against the pulses.
        whole = spectra.sum(axis=0)
        alias = max(_DOPPLER_ALIASES, key=lambda by: self._peak(np.roll(whole, by, axis=-1)))
        return [
            Evidence(
                self._matched(np.roll(half, alias, axis=-1)) / inflation,
                self._sent.transpose(0, 3, 1, 2) * frames / inflation,
                self._frame.pilot_length * frames / inflation,
                self._whitener,
                self._reach,
            )
            for half, frames in zip(spectra, capture.frames, strict=True)
        ]

    def _inflation(self, chips: Samples, frames: int) -> float:
        """How much noisier the sum of so many `frames` is than it should be, after its last pulse.

        A tone survives the sum if the lock has followed its phase in place of the echo's.
        """
        white = self._whitener.apply(chips[:, self._frame.quiet_start :])
        loudest = np.mean(np.abs(white) ** 2, axis=1).max() / frames
        return max(float(loudest) / _CHANCE_INFLATION, 1.0)

    def _matched(self, spectra: Samples) -> Samples:
        """From (phases, beams, frequencies) to (lags in samples, tx, beams)."""
        bands = zip(self._whitener.bands, self._weights, strict=True)
        weighted = np.concatenate([spectra[:, band.beams] * weight for band, weight in bands], 1)
        matched = self._correlate(weighted, _LAGS_KEPT * self._reach, 0)
        return matched.transpose(3, 0, 1, 2).reshape(-1, *matched.shape[1:3])

    def _peak(self, spectra: Samples) -> float:
        return float(np.max(np.sum(np.abs(self._matched(spectra)) ** 2, axis=(1, 2))))

    def _correlate(self, spectra: Samples, most: int, extra: int) -> Samples:
        """(count, rows, frequencies) against each transmitter: (count, tx, rows, lags)."""
        lags = np.arange(-most, most + extra)
        return np.stack(
            [fft.ifft(spectra * each.conj()).take(lags, -1, mode="wrap") for each in self._spectra],
            axis=1,
        )
