"""Everything done to captures, whether they come from a radio or from the disk."""

import logging
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from designer import Path
from hwloop.core.arrays import Samples
from hwloop.core.errors import RadioError
from hwloop.receiver.frame import Frame
from hwloop.receiver.measurement import Measurement, Tally, filter_outputs
from hwloop.receiver.sounding import Snapshot, Sounding, snapshot_of, sound
from hwloop.receiver.sync.background import Background, subtract_background
from hwloop.receiver.sync.lock import Lock, synchronise

_log = logging.getLogger(__name__)

_SNAPSHOTS_KEPT = 16


@dataclass(frozen=True, eq=False)
class Stage:
    """One frame on the air, and the `pulses` to take of each of its codes.

    `filters` has one (rx, window) for each code. `paths`, if any, are the ones expected, and help
    to tell which arrival is the direct path. They are `measured` if they came from this radio.
    """

    frame: Frame
    filters: tuple[Samples, ...]
    pulses: int
    samples_per_chip: int
    paths: tuple[Path, ...] = ()
    measured: bool = False
    channels_per_chip: int | None = None
    background: Background | None = None


class Receiver:
    """Accumulates a stage's captures, in bounded memory.

    Given `tallies` from an earlier stage, one for each code, it adds to them.
    """

    def __init__(self, stage: Stage, tallies: Sequence[Tally] = ()) -> None:
        self.stage = stage
        self.tallies = list(tallies) or [Tally() for _ in stage.filters]
        self.model_fit = 0.0
        self._snapshots: deque[Snapshot] = deque(maxlen=_SNAPSHOTS_KEPT)
        self._background_missed = False

    @property
    def pulses(self) -> int:
        return self.tallies[0].pulses.count

    def lock(self, samples: Samples, gain_db: float = 0.0) -> Lock | None:
        """Synchronise `samples`, with `gain_db`, the sum of the radio's gains, taken out."""
        stage = self.stage
        samples = without_gain(samples, gain_db)
        if stage.background is not None:
            samples = self._without_background(samples, stage.background)
        return synchronise(
            samples, stage.frame, stage.samples_per_chip, stage.paths, measured=stage.measured
        )

    def add(self, lock: Lock) -> None:
        wanted = self.stage.pulses - self.pulses
        for code, (weights, tally) in enumerate(zip(self.stage.filters, self.tallies, strict=True)):
            pulses, quiet = filter_outputs(lock, code, weights)
            if not quiet.any():
                raise RadioError(
                    "the quiet stretches hold no noise at all, so there is no SINR to measure:"
                    " raise the RX gain, or use --auto-gain"
                )
            tally.add(pulses[:wanted], quiet)
        self.model_fit = lock.model_fit
        self._snapshots.append(snapshot_of(lock))

    def measurements(self) -> list[Measurement]:
        return [tally.measurement() for tally in self.tallies]

    def sounding(self) -> Sounding:
        """The pilots and quiet stretches of the latest captures."""
        return sound(self.stage.frame, self._snapshots)

    def _without_background(self, samples: Samples, background: Background) -> Samples:
        stage = self.stage
        cleaned = subtract_background(
            samples, stage.frame, stage.samples_per_chip, background, stage.channels_per_chip
        )
        if cleaned is None and not self._background_missed:
            self._background_missed = True
            _log.warning(
                "the calibration's background was not found at its recorded level, so it was not"
                " subtracted: it has changed, is far weaker than the echo, or overlaps the target"
                " in an array too small to tell them apart"
            )
        return samples if cleaned is None else cleaned


def without_gain(samples: Samples, gain_db: float) -> Samples:
    """Refer `samples` to gains of 0 dB, so that captures at different gains can be compared."""
    return samples * np.float32(10 ** (-gain_db / 20))
