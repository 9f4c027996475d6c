"""Everything done to captures, whether they come from a radio or from the disk."""

import logging
import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.constants import speed_of_light

from hwloop.core.arrays import Samples
from hwloop.core.errors import RadioError
from hwloop.receiver.frame import SHORT_CAPTURE_FRAMES
from hwloop.receiver.health.cutting import Piece
from hwloop.receiver.health.inspection import Inspector
from hwloop.receiver.interference import noise_alone
from hwloop.receiver.locking import Locker
from hwloop.receiver.measurement import (
    Leftover,
    Measurement,
    Tally,
    filter_outputs,
    unit_peak,
    width_db,
)
from hwloop.receiver.room import cautions
from hwloop.receiver.room.batching import USUAL_BATCH, Batcher, Verdict
from hwloop.receiver.room.judging import LeftIn, NoTargetError
from hwloop.receiver.room.remains import Remains
from hwloop.receiver.sounding import Snapshot, Sounding, snapshot_of, sound
from hwloop.receiver.stage import Stage
from hwloop.receiver.sync.lock import Lock
from hwloop.receiver.sync.sighting import Sighting
from hwloop.receiver.sync.weak import frames_to_be_clear

_log = logging.getLogger(__name__)

_SNAPSHOTS_KEPT = 16
_MOST_BATCHES, _MOST_TIMINGS = 8, 8
_BRIEF_FRAMES = 16
_PRECISION = 0.04
"""The relative error in the target's power, beyond which clutter calls for more captures."""

OnLock = Callable[[Sequence[Lock], int], None]
"""Called with a lock for each code, and the number of captures that were joined to make it."""


