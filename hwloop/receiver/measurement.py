"""Realized SINR, and its confidence interval, from a filter's outputs."""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, astuple, dataclass, field

import numpy as np
from scipy.special import ndtri, stdtrit

from designer.display import Tabular, in_db
from hwloop.core.arrays import Samples, decibels, power
from hwloop.receiver.batches import BATCHES, BatchMean
from hwloop.receiver.coherent import Bands, Estimate
from hwloop.receiver.health.findings import Fault
from hwloop.receiver.selection import Selection
from hwloop.receiver.sync.chips import slid_along
from hwloop.receiver.sync.lock import Lock

CONFIDENCE = 0.95
_DEVIATIONS = float(ndtri((1 + CONFIDENCE) / 2))
_WEAK, _STRONG, _NEARLY_ALL = 0.5, 4.0, 0.9
"""The phases are used below an SINR of `_WEAK`, and not even kept at `_STRONG` times the noise."""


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


def width_db(measured: Measurement) -> float:
    """Of the whole interval; infinite if it has no lower limit."""
    low, high = measured.interval_db
    return high - low if math.isfinite(low) else math.inf


def unit_peak(weights: Samples) -> Samples:
    """A filter at the scale of every power in a `Tally`."""
    return weights / np.abs(weights).max()


def filter_outputs(lock: Lock, code: int, weights: Samples) -> tuple[Samples, Samples]:
    """The filter's output on each pulse, in order, and at (frames, offsets) in the quiet."""
    window = weights.shape[1]
    conjugate = unit_peak(weights).conj().astype(np.complex64)
    pulses = np.tensordot(lock.pulses(code, window), conjugate, axes=2).ravel()
    return pulses, slid_along(lock.quiet(), conjugate, max(1, window // 8))


@dataclass
class Tally:
    """One filter's output power on pulses and in the quiet, over any number of captures.

    Only powers are kept, so the phase need not hold still from pulse to pulse. Where it does,
    and the echo is weak, the `bands` of Doppler about it give a better figure.
    """

    pulses: BatchMean = field(default_factory=BatchMean)
    quiet: BatchMean = field(default_factory=BatchMean)
    leftover: Leftover = field(default_factory=Leftover)
    bands: Bands = field(default_factory=Bands)
    selection: Selection = field(default_factory=Selection)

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
        self.quiet.add(np.mean(np.abs(quiet).astype(float) ** 2, axis=1))

    def add_phases(self, pulses: Samples, quiet: Samples, lock: Lock) -> None:
        """Keep what the phases tell of outputs that were added, and came from one `lock`."""
        if len(pulses) and power(pulses) / len(pulses) < _STRONG * power(quiet) / quiet.size:
            turns = np.exp(-2j * np.pi * lock.cycles_per_chip * lock.frame.pulse_starts[0])
            whole = pulses[: len(pulses) // len(turns) * len(turns)].reshape(-1, len(turns)) * turns
            self.bands.add(whole, quiet, lock.phasors, lock.cycles_per_chip * lock.frame.length)
            if lock.faint:
                self.selection.add(lock.faint)

    @property
    def target(self) -> float:
        """The target's power at the output. It may be negative, by chance."""
        if weak := self._weak():
            return weak.power * self.selection.factors(_DEVIATIONS)[1]
        return self.pulses.mean - self.quiet.mean - self.leftover.power

    def measurement(self) -> Measurement:
        """SINR is `pulses / (quiet + clutter) - 1`; the interval is Welch's on that ratio's log."""
        if weak := self._weak():
            return self._weak_measurement(weak)
        pulses, quiet, leftover = self.pulses, self.quiet, self.leftover
        unwanted = quiet.mean + leftover.power
        ratio = pulses.mean / unwanted
        parts = [
            (pulses.relative_variance, len(pulses.sums) - 1),
            (quiet.relative_variance * (quiet.mean / unwanted) ** 2, len(quiet.sums) - 1),
            (2 * max(self.target, 0) * leftover.offset / pulses.mean**2, BATCHES),
        ]
        # There may be more clutter than was seen, but there cannot be less than none.
        below, above = (
            _spread([*parts, (variance / unwanted**2, BATCHES)])
            for variance in (leftover.variance, min(leftover.variance, leftover.power**2 / 4))
        )
        interval = (decibels(ratio / below - 1), decibels(ratio * above - 1))
        return Measurement(decibels(ratio - 1), interval, pulses.count)

    def powers(self, noise: float | None) -> Powers:
        """Given the part of the quiet power that is `noise`; None if all of it is."""
        noise = min(noise or self.quiet.mean, self.quiet.mean)
        parts = (self.target, self.quiet.mean - noise, self.leftover.power)
        return Powers(*(decibels(part / noise) for part in parts))

    def _weak(self) -> Estimate | None:
        if not self.bands.pulses or self.bands.pulses < _NEARLY_ALL * self.pulses.count:
            return None
        estimate = self.bands.estimate()
        return estimate if estimate.power < _WEAK * self.quiet.mean else None

    def _weak_measurement(self, weak: Estimate) -> Measurement:
        low, high = weak.interval(_DEVIATIONS, self.quiet.relative_variance)
        powers = np.multiply((low, weak.power, high), self.selection.factors(_DEVIATIONS))
        low_db, sinr_db, high_db = (decibels(each / self.quiet.mean) for each in np.sort(powers))
        return Measurement(sinr_db, (low_db, high_db), self.pulses.count)


def _spread(parts: list[tuple[float, int]]) -> float:
    """The interval's factor, given each relative variance and its degrees of freedom."""
    variance = sum(part for part, _ in parts)
    freedom = variance**2 / sum(part**2 / count for part, count in parts) if variance else 1
    return math.exp(stdtrit(freedom, (1 + CONFIDENCE) / 2) * math.sqrt(variance))
