"""Pool the pilots and quiet stretches of several captures."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hwloop.core.arrays import Samples
from hwloop.receiver.frame import RESPONSE_CHIPS, Frame
from hwloop.receiver.room.remains import Remains
from hwloop.receiver.sync.fit import PilotFit
from hwloop.receiver.sync.lock import Lock
from hwloop.receiver.sync.regression import PilotRegression, pilot_span
from hwloop.receiver.sync.whitening import fit_whitener


@dataclass(frozen=True, eq=False)
class Snapshot:
    """What estimation keeps of a capture: its pilots summed over each half, and its quiet."""

    pilot_sums: Samples
    frames: tuple[int, int]
    cycles_per_chip: float
    quiet: Samples


@dataclass(frozen=True, eq=False)
class Sounding:
    """The impulse response over all the captures, and over their first and second halves.

    `quiet` is (stretches, rx, chips). With a background, the response is the target's alone, and
    `remains` is the room around it.
    """

    fit: PilotFit
    halves: tuple[PilotFit, PilotFit]
    quiet: Samples
    remains: Remains | None = None


def snapshot_of(lock: Lock, quiet: Samples | None = None) -> Snapshot:
    """Locks on one capture can share their `quiet`."""
    quiet = lock.quiet_at_every_timing() if quiet is None else quiet
    pilots = lock.stretch(pilot_span(lock.frame.pilot_length, _delays(lock.frame)))
    middle = len(pilots) // 2
    weights = lock.phasors.conj().astype(np.complex64)
    sums = [weights[half] @ pilots[half].swapaxes(0, 1) for half in np.s_[:middle, middle:]]
    frames = (middle, len(pilots) - middle)
    return Snapshot(np.array(sums), frames, lock.cycles_per_chip, quiet)


def sound(frame: Frame, snapshots: Iterable[Snapshot]) -> Sounding:
    snapshots = list(snapshots)
    quiet = np.concatenate([snapshot.quiet for snapshot in snapshots])
    regression = PilotRegression(frame.pilots, _delays(frame), fit_whitener(quiet))
    sums: list[Samples] = []
    for snapshot in snapshots:
        halves = regression.whiten(snapshot.pilot_sums, snapshot.cycles_per_chip)
        if sums:
            # Every capture has a phase of its own.
            earlier, later = (regression.correlate(np.sum(part, axis=0)) for part in (sums, halves))
            halves = halves * np.exp(1j * np.angle(np.vdot(later, earlier)))
        sums.extend(halves)
    frames = [count for snapshot in snapshots for count in snapshot.frames]

    def mean(part: slice) -> Samples:
        return np.sum(sums[part], axis=0) / sum(frames[part])

    whole, middle = mean(np.s_[:]), len(snapshots)
    leftover = regression.leftover_whitener(whole)
    first, second = (
        PilotFit(regression, mean(half), leftover * np.sqrt(sum(frames[half]) / sum(frames)))
        for half in np.s_[:middle, middle:]
    )
    return Sounding(PilotFit(regression, whole, leftover), (first, second), quiet)


def _delays(frame: Frame) -> range:
    return range(-RESPONSE_CHIPS, frame.max_delay + RESPONSE_CHIPS + 1)
