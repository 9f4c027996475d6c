"""The one place where every capture is checked, and corrected, before anything is measured."""

from dataclasses import replace
from typing import Any

import numpy as np

from hwloop.core.arrays import Samples
from hwloop.receiver.health.course import Course
from hwloop.receiver.health.cutting import Cutter, Piece
from hwloop.receiver.health.dc import Level
from hwloop.receiver.health.findings import Fault, Health, describe, port_label
from hwloop.receiver.health.frequency import shifted
from hwloop.receiver.health.locating import Located, Locator
from hwloop.receiver.health.ports import Ports
from hwloop.receiver.health.recalling import Memory
from hwloop.receiver.health.steadiness import doubtful_end
from hwloop.receiver.health.template import Template
from hwloop.receiver.stage import Stage

NOTABLE_DC = 0.002
"""The share of full scale from which a DC offset is reported. Smaller ones are removed too."""

_DOPPLER_MARGIN = 0.25


class Inspector:
    """Turns one stage's captures into pieces that can be trusted.

    `latest` is the health of the last capture, and `overall` that of them all. `in_room` says
    that the captures hold a background. With `short_frames`, each capture gives at most one piece.
    """

    def __init__(self, stage: Stage, *, in_room: bool = False, short_frames: int = 0) -> None:
        self._stage, self._short_frames, self._in_room = stage, short_frames, in_room
        self._cutter = Cutter(stage, short_frames)
        self._locator = Locator(stage, quick=in_room)
        self._ports = Ports(stage.frame, stage.samples_per_chip, leakage=in_room)
        self.latest = self.overall = Health()
        self._level: Level | None = None
        self._held: tuple[Samples, float, Level] | None = None
        self._constant_is_dc: bool | None = None
        self._memory: Memory | None = None

    def inspect(self, samples: Samples, gain_db: float = 0.0) -> list[Piece] | None:
        """The pieces of `samples`, (rx, count), with 1.0 as full scale. None if there are none.

        A large constant may be DC or a tone on the carrier, and only its phase in a second capture
        tells which. So the first such capture gives an empty list, and its pieces come later.
        """
        self.latest, scale = Health(), 10 ** (-gain_db / 20)
        known = self._offset(len(samples))
        corrected = _corrected(samples, known, scale)
        recalled = self._memory and self._memory.recall(corrected)
        located = recalled or self._locator.locate(corrected)
        if located is None:
            return None
        if located.mirrored:
            self._note(iq_swapped=True)
            return None
        template = Template.of(located.sighting, self._stage.frame, self._stage.samples_per_chip)
        course = self._cutter.course(located, template)
        if not recalled:
            self._remember(located, template, steady=course is None)
        quiet, starts = self._cutter.quiet(samples, template, course)
        level, earlier = Level.of(quiet), self._level
        if self._constant_is_dc is None and (self._held or level.exceeds(NOTABLE_DC)):
            return self._settle(samples, gain_db, level)
        if self._constant_is_dc is not False:
            self._level = self._level.pooled_with(level) if self._level else level
        offset = self._offset(len(samples))
        self._ports.check_rails(samples)
        doppler = self._expected_doppler(located.offset)
        self._note(
            dc_offset=self._level.sizes if self._level else (),
            frequency_offset_hz=0.0 if doppler else self._offset_hz(located),
        )
        clean = located.samples
        if (offset != known).any() and not (earlier and earlier.stands_for(offset)):
            clean = _corrected(samples, offset, scale, out=corrected)
            clean = shifted(clean, located.offset / self._stage.samples_per_chip)
        if course is None:
            dropped = doubtful_end(quiet)
            pieces = [Piece(clean[:, : starts[-dropped]] if dropped else clean, located.sighting)]
        else:
            pieces = self._cutter.pieces(clean, course, template.weights.shape[1])
            self._note_course(course, bool(pieces))
        for piece in pieces:
            if not piece.sighting.borrowed:
                self._ports.add(piece.samples, piece.sighting)
        return [replace(piece, doppler=doppler) for piece in pieces] or None

    def flush(self) -> list[Piece]:
        """The pieces of a capture that still waits for a second. Its constant is taken for DC."""
        if self._held is None:
            return []
        return self._release(is_dc=True)

    def faults(self, *, of_ports: bool = True) -> tuple[Fault, ...]:
        stage, count = self._stage, len(self.overall.dc_offset)
        receivers = [port_label("RX", n, count, stage.channels_per_chip) for n in range(count)]
        ports = self._ports.faults(stage.channels_per_chip) if of_ports else ()
        return (*describe(self.overall, NOTABLE_DC, receivers), *ports)

    def _remember(self, located: Located, template: Template, steady: bool) -> None:
        """In a room that varies, the echo changes from capture to capture, so it is not kept."""
        self._memory = None
        if steady and not self._short_frames and located.sighting.fit.taps:
            self._memory = Memory.of(
                located, template, self._stage.frame, self._stage.samples_per_chip
            )

    def _note(self, **findings: Any) -> None:
        found = Health(**findings)
        self.latest, self.overall = self.latest.then(found), self.overall.then(found)

    def _note_course(self, course: Course, usable: bool) -> None:
        period = self._stage.frame.length * self._stage.samples_per_chip
        self._note(
            clock_offset_ppm=round(1e6 * (course.longest.step / period - 1), 2),
            breaks=len(course.lost),
            lost_samples=course.lost,
            silent_frames=course.silent_frames,
            unusable=not usable and bool(course.lost or course.silent_frames),
        )

    def _offset(self, rx: int) -> Samples:
        return self._level.offset if self._level else np.zeros(rx, complex)

    def _expected_doppler(self, offset: float) -> float:
        """`offset`, if it is about the Doppler of a target that the filters were made for."""
        low, high = self._stage.dopplers
        margin = _DOPPLER_MARGIN * max(-low, high) + 1 / self._stage.frame.length
        expected = (low or high) and low - margin <= offset <= high + margin
        return offset if expected and not self._in_room else 0.0

    def _offset_hz(self, located: Located) -> float:
        cycles = located.offset and located.offset + located.sighting.cycles_per_chip
        return round(cycles * self._locator.chip_rate_hz, 1)

    def _settle(self, samples: Samples, gain_db: float, level: Level) -> list[Piece]:
        if self._held is None:
            self._held = samples, gain_db, level
            self.latest = Health(dc_offset=level.sizes)
            return []
        first = self._held[2]
        pieces = self._release(level.exceeds(NOTABLE_DC / 2) and not first.turns_into(level))
        return pieces + (self.inspect(samples, gain_db) or [])

    def _release(self, is_dc: bool) -> list[Piece]:
        assert self._held is not None
        (samples, gain_db, level), self._held = self._held, None
        self._constant_is_dc, self._level = is_dc, level if is_dc else None
        self._locator.forget_noise()
        self._memory = None
        return self.inspect(samples, gain_db) or []


def _corrected(
    samples: Samples, offset: Samples, scale: float, out: Samples | None = None
) -> Samples:
    """Without the DC `offset`, and referred to gains of 0 dB so that captures can be compared."""
    corrected: Samples = np.multiply(samples, np.float32(scale), out=out)
    if offset.any():
        corrected -= (scale * offset).astype(np.complex64)[:, None]
    return corrected
