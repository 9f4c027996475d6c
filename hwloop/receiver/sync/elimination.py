"""Forward selection in normal equations, a block of unknowns at a time."""

import numpy as np
from numpy.typing import NDArray

from hwloop.core.arrays import Samples


class Elimination:
    """A block Cholesky factorisation of `gram`, in the order that blocks of `size` are freed.

    Only the diagonal blocks and the right-hand `columns` are kept up to date.
    """

    def __init__(self, gram: Samples, columns: Samples, size: int) -> None:
        count = len(gram) // size
        index = np.arange(count)
        self._gram = gram.reshape(count, size, count, size)
        self._blocks = self._gram[index, :, index]
        self._columns = columns.reshape(count, size, -1).copy()
        self._factor = np.empty((count, size, 0), complex)
        self._waiting = np.ones(count, bool)

    def energies(self) -> NDArray[np.floating]:
        """What each block would explain beside those already freed: `c^H M^-1 c`."""
        blocks, columns = self._blocks[self._waiting], self._columns[self._waiting]
        energies = np.zeros(len(self._waiting))
        explained = columns.conj() * np.linalg.solve(blocks, columns)
        energies[self._waiting] = explained.real.sum(axis=(1, 2))
        return energies

    def free(self, block: int) -> None:
        whitener = np.linalg.inv(np.linalg.cholesky(self._blocks[block]))
        coupling = self._gram[:, :, block] - self._factor @ self._factor[block].conj().T
        step = coupling @ whitener.conj().T
        self._columns -= step @ (whitener @ self._columns[block])
        self._blocks -= step @ step.conj().swapaxes(1, 2)
        self._factor = np.concatenate([self._factor, step], axis=2)
        self._waiting[block] = False
