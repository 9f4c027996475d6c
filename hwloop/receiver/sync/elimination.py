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
        self._gram = gram
        self._blocks = gram.reshape(count, size, count, size)[index, :, index]
        self._columns = columns.reshape(count, size, -1).copy()
        self._factor = np.empty((count * size, 0), complex)
        self._waiting = np.ones(count, bool)

    def energies(self) -> NDArray[np.floating]:
        """What each block would explain beside those already freed: `c^H M^-1 c`."""
        blocks, columns = self._blocks[self._waiting], self._columns[self._waiting]
        energies = np.zeros(len(self._waiting))
        explained = columns.conj() * np.linalg.solve(blocks, columns)
        energies[self._waiting] = explained.real.sum(axis=(1, 2))
        return energies

    def free(self, block: int) -> None:
        count, size = self._blocks.shape[:2]
        # One tall product is much quicker than a small one for each block.
        whitener = np.linalg.inv(np.linalg.cholesky(self._blocks[block]))
        own = np.s_[block * size : (block + 1) * size]
        step = (self._gram[:, own] - self._factor @ self._factor[own].conj().T) @ whitener.conj().T
        self._columns -= (step @ (whitener @ self._columns[block])).reshape(self._columns.shape)
        steps = step.reshape(count, size, size)
        self._blocks -= steps @ steps.conj().mT
        self._factor = np.concatenate([self._factor, step], axis=1)
        self._waiting[block] = False
