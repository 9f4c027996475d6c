"""Lock on to one capture after another, where there is no background to subtract."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

from designer import Path
from hwloop.core.arrays import Samples
from hwloop.receiver.health.findings import Fault
from hwloop.receiver.stage import Stage
from hwloop.receiver.sync.fit import PilotFit
from hwloop.receiver.sync.lock import Lock, lock_at, synchronise
from hwloop.receiver.sync.sighting import Sighting

_SURE_LOCK = 4.0

_UNSTEADY = Fault(
    "unsteady_echo",
    "the echo's level or timing changed within a capture, and it is too weak to be followed, so"
    " the figure may be too low: check for lost samples, and that TX and RX share a clock",
)


class _Decided(NamedTuple):
    """In a sighting with these `fits`, the direct path is so many samples `later` than delay 0."""

    fits: dict[int, PilotFit]
    later: int
    model_fit: float


class Locker:
    """Keeps delay 0 on one path. A faint echo needs `frames_to_lock`, which is otherwise 0."""

    def __init__(self, stage: Stage) -> None:
        self.frames_to_lock = 0
        self.faults: tuple[Fault, ...] = ()
        self._stage, self._layout = stage, (stage.frame, stage.samples_per_chip)
        self._anchor: Sequence[Path] = ()
        self._decided: _Decided | None = None

    def lock(self, samples: Samples, sighting: Sighting | None) -> Lock | None:
        stage, decided = self._stage, self._decided
        if sighting and decided and sighting.fits is decided.fits:
            direct = sighting.start + decided.later
            return lock_at(samples, *self._layout, sighting, direct, decided.model_fit)
        lock = synchronise(
            samples,
            *self._layout,
            stage.paths,
            measured=stage.measured,
            nominal=stage.nominal,
            sighting=sighting,
            anchor=self._anchor,
        )
        if lock is not None:
            self._remember(lock, sighting)
        return lock

    def _remember(self, lock: Lock, sighting: Sighting | None) -> None:
        self._anchor, self._decided, self.frames_to_lock = lock.anchor, None, 0
        if faint := lock.faint:
            sure = _SURE_LOCK * faint.threshold / faint.energy
            self.frames_to_lock = round(sure * len(lock.chips))
        elif sighting:
            period = lock.samples.shape[-1]
            later = (lock.start - sighting.start + period // 2) % period - period // 2
            self._decided = _Decided(sighting.fits, later, lock.model_fit)
        # Where the pilots were found alone, the inspector has already followed their course.
        if sighting and sighting.faint and not sighting.faint.steady and not self.faults:
            self.faults = (_UNSTEADY,)
            logging.getLogger(__name__).warning("%s", _UNSTEADY.message)
