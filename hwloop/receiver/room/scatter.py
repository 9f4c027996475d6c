"""The covariance of weighted spectra: white noise, and a few components on top of it."""

import copy

import numpy as np
from numpy.typing import NDArray

from hwloop.core.arrays import Samples


class Scatter:
    """`noise * I + sum(c c^H)` over the `components`, (count, frequencies, pairs).

    Its methods take and return spectra, with any leading axes.
    """

    def __init__(self, components: Samples, noise: float = 1.0) -> None:
        self.components, self.noise = components, noise
        flat = flatten(components)
        powers, vectors = np.linalg.eigh(flat @ flat.conj().T)
        kept = powers > 1e-13 * powers.max(initial=0)
        self._powers = powers[kept]
        self._directions = vectors[:, kept].conj().T @ flat / np.sqrt(self._powers)[:, None]

    def with_noise(self, noise: float) -> "Scatter":
        changed = copy.copy(self)
        changed.noise = noise
        return changed

    @property
    def log_determinant(self) -> float:
        """Less that of the noise alone."""
        return float(np.log1p(self._powers / self.noise).sum())

    @property
    def explaining(self) -> Samples:
        """Spectra e for which `x^H C^-1 x` is `(|x|^2 - sum(|e^H x|^2)) / noise`."""
        shares = np.sqrt(self._powers / (self._powers + self.noise))
        return (shares[:, None] * self._directions).reshape(-1, *self.components.shape[1:])

    def whiten(self, spectra: Samples) -> Samples:
        return self._raised(spectra, -0.5)

    def solve(self, spectra: Samples) -> Samples:
        return self._raised(spectra, -1)

    def coefficients(self, spectra: Samples) -> Samples:
        """How much of each component is likeliest to be in `spectra`."""
        return flatten(self.solve(spectra)) @ flatten(self.components).conj().T

    def _raised(self, spectra: Samples, exponent: float) -> Samples:
        if not len(self._powers):
            return spectra * self.noise**exponent
        flat = flatten(spectra)
        change = (1 + self._powers / self.noise) ** exponent - 1
        raised = flat + (flat @ self._directions.conj().T * change) @ self._directions
        return raised.reshape(spectra.shape) * self.noise**exponent


def flatten(spectra: Samples) -> Samples:
    return spectra.reshape(*spectra.shape[:-2], spectra.shape[-2] * spectra.shape[-1])


def energies(spectra: Samples) -> NDArray[np.floating]:
    return np.sum(spectra.real**2 + spectra.imag**2, axis=(-2, -1))
