"""A quick whitener for the pilots: first across the antennas, then along each beam."""

from dataclasses import dataclass

import numpy as np

from hwloop.core.arrays import Samples

ORDER = 8
_MOST_STRETCHES, _LONGEST_STRETCH = 64, 256
_MOST_JAMMED_BEAMS, _JAMMED = 4, 3.0
_CHIPS_A_VALUE = 6
"""Correlated noise may give an independent value only once in so many chips."""


@dataclass(frozen=True, eq=False)
class Band:
    """Some `beams`, and the filter of norm 1 that whitens them in time."""

    beams: slice
    temporal: Samples

    def filter(self, chips: Samples) -> Samples:
        """Whiten along the last axis, which loses its first `ORDER` chips."""
        count, weights = chips.shape[-1] - ORDER, self.temporal.astype(chips.dtype)
        filtered = weights[0] * chips[..., :count]
        for lag in range(1, ORDER + 1):
            filtered += weights[lag] * chips[..., lag : lag + count]
        return filtered


@dataclass(frozen=True, eq=False)
class Whitener:
    """`spatial`, (rx, rx), forms beams that have unit noise once their band has filtered them.

    A beam that holds an interferer has a band to itself, so that a narrow interferer costs only
    its frequencies, not its whole direction. The other beams share one.
    """

    spatial: Samples
    bands: tuple[Band, ...]

    def apply(self, chips: Samples) -> Samples:
        """Whiten `chips`, (..., rx, count)."""
        beams = self.spatial.astype(chips.dtype) @ chips
        return np.concatenate([band.filter(beams[..., band.beams, :]) for band in self.bands], -2)

    def adjoint(self, beams: Samples) -> Samples:
        """Chips whose inner product with any others is that of `beams` with those, whitened."""
        spread = [
            np.convolve(beam, band.temporal.conj())
            for band in self.bands
            for beam in beams[band.beams]
        ]
        return self.spatial.conj().T @ np.array(spread)


def unit_beams(chips: Samples) -> tuple[Samples, np.ndarray]:
    """The (rx, rx) matrix that decorrelates `chips`, (..., rx, count), to unit power.

    Also the power that each of its beams had, the weakest first.
    """
    powers, vectors = np.linalg.eigh(spatial_covariance(chips))
    # The floor keeps dead or noiseless channels finite.
    powers = np.maximum(powers, max(1e-9 * powers[-1], 1e-30))
    return (vectors / np.sqrt(powers)).conj().T, powers


def spatial_covariance(chips: Samples) -> Samples:
    """E[x x^H] over the antennas of `chips`, (..., rx, count)."""
    columns = np.moveaxis(chips, -2, 0).reshape(chips.shape[-2], -1).astype(complex)
    return columns @ columns.conj().T / columns.shape[1]


def fit_whitener(quiet: Samples) -> Whitener:
    """Fit to quiet stretches, (stretches, rx, chips)."""
    if (parts := quiet.shape[-1] // _LONGEST_STRETCH) > 1:
        # A long code's quiet is far more than so short a filter needs.
        quiet = quiet[..., : parts * _LONGEST_STRETCH].reshape(*quiet.shape[:2], parts, -1)
        quiet = quiet.swapaxes(1, 2).reshape(-1, quiet.shape[1], _LONGEST_STRETCH)
    quiet = quiet[:: max(1, len(quiet) // _MOST_STRETCHES)]
    spatial, powers = unit_beams(quiet)
    rx = len(powers)
    # Chance alone spreads the powers of a large array's beams, and a band costs a whole fit.
    spread = min(0.5, np.sqrt(_CHIPS_A_VALUE * rx**2 / quiet.size))
    jammed = max(_JAMMED, ((1 + spread) / (1 - spread)) ** 2)
    clean = rx - min(_MOST_JAMMED_BEAMS, int(np.sum(powers > jammed * powers[0])))
    bands = []
    for beams in [slice(0, clean), *(slice(beam, beam + 1) for beam in range(clean, rx))]:
        gram = _temporal_gram(spatial[beams] @ quiet) + 1e-8 * np.eye(ORDER + 1)
        temporal = np.linalg.solve(gram, np.eye(ORDER + 1)[-1])
        temporal /= np.linalg.norm(temporal)
        spatial[beams] /= np.sqrt(np.vdot(temporal, gram @ temporal).real)
        bands.append(Band(beams, temporal))
    return Whitener(spatial, tuple(bands))


def _temporal_gram(stretches: Samples) -> Samples:
    """The mean of `conj(x) x^T` over every `ORDER + 1` consecutive chips x, along the last axis."""
    rows = stretches.reshape(-1, stretches.shape[-1])
    flat, positions = rows.ravel(), rows.shape[1] - ORDER
    early = rows.copy()
    early[:, positions:] = 0
    gram = np.empty((ORDER + 1, ORDER + 1), complex)
    gram[0] = [np.vdot(early.ravel()[: len(flat) - lag], flat[lag:]) for lag in range(ORDER + 1)]
    gram[:, 0] = gram[0].conj()
    # Along a diagonal, the sums differ only by the chips that leave and enter at the ends.
    leaving, entering = rows[:, :ORDER], rows[:, positions:]
    change = entering.conj().T @ entering - leaving.conj().T @ leaving
    for lag in range(ORDER):
        gram[lag + 1, 1:] = gram[lag, :-1] + change[lag]
    return gram / (len(rows) * positions)
