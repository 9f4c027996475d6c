"""Find the frame in a capture, even where a fault has moved it in frequency or mirrored it."""

from dataclasses import dataclass

import numpy as np

from hwloop.core.arrays import Samples
from hwloop.receiver.health.frequency import find_offset, shifted
from hwloop.receiver.stage import Stage
from hwloop.receiver.sync.sighting import Sighting, find_frame, follow_frame
from hwloop.receiver.sync.weak import find_weak_frame

REACH_HZ = 200e3
"""The largest frequency offset that is sought."""

_ORDINARY_FRAME_RATES, _ORDINARY_HZ = 1.5, 5e3
"""A shift within both is left in, as a target's Doppler. It costs a pulse under 0.1 dB."""

_ASSUMED_CHIP_RATE_HZ = 1e6
_UNEXPLAINED, _WELL_EXPLAINED, _FAR_BETTER = 3.0, 10.0, 4.0
_SHORT_PERIODS = (6, 32)


@dataclass(frozen=True, eq=False)
class Located:
    """The `sighting` in `samples`, from which an `offset` in cycles a chip has been removed.

    The samples were conjugated if they were `mirrored`. A `partial` sighting is of their start.
    """

    samples: Samples
    sighting: Sighting
    offset: float = 0.0
    mirrored: bool = False
    partial: bool = False

    @property
    def energy(self) -> float:
        return self.sighting.fit.energy


class Locator:
    """Remembers the offset and the last sighting, and looks for the like of it first.

    If `quick`, it also takes each capture's noise to be like the last, and tries only one timing.
    """

    def __init__(self, stage: Stage, quick: bool) -> None:
        self._layout, self._quick = (stage.frame, stage.samples_per_chip), quick
        self.chip_rate_hz = stage.chip_rate_hz or _ASSUMED_CHIP_RATE_HZ
        self._frame_rate = 1 / stage.frame.length
        self._ordinary = min(
            _ORDINARY_FRAME_RATES * self._frame_rate, _ORDINARY_HZ / self.chip_rate_hz
        )
        self._offset = 0.0
        self._like: Sighting | None = None
        self._expected = stage.paths, stage.nominal

    def locate(self, samples: Samples) -> Located | None:
        offset, like = self._offset, self._like
        if like and (found := self._again(samples, like)):
            return found
        tried = like is not None and like.faint is not None
        found = self._anywhere(samples, offset)
        if found is None or _is_doubtful(found.sighting):
            mirror = self._anywhere(samples.conj(), 0.0, hopeful=found is None)
            if mirror and (found is None or mirror.energy > _FAR_BETTER * found.energy):
                return Located(mirror.samples, mirror.sighting, mirror.offset, mirrored=True)
        if found is None:
            if partial := self._at_the_start(samples, offset):
                return partial
            found = None if tried else self._weak(samples, offset, self._like)
        return found and self._kept(found)

    def forget_noise(self) -> None:
        """The next capture's will differ, so it needs a careful search."""
        self._like = None

    def _again(self, samples: Samples, like: Sighting) -> Located | None:
        """The frame, if it is much as it was."""
        offset = self._offset
        if like.faint:
            found = self._weak(samples, offset, like)
            return found and self._kept(found)
        if not self._quick:
            return None
        steady = shifted(samples, offset / self._layout[1])
        sighting = follow_frame(steady, *self._layout, like)
        return Located(steady, sighting, offset) if sighting else None

    def _is_ordinary(self, sighting: Sighting) -> bool:
        return abs(sighting.cycles_per_chip) <= self._ordinary and not _is_doubtful(sighting)

    def _kept(self, found: Located) -> Located:
        self._offset, self._like = found.offset, found.sighting
        return found

    def _weak(self, samples: Samples, offset: float, like: Sighting | None) -> Located | None:
        """In a room it is the background that is sighted, and the design says nothing of that."""
        if self._quick:
            return None
        steady = shifted(samples, offset / self._layout[1])
        rate = like.cycles_per_chip if like else 0.0
        sighting = find_weak_frame(steady, *self._layout, *self._expected, rate)
        return Located(steady, sighting, offset) if sighting else None

    def _anywhere(self, samples: Samples, offset: float, hopeful: bool = True) -> Located | None:
        """Unless `hopeful`, no other offset is sought."""
        found = self._at(samples, offset)
        if not hopeful or (found and self._is_ordinary(found.sighting)):
            return found
        reach = REACH_HZ / self.chip_rate_hz
        other = find_offset(samples, *self._layout, self._ordinary, reach)
        if other is None and not offset:
            return found
        searches = 1 + round(2 * reach / self._frame_rate)
        moved = self._at(samples, other or 0.0, searches)
        return moved if moved and (found is None or moved.energy > 0.8 * found.energy) else found

    def _at(self, samples: Samples, offset: float, searches: int = 1) -> Located | None:
        steady = shifted(samples, offset / self._layout[1])
        sighting = find_frame(steady, *self._layout, searches=searches)
        return Located(steady, sighting, offset) if sighting else None

    def _at_the_start(self, samples: Samples, offset: float) -> Located | None:
        """Breaks or a fast drift scatter the pilots, but a few frames may still show them."""
        frame, per_chip = self._layout
        for periods in _SHORT_PERIODS:
            size = periods * frame.length * per_chip
            parts = samples.shape[1] // size
            if parts > 1 and (found := self._at(samples[:, :size], offset, parts)):
                steady = shifted(samples, offset / per_chip)
                return Located(steady, found.sighting, offset, partial=True)
        return None


def _is_doubtful(sighting: Sighting) -> bool:
    """Whether much of what repeats from frame to frame is not an echo of the pilots."""
    fit = sighting.fit
    unexplained = len(sighting.phasors) / np.linalg.norm(fit.leftover, -2) ** 2
    rows = fit.regression.spare_rows
    return bool(unexplained > _UNEXPLAINED and fit.energy < _WELL_EXPLAINED * rows)
