"""Pool the pilots and quiet stretches of several captures."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hwloop.core.arrays import Samples
from hwloop.receiver.frame import RESPONSE_CHIPS, Frame
from hwloop.receiver.room.remains import Remains
from hwloop.receiver.sync.chips import moving_average, split_phases
from hwloop.receiver.sync.fit import PilotFit
from hwloop.receiver.sync.lock import LEAD_CHIPS, Lock
from hwloop.receiver.sync.regression import PilotRegression, pilot_span
from hwloop.receiver.sync.whitening import fit_whitener


@dataclass(frozen=True, eq=False)
class FrameSums:
    """Whole frames, added in phase over each half of a capture: (halves, rx, samples).

    `frames` counts those in each half. The `samples` begin `LEAD_CHIPS` before the `frame`.
    """

    frame: Frame
    samples: Samples
    frames: tuple[int, int]
    cycles_per_chip: float

    def chips(self) -> Samples:
        """(halves, timings, rx, chips): from the frame's start, with no DC offset or Doppler."""
        per_chip = self.samples.shape[-1] // self.frame.length
        time = np.arange(self.samples.shape[-1]) / per_chip
        level = self.samples - self.samples.mean(axis=-1, keepdims=True)
        steady = level * np.exp(-2j * np.pi * self.cycles_per_chip * time)
        looped = np.roll(steady, -LEAD_CHIPS * per_chip, axis=-1)
        looped = np.concatenate([looped, looped[..., : per_chip - 1]], axis=-1)
        return np.array([split_phases(half, per_chip) for half in moving_average(looped, per_chip)])


@dataclass(frozen=True, eq=False)
class Snapshot:
    """What estimation keeps of a capture: its pilots and its frames summed, and its quiet."""

    pilot_sums: Samples
    whole: FrameSums
    quiet: Samples


@dataclass(frozen=True, eq=False)
class Sounding:
    """The impulse response over all the captures, and over their first and second halves.

    `quiet` is (stretches, rx, chips). With a background, the response is the target's alone, and
    `remains` is the room around it. `captures` has the whole frames, for an echo that is too weak
    for the pilots alone.
    """

    fit: PilotFit
    halves: tuple[PilotFit, PilotFit]
    quiet: Samples
    remains: Remains | None = None
    captures: tuple[FrameSums, ...] = ()


def snapshot_of(lock: Lock, quiet: Samples | None = None) -> Snapshot:
    """Locks on one capture can share their `quiet`."""
    quiet = lock.quiet_at_every_timing() if quiet is None else quiet
    pilots = lock.stretch(pilot_span(lock.frame.pilot_length, _delays(lock.frame)))
    middle = len(pilots) // 2
    weights = lock.phasors.conj().astype(np.complex64)
    pilot_sums, sums = (
        np.array([weights[half] @ each[half].swapaxes(0, 1) for half in np.s_[:middle, middle:]])
        for each in (pilots, lock.samples)
    )
    frames = (middle, len(pilots) - middle)
    return Snapshot(pilot_sums, FrameSums(lock.frame, sums, frames, lock.cycles_per_chip), quiet)


def sound(frame: Frame, snapshots: Iterable[Snapshot]) -> Sounding:
    snapshots = list(snapshots)
    quiet = np.concatenate([snapshot.quiet for snapshot in snapshots])
    regression = PilotRegression(frame.pilots, _delays(frame), fit_whitener(quiet))
    sums: list[Samples] = []
    for snapshot in snapshots:
        halves = regression.whiten(snapshot.pilot_sums, snapshot.whole.cycles_per_chip)
        if sums:
            # Every capture has a phase of its own.
            earlier, later = (regression.correlate(np.sum(part, axis=0)) for part in (sums, halves))
            halves = halves * np.exp(1j * np.angle(np.vdot(later, earlier)))
        sums.extend(halves)
    frames = [count for snapshot in snapshots for count in snapshot.whole.frames]

    def mean(part: slice) -> Samples:
        return np.sum(sums[part], axis=0) / sum(frames[part])

    whole = mean(np.s_[:])
    middle = 1 + int(np.abs(np.cumsum(frames[:-1]) - sum(frames) / 2).argmin())
    leftover = regression.leftover_whitener(whole)
    first, second = (
        PilotFit(regression, mean(half), leftover * np.sqrt(sum(frames[half]) / sum(frames)))
        for half in np.s_[:middle, middle:]
    )
    captures = tuple(snapshot.whole for snapshot in snapshots)
    return Sounding(PilotFit(regression, whole, leftover), (first, second), quiet, None, captures)


def _delays(frame: Frame) -> range:
    return range(-RESPONSE_CHIPS, frame.max_delay + RESPONSE_CHIPS + 1)
