"""What the echo of a whole frame may look like, pulses included, once the noise is whitened.

Everything here is a spectrum over one period, (..., beams, lines), so that a delay is a phase.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.special import gammaincc, gammainccinv, gammaln

from designer import Path
from hwloop.core.arrays import Samples
from hwloop.receiver.frame import Frame
from hwloop.receiver.sync.whitening import Whitener

_MOST_PATHS = 16


class Shape(Protocol):
    """A family of echoes, in which a fit has `freedom` complex unknowns."""

    @property
    def freedom(self) -> int: ...

    def energies(self, spectra: Samples) -> NDArray[np.floating]:
        """A score, (..., lags), that is highest where an echo of the family begins."""

    def fitted(self, spectrum: Samples) -> Samples:
        """The member of norm 1 that is most like `spectrum`, at lag 0."""

    def threshold(self, false_alarm: float) -> float:
        """The energy that a fit finds in unit noise with probability `false_alarm`."""


@dataclass(frozen=True, eq=False)
class Mixture:
    """Any sum of some known echoes, which `basis` spans with orthonormal members."""

    basis: Samples

    @classmethod
    def of(cls, echoes: Samples) -> "Mixture":
        flat = echoes.reshape(len(echoes), -1)
        powers, mixes = np.linalg.eigh(flat @ flat.conj().T)
        kept = powers > 1e-6 * powers[-1]
        basis = (mixes[:, kept] / np.sqrt(powers[kept])).conj().T @ flat
        return cls(basis.reshape(-1, *echoes.shape[1:]).astype(np.complex64))

    @property
    def freedom(self) -> int:
        return len(self.basis)

    def energies(self, spectra: Samples) -> NDArray[np.floating]:
        total = np.zeros((*spectra.shape[:-2], spectra.shape[-1]), np.float32)
        for member in self.basis.conj():
            total += _powers_by_lag((spectra * member).sum(axis=-2))
        return total

    def fitted(self, spectrum: Samples) -> Samples:
        mix = np.tensordot(self.basis.conj(), spectrum, 2)
        return np.tensordot(mix / (np.linalg.norm(mix) or 1), self.basis, 1)

    def threshold(self, false_alarm: float) -> float:
        return float(gammainccinv(self.freedom, false_alarm))


@dataclass(frozen=True, eq=False)
class AnyPath:
    """One path of which nothing is known: its matrix is any of rank one, whatever the gains.

    `sent`, (tx, bands, lines), has orthonormal mixes of the transmitters as each of the whitener's
    bands hears them. `bands` has each beam's.
    """

    sent: Samples
    bands: NDArray[np.integer]

    @classmethod
    def of(cls, frame: Frame, whitener: Whitener) -> "AnyPath":
        spectra, responses = _spectra(frame.chips), responses_of(whitener, frame.length)
        sent, bands = [], np.empty(len(responses), int)
        for index, band in enumerate(whitener.bands):
            heard = spectra * responses[band.beams.start]
            powers, mixes = np.linalg.eigh(heard @ heard.conj().T)
            sent.append((mixes / np.sqrt(powers)) @ mixes.conj().T @ heard)
            bands[band.beams] = index
        return cls(np.stack(sent, axis=1).astype(np.complex64), bands)

    @property
    def freedom(self) -> int:
        return len(self.sent) + len(self.bands) - 1

    def energies(self, spectra: Samples) -> NDArray[np.floating]:
        total = np.zeros((*spectra.shape[:-2], spectra.shape[-1]), np.float32)
        for each in self.sent:
            total += _powers_by_lag(spectra * each.conj()[self.bands]).sum(axis=-2)
        return total

    def fitted(self, spectrum: Samples) -> Samples:
        matched = np.tensordot(self.sent.conj(), spectrum, (2, 1))
        left, _, right = np.linalg.svd(matched[:, self.bands, np.arange(len(self.bands))])
        return right[0][:, None] * np.tensordot(left[:, 0], self.sent, 1)[self.bands]

    def threshold(self, false_alarm: float) -> float:
        """From a bound on the density of a complex Wishart matrix's largest eigenvalue.

        It is x^(tx + beams - 2) e^-x / ((tx - 1)! (beams - 1)!), after Edelman (1988).
        """
        from scipy.optimize import brentq

        tx, beams = len(self.sent), len(self.bands)
        chance = false_alarm * np.exp(gammaln(tx) + gammaln(beams) - gammaln(self.freedom))
        return float(brentq(lambda x: gammaincc(self.freedom, x) - chance, 0, 1e5))


def expected_shapes(
    frame: Frame, whitener: Whitener, paths: Sequence[Path], nominal: Samples | None
) -> list[Mixture]:
    """The echo of `paths` with their `nominal` coefficients, and then with any."""
    spectra, turns = _spectra(frame.chips), -2j * np.pi * fft.fftfreq(frame.length)
    responses = responses_of(whitener, frame.length)

    def echo(path: Path) -> Samples:
        taps = enumerate(path.response, path.delay)
        delayed = sum(weight * np.exp(turns * delay) for delay, weight in taps)
        return whitener.spatial @ path.matrix @ spectra * (responses * delayed)

    shapes = []
    if nominal is not None and len(paths) > 1:
        whole = sum(gain * echo(path) for gain, path in zip(nominal, paths, strict=True))
        shapes.append(Mixture.of(np.array([whole])))
    if 0 < len(paths) <= _MOST_PATHS:
        shapes.append(Mixture.of(np.array([echo(path) for path in paths])))
    return [shape for shape in shapes if shape.freedom]


def responses_of(whitener: Whitener, length: int) -> Samples:
    """The spectrum of each beam's filter over a period of `length` chips, (beams, lines)."""
    responses = np.empty((len(whitener.spatial), length), np.complex64)
    for band in whitener.bands:
        responses[band.beams] = fft.fft(band.temporal[::-1], length)
    return responses


def _spectra(chips: Samples) -> Samples:
    # A DC offset survives averaging over frames, so every shape must be blind to it.
    return fft.fft(chips - chips.mean(axis=1, keepdims=True))


def _powers_by_lag(products: Samples) -> NDArray[np.floating]:
    matched = fft.ifft(products, norm="forward", overwrite_x=True)
    return matched.real**2 + matched.imag**2