class Receiver:
    """Accumulates a stage's captures, in bounded memory.

    Given `tallies` from an earlier stage, one for each code, it adds to them. `clear_in` is the
    frames that the latest echo needed for clear pilots, if that is known.
    """

    def __init__(
        self,
        stage: Stage,
        tallies: Sequence[Tally] = (),
        on_lock: OnLock | None = None,
    ) -> None:
        self.stage = stage
        self.tallies = list(tallies) or [Tally() for _ in stage.filters]
        self.model_fit, self.clear_in = 0.0, math.inf
        self.missed_target: NoTargetError | None = None
        self._on_lock = on_lock
        self._views: deque[list[tuple[Snapshot, Remains | None]]] = deque(maxlen=_SNAPSHOTS_KEPT)
        self.inspector = Inspector(stage, in_room=stage.has_room, short_frames=self.short_frames)
        self._locker, self._batcher, self._batches = Locker(stage), Batcher(stage), 0.0
        self._arrives: float | None = None
        self._behind_leakage: deque[float] = deque(maxlen=_SNAPSHOTS_KEPT)
        self._subtracted, self._share_left_in = stage.background is not None, 0.0
        self._continued, self._warned = bool(tallies), False

    @property
    def pulses(self) -> int:
        return self.tallies[0].pulses.count

    @property
    def short_frames(self) -> int:
        """Clutter that varies may hold still within a capture, so it takes many to average it."""
        background = self.stage.background
        return SHORT_CAPTURE_FRAMES if background is not None and background.varies else 0

    @property
    def progress(self) -> tuple[int, int]:
        """The pulses taken, and those wanted. It has finished when the first reaches the second."""
        wanted, tally = self.stage.pulses, self.tallies[0]
        if self.short_frames and 0 < self._batches < _MOST_BATCHES:
            error = np.sqrt(tally.pulses.relative_variance) * tally.pulses.mean
            if error > _PRECISION * tally.target and tally.leftover.power > tally.quiet.mean / 4:
                wanted = max(wanted, self.pulses + round(self.pulses / self._batches))
        if (precision := self.stage.precision) and self.pulses >= self.stage.pulses:
            seen = tally.measurement()
            wanted = max(wanted, precision.pulses_wanted(self.pulses, seen.sinr_db, width_db(seen)))
        return self.pulses, wanted

    @property
    def fewest_frames(self) -> int | None:
        """The frames that the next capture needs for a good lock, if that is known."""
        if self._locker.frames_to_lock:
            return max(self._locker.frames_to_lock, _BRIEF_FRAMES)
        brief = self.stage.precision is not None and self.stage.precision.width_db is not None
        return _BRIEF_FRAMES if brief and not self.stage.has_room else None

    def take(self, samples: Samples, gain_db: float = 0.0) -> bool:
        """Add a capture that was made at this total gain, and say whether it could be used."""
        pieces = self.inspector.inspect(samples, gain_db)
        taken = [self._take_piece(piece) for piece in pieces or ()]
        return pieces is not None and (any(taken) or not pieces)

    def finish(self) -> None:
        """Use the captures that are waiting for others, as after a run that was cut short."""
        for piece in self.inspector.flush():
            self._take_piece(piece)
        if verdict := self._batcher.flush():
            self._take_batch(verdict)

    def measurements(self) -> list[Measurement]:
        faults = self.inspector.faults() + self._locker.faults
        measured = [replace(tally.measurement(), faults=faults) for tally in self.tallies]
        if not self._subtracted:
            return [replace(m, counts_every_echo=not self.stage.clean_scene) for m in measured]
        range_m, rate_hz = None, self.stage.chip_rate_hz
        if self._behind_leakage and rate_hz:
            range_m = float(np.median(self._behind_leakage)) * speed_of_light / (2 * rate_hz)
        quiet = np.concatenate([views[0][0].quiet for views in self._views])
        noises = noise_alone(quiet, [unit_peak(weights) for weights in self.stage.filters])
        return [
            replace(each, powers=tally.powers(noise), range_m=range_m)
            for each, tally, noise in zip(measured, self.tallies, noises, strict=True)
        ]

    def sounding(self) -> Sounding:
        """The pilots and quiet stretches of the latest captures, and what remains of the room."""
        return next(self.soundings())

    def soundings(self) -> Iterator[Sounding]:
        """That, and then the same at the other timings within a chip, if the room varies.

        How well clutter can be told from a target in the same chip depends on where chips begin.
        """
        for index in range(len(self._views[-1])):
            views = [batch[index] for batch in self._views if len(batch) == len(self._views[-1])]
            sounding = sound(self.stage.frame, [snapshot for snapshot, _ in views])
            if (latest := views[-1][1]) is not None:
                captures = sum(remains.captures for _, remains in views if remains)
                sounding = replace(sounding, remains=replace(latest, captures=captures))
            yield sounding

    def _take_piece(self, piece: Piece) -> bool:
        if not self.stage.has_room:
            self.clear_in = frames_to_be_clear(piece.sighting)
            return self._take_whole(piece.samples, piece.sighting, piece.doppler)
        verdict = self._batcher.add(piece.samples, piece.sighting)
        return verdict is None or self._take_batch(verdict)

    def _take_whole(
        self, samples: Samples, sighting: Sighting | None = None, doppler: float = 0.0
    ) -> bool:
        if (lock := self._locker.lock(samples, sighting)) is None:
            return False
        lock = lock.shifted(doppler)
        self._tally([lock] * len(self.stage.filters))
        self.model_fit = lock.model_fit
        self._views.append([(snapshot_of(lock), None)])
        return True

    def _take_batch(self, verdict: Verdict) -> bool:
        (found, batch), self.clear_in = verdict, math.inf
        if isinstance(found, NoTargetError):
            self.missed_target = found
            return False
        if isinstance(found, LeftIn):
            self._subtracted, self._share_left_in = False, found.share
            self._warn(found.warning)
            return any([self._take_whole(each.samples) for each in batch])  # noqa: C419
        self.clear_in = found.clear_in
        self._batches += len(batch) / USUAL_BATCH
        self.model_fit, scene, warnings = found.model_fit, found.scene, list(found.warnings)
        if found.behind_leakage is not None:
            self._behind_leakage.append(found.behind_leakage)
        locks = [scene.lock(timing) for timing in found.timings]
        self._tally(locks, [scene.remains(timing) for timing in found.timings])
        if self.short_frames and not self._continued:
            warnings += cautions.of_variation(self.tallies[0], round(self._batches * USUAL_BATCH))
        self._warn(*warnings)

        timings, per_chip = found.timings[:1], self.stage.samples_per_chip
        if self.short_frames:
            if self._arrives is None:
                self._arrives = scene.nearest(found.arrives)
            # None is later than the target, so that its echo is whole in the filter's window.
            leads = range(0, per_chip, -(-per_chip // _MOST_TIMINGS))
            timings = tuple(self._arrives - lead for lead in leads)
        quiet = locks[0].quiet_at_every_timing()
        self._views.append([(snapshot_of(scene.lock(t), quiet), scene.remains(t)) for t in timings])
        return True

    def _tally(self, locks: Sequence[Lock], remains: Sequence[Remains] = ()) -> None:
        """Add each code's outputs from its own lock."""
        joined = remains[0].captures if remains and self.short_frames else None
        wanted = None if joined else max(0, self._most_pulses() - self.pulses)
        for code, (weights, tally) in enumerate(zip(self.stage.filters, self.tallies, strict=True)):
            pulses, quiet = filter_outputs(locks[code], code, weights)
            if not quiet.any():
                raise RadioError(
                    "the quiet stretches hold no noise at all, so there is no SINR to measure:"
                    " raise the RX gain, or use --auto-gain"
                )
            leftover = Leftover(offset=self._share_left_in * float(np.mean(np.abs(pulses) ** 2)))
            if remains:
                leftover = remains[code].leftover(self.stage.code(code), unit_peak(weights))
            tally.add(pulses[:wanted], quiet, leftover, joined)
            if not remains and not leftover.offset:
                tally.add_phases(pulses[:wanted], quiet, locks[code])
        if self._on_lock is not None:
            self._on_lock(locks, joined or 1)

    def _most_pulses(self) -> int:
        """Pulses beyond these are left out, so that a stated number is exact."""
        precision = self.stage.precision
        if precision is None:
            return self.stage.pulses
        return precision.most_pulses if precision.width_db else self.progress[1]

    def _warn(self, *warnings: str) -> None:
        """Every batch would say much the same, so only the first that has anything to say does."""
        for warning in () if self._warned else warnings:
            self._warned = True
            _log.warning("%s", warning)
