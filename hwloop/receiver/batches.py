"""A mean, and its error, for values that need not be independent."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

BATCHES = 64


@dataclass
class BatchMean:
    """A running mean whose error comes from the scatter of long consecutive batches.

    Batches assume no distribution, and stay honest under bursts that span many pulses.
    """

    sums: np.ndarray = field(default_factory=lambda: np.empty(0))
    counts: np.ndarray = field(default_factory=lambda: np.empty(0))

    def add(self, values: NDArray[np.floating], groups: int | None = None) -> None:
        """Values within each of so many equal `groups` share an error, and so share a batch."""
        edges = np.unique(np.arange(groups or len(values)) * len(values) // (groups or len(values)))
        sums = np.concatenate([self.sums, np.add.reduceat(values, edges)])
        counts = np.concatenate([self.counts, np.diff(edges, append=len(values))])
        batch = ((np.cumsum(counts) - counts / 2) * BATCHES // counts.sum()).astype(int)
        _, batch = np.unique(batch, return_inverse=True)
        self.sums, self.counts = np.bincount(batch, sums), np.bincount(batch, counts)

    @property
    def count(self) -> int:
        return int(self.counts.sum())

    @property
    def mean(self) -> float:
        return float(self.sums.sum() / self.count)

    @property
    def relative_variance(self) -> float:
        """The variance of `mean`, over its square."""
        scatter = np.sum((self.sums - self.counts * self.mean) ** 2) / self.sums.sum() ** 2
        return float(scatter * len(self.sums) / (len(self.sums) - 1))
