"""Directions in which a fit can move, most of them a shape in frequency times a matrix."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hwloop.core.arrays import Samples
from hwloop.receiver.room.scatter import Scatter, flatten


@dataclass(frozen=True, eq=False)
class Tangents:
    """First the `dense` ones, (count, frequencies, pairs), and then the separable ones.

    Each row of `matrices`, (count, pairs), goes with the row of `shapes` that `which` names. Their
    products are never formed, since inner products of the factors cost far less.
    """

    dense: Samples
    shapes: Samples
    which: NDArray[np.integer]
    matrices: Samples

    def match(self, spectra: Samples) -> Samples:
        """Each tangent's inner product with each of `spectra`: (tangents, spectra)."""
        by_shape = (self.shapes.conj() @ spectra)[:, self.which]
        separable = np.einsum("stp,tp->ts", by_shape, self.matrices.conj())
        return np.concatenate([flatten(self.dense).conj() @ flatten(spectra).T, separable])

    def gradient(self, spectrum: Samples, scatter: Scatter) -> NDArray[np.floating]:
        """The real inner products with `spectrum`, once both are whitened against `scatter`."""
        return self.match(scatter.solve(spectrum)[None])[:, 0].real

    def normal(self, scatter: Scatter) -> NDArray[np.floating]:
        """The real inner products of the tangents, once they are whitened against `scatter`."""
        count, with_dense = len(self.dense), self.match(self.dense).real
        by_shape = (self.shapes.conj() @ self.shapes.T)[self.which][:, self.which]
        gram = np.empty((len(with_dense),) * 2)
        gram[:, :count], gram[:count] = with_dense, with_dense.T
        gram[count:, count:] = (by_shape * (self.matrices.conj() @ self.matrices.T)).real
        if len(scatter.components):
            explained = self.match(scatter.explaining)
            gram -= (explained @ explained.conj().T).real
        return gram / scatter.noise

    def combined(self, weights: NDArray[np.floating]) -> Samples:
        """The sum of the tangents, each times its weight."""
        count = len(self.dense)
        separable = (self.shapes[self.which].T * weights[count:]) @ self.matrices
        return np.tensordot(weights[:count], self.dense, 1) + separable

    def joined(self, shapes: Samples, matrices: Samples) -> "Tangents":
        """With each shape times its matrix, at both phases a quarter turn apart, at the end."""
        which = len(self.shapes) + np.arange(len(shapes)).repeat(2)
        turned = np.stack([matrices, 1j * matrices], axis=1).reshape(len(which), -1)
        return Tangents(
            self.dense,
            np.concatenate([self.shapes, shapes]),
            np.concatenate([self.which, which]),
            np.concatenate([self.matrices, turned]),
        )
