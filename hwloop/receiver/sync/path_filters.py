"""Fit one coefficient to each of some known paths, in the pilots."""

from collections.abc import Sequence

import numpy as np

from designer import Path
from hwloop.core.arrays import Samples
from hwloop.receiver.sync.regression import PilotRegression


class PathFilters:
    """A matched filter for each of `paths`, with its delay counted from `origin`.

    `mixing` takes the antennas to beams of unit noise.
    """

    def __init__(
        self, regression: PilotRegression, mixing: Samples, paths: Sequence[Path], origin: int
    ) -> None:
        delays = regression.delays
        weights = np.zeros((len(paths), len(delays)), complex)
        for row, path in zip(weights, paths, strict=True):
            for index, weight in enumerate(path.response, origin + path.delay - delays.start):
                if 0 <= index < len(delays):
                    row[index] = weight
        used = np.flatnonzero(weights.any(axis=0))
        self._rows = rows = regression.unknowns_at(used)
        matrices = (mixing @ np.array([path.matrix for path in paths])).mT
        templates = weights[:, used, None, None] * matrices[:, None]
        templates = templates.reshape(len(paths), len(rows), len(mixing))
        echoes = np.concatenate(
            [b.gram[rows[:, None], rows] @ templates[..., b.beams] for b in regression.bands], -1
        )
        self._filters = templates.reshape(len(paths), -1).conj()
        self._covariance = _pseudo_inverse(self._filters @ echoes.reshape(len(paths), -1).T)

    def fit(self, correlation: Samples) -> tuple[Samples, Samples, float]:
        """The coefficients, the covariance of their error, and the energy explained."""
        matched = self._filters @ correlation[self._rows].ravel()
        coefficients = self._covariance @ matched
        return coefficients, self._covariance, float(np.vdot(matched, coefficients).real)


def _pseudo_inverse(gram: Samples) -> Samples:
    """NumPy's own spends most of its time on sorting, for a matrix as small as this."""
    powers, vectors = np.linalg.eigh(gram)
    kept = powers > 1e-10 * powers[-1]
    return vectors[:, kept] / powers[kept] @ vectors[:, kept].conj().T
