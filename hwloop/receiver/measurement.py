"""Realized SINR, and its confidence interval, from a filter's outputs."""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, astuple, dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.special import stdtrit

from designer.display import Tabular, in_db
from hwloop.core.arrays import Samples, decibels
from hwloop.receiver.health.findings import Fault
from hwloop.receiver.sync.lock import Lock

CONFIDENCE = 0.95
_BATCHES = 64


@dataclass(frozen=True)
class Powers:
    """The parts of a filter's output, each in dB over the noise there.

    A part that is too weak to be seen is minus infinity.
    """

    target_db: float
    interference_db: float
    clutter_db: float


@dataclass(frozen=True)
class CaseFigure:
    """The SINR that was measured through one case's filter, and that case's guarantee."""

    name: str
    sinr_db: float
    interval_db: tuple[float, float]
    worst_case_sinr_db: float


@dataclass(frozen=True)
class Measurement(Tabular):
    """The SINR of one pulse at the filter's output, and its 95% interval, over `pulses` pulses.

    A figure is minus infinity where the pulses are no stronger than the noise. With a background
    there are also the `powers` behind it and, if that holds leakage, the target's `range_m`.
    Without one, the figure `counts_every_echo` as the target's, unless the scene is known clean.
    `faults` are those that were found in the captures. For a design with `cases`, the figures are
    those of the `best_case`.
    """

    sinr_db: float
    interval_db: tuple[float, float]
    pulses: int
    _: KW_ONLY
    powers: Powers | None = None
    range_m: float | None = None
    counts_every_echo: bool = False
    faults: tuple[Fault, ...] = ()

    def _rows(self) -> Iterator[tuple[str, str]]:
        yield "Measured SINR", in_db(self.sinr_db)
        yield "95% interval", " to ".join(map(in_db, self.interval_db))
        yield "Pulses", f"{self.pulses:,}"
        if self.counts_every_echo:
            yield "Background", "none, so every echo counts as the target's"
        yield from (("Fault", fault.message) for fault in self.faults)

    cases: tuple[CaseFigure, ...] = ()
    best_case: str | None = None


@dataclass(frozen=True)
class Leftover:
    """The clutter's `power` at a filter's output, and the `variance` of that estimate.

    `offset` is the variance of the steady error that the subtraction adds to the target's output.
    """

    power: float = 0.0
    variance: float = 0.0
    offset: float = 0.0

    def toward(self, other: "Leftover", share: float) -> "Leftover":
        """The mean of the two, in which `other` has this `share`."""
        pairs = zip(astuple(self), astuple(other), strict=True)
        return Leftover(*(own + share * (new - own) for own, new in pairs))


def unit_peak(weights: Samples) -> Samples:
    """A filter at the scale of every power in a `Tally`."""
    return weights / np.abs(weights).max()


def filter_outputs(lock: Lock, code: int, weights: Samples) -> tuple[Samples, Samples]:
    """The filter's output on each pulse, in order, and at (frames, offsets) in the quiet."""
    window = weights.shape[1]
    conjugate = unit_peak(weights).conj().astype(np.complex64)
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

    def add(self, values: NDArray[np.floating], groups: int | None = None) -> None:
        """Values within each of so many equal `groups` share an error, and so share a batch."""
        edges = np.unique(np.arange(groups or len(values)) * len(values) // (groups or len(values)))
        sums = np.concatenate([self.sums, np.add.reduceat(values, edges)])
        counts = np.concatenate([self.counts, np.diff(edges, append=len(values))])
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
    leftover: Leftover = field(default_factory=Leftover)

    def add(
        self,
        pulses: Samples,
        quiet: Samples,
        leftover: Leftover | None = None,
        captures: int | None = None,
    ) -> None:
        """`pulses` come from so many `captures`, if the clutter differs from one to the next."""
        share = len(pulses) / (self.pulses.count + len(pulses) or 1)
        self.leftover = self.leftover.toward(leftover or Leftover(), share)
        if len(pulses):
            self.pulses.add(np.abs(pulses.astype(complex)) ** 2, captures)
        self.quiet.add(np.mean(np.abs(quiet.astype(complex)) ** 2, axis=1))

    @property
    def target(self) -> float:
        """The target's power at the output. It may be negative, by chance."""
        return self.pulses.mean - self.quiet.mean - self.leftover.power

    def measurement(self) -> Measurement:
        """SINR is `pulses / (quiet + clutter) - 1`; the interval is Welch's on that ratio's log."""
        pulses, quiet, leftover = self.pulses, self.quiet, self.leftover
        unwanted = quiet.mean + leftover.power
        ratio = pulses.mean / unwanted
        parts = [
            (pulses.relative_variance, len(pulses.sums) - 1),
            (quiet.relative_variance * (quiet.mean / unwanted) ** 2, len(quiet.sums) - 1),
            (2 * max(self.target, 0) * leftover.offset / pulses.mean**2, _BATCHES),
        ]
        # There may be more clutter than was seen, but there cannot be less than none.
        below, above = (
            _spread([*parts, (variance / unwanted**2, _BATCHES)])
            for variance in (leftover.variance, min(leftover.variance, leftover.power**2 / 4))
        )
        interval = (decibels(ratio / below - 1), decibels(ratio * above - 1))
        return Measurement(decibels(ratio - 1), interval, pulses.count)

    def powers(self, noise: float | None) -> Powers:
        """Given the part of the quiet power that is `noise`; None if all of it is."""
        noise = min(noise or self.quiet.mean, self.quiet.mean)
        parts = (self.target, self.quiet.mean - noise, self.leftover.power)
        return Powers(*(decibels(part / noise) for part in parts))


def _spread(parts: list[tuple[float, int]]) -> float:
    """The interval's factor, given each relative variance and its degrees of freedom."""
    variance = sum(part for part, _ in parts)
    freedom = variance**2 / sum(part**2 / count for part, count in parts) if variance else 1
    return math.exp(stdtrit(freedom, (1 + CONFIDENCE) / 2) * math.sqrt(variance))
