"""Realized SINR, and its confidence interval, from a filter's outputs."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.special import stdtrit

from hwloop.core.arrays import Samples, decibels
from hwloop.receiver.sync.lock import Lock

CONFIDENCE = 0.95
_BATCHES = 64


@dataclass(frozen=True)
class Measurement:
    """The SINR of one pulse at the filter's output, and its 95% interval, over `pulses` pulses.

    A figure is minus infinity where the pulses are no stronger than the noise.
    """

    sinr_db: float
    interval_db: tuple[float, float]
    pulses: int


def filter_outputs(lock: Lock, code: int, weights: Samples) -> tuple[Samples, Samples]:
    """The filter's output on each pulse, in order, and at (frames, offsets) in the quiet."""
    window = weights.shape[1]
    conjugate = (weights.conj() / np.abs(weights).max()).astype(np.complex64)
    quiet = sliding_window_view(lock.quiet(), window, axis=-1)[:, :, :: max(1, window // 8)]
    return (
        np.tensordot(lock.pulses(code, window), conjugate, axes=2).ravel(),
        np.tensordot(quiet, conjugate, axes=([1, 3], [0, 1])),
    )


@dataclass
class BatchMean:
    """A running mean whose error comes from the scatter of long consecutive batches.

    Batches assume no distribution, and stay honest under bursts that span many pulses.
    """

    sums: np.ndarray = field(default_factory=lambda: np.empty(0))
    counts: np.ndarray = field(default_factory=lambda: np.empty(0))

    def add(self, values: NDArray[np.floating]) -> None:
        sums = np.concatenate([self.sums, values])
        counts = np.concatenate([self.counts, np.ones(len(values))])
        batch = ((np.cumsum(counts) - counts / 2) * _BATCHES // counts.sum()).astype(int)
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


@dataclass
class Tally:
    """One filter's output power on pulses and in the quiet, over any number of captures.

    Only powers are kept, so the phase need not hold still from pulse to pulse.
    """

    pulses: BatchMean = field(default_factory=BatchMean)
    quiet: BatchMean = field(default_factory=BatchMean)

    def add(self, pulses: Samples, quiet: Samples) -> None:
        self.pulses.add(np.abs(pulses.astype(complex)) ** 2)
        self.quiet.add(np.mean(np.abs(quiet.astype(complex)) ** 2, axis=1))

    def measurement(self) -> Measurement:
        """SINR is the ratio of the two powers, less 1; the interval is Welch's on its logarithm."""
        ratio = self.pulses.mean / self.quiet.mean
        parts = [(mean.relative_variance, len(mean.sums) - 1) for mean in (self.pulses, self.quiet)]
        variance = sum(part for part, _ in parts)
        freedom = variance**2 / sum(part**2 / count for part, count in parts) if variance else 1
        spread = math.exp(stdtrit(freedom, (1 + CONFIDENCE) / 2) * math.sqrt(variance))
        interval = (decibels(ratio / spread - 1), decibels(ratio * spread - 1))
        return Measurement(decibels(ratio - 1), interval, self.pulses.count)
