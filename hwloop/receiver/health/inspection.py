"""The one place where every capture is checked, and corrected, before anything is measured."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hwloop.core.arrays import Samples
from hwloop.receiver.frame import RESPONSE_CHIPS
from hwloop.receiver.health.course import Course, follow
from hwloop.receiver.health.dc import Level
from hwloop.receiver.health.findings import Fault, Health, describe, port_label
from hwloop.receiver.health.frequency import shifted
from hwloop.receiver.health.locating import Located, Locator
from hwloop.receiver.health.ports import Ports
from hwloop.receiver.health.recalling import Memory
from hwloop.receiver.health.resampling import resampled
from hwloop.receiver.health.steadiness import doubtful_end, is_steady
from hwloop.receiver.health.stretches import Stretch
from hwloop.receiver.health.template import Template
from hwloop.receiver.stage import Stage
from hwloop.receiver.sync.chips import cut
from hwloop.receiver.sync.sighting import Sighting, find_frame
from hwloop.receiver.sync.whitening import ORDER

NOTABLE_DC = 0.002
"""The share of full scale from which a DC offset is reported. Smaller ones are removed too."""

_FEWEST_PERIODS, _DOPPLER_MARGIN = 5, 0.25


@dataclass(frozen=True, eq=False)
class Piece:
    """Unbroken `samples` of a capture, corrected and referred to gains of 0 dB.

    `doppler`, in cycles a chip, was removed from them too, though the filters expect it.
    """

    samples: Samples
    sighting: Sighting
    doppler: float = 0.0


class Inspector:
    """Turns one stage's captures into pieces that can be trusted.

    `latest` is the health of the last capture, and `overall` that of them all. `in_room` says
    that the captures hold a background. With `short_frames`, each capture gives at most one piece.
    """

    def __init__(self, stage: Stage, *, in_room: bool = False, short_frames: int = 0) -> None:
        self._stage, self._short_frames, self._in_room = stage, short_frames, in_room
        self._period = stage.frame.length * stage.samples_per_chip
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
        course = self._course(located, template)
        if not recalled:
            self._remember(located, steady=course is None)
        quiet, starts = self._quiet(samples, template, course)
        level, earlier = Level.of(quiet), self._level
        if self._constant_is_dc is None and (self._held or level.exceeds(NOTABLE_DC)):
            return self._settle(samples, gain_db, level)
        if self._constant_is_dc is not False:
            self._level = self._level.pooled_with(level) if self._level else level
        offset = self._offset(len(samples))
        self._ports.check_rails(samples)
        doppler = self._expected_doppler(located.offset)
        self._note(
            dc_offset=tuple(np.abs(offset).round(6).tolist()) if offset.any() else (),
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
            pieces = self._pieces(clean, course, template.weights.shape[1])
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

    def _remember(self, located: Located, steady: bool) -> None:
        """In a room that varies, the echo changes from capture to capture, so it is not kept."""
        self._memory = None
        if steady and not self._short_frames and located.sighting.fit.taps:
            self._memory = Memory.of(located, self._stage.frame, self._stage.samples_per_chip)

    def _note(self, **findings: Any) -> None:
        found = Health(**findings)
        self.latest, self.overall = self.latest.then(found), self.overall.then(found)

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
            self.latest = Health(dc_offset=tuple(np.abs(level.offset).round(6).tolist()))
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

    def _course(self, located: Located, template: Template) -> Course | None:
        """None if the frame keeps its place throughout."""
        samples, period, per_chip = located.samples, self._period, self._stage.samples_per_chip
        phasors = located.sighting.phasors
        if located.sighting.faint:
            return None  # No one frame shows so weak an echo, so its course cannot be followed.
        if not located.partial and is_steady(samples, template, phasors, period, per_chip):
            return None
        spread = 2 * (self._stage.frame.max_delay + RESPONSE_CHIPS)
        course = follow(template.outputs_everywhere(samples, period), period, per_chip, spread)
        only, *others = course.stretches
        whole = only.frames >= len(phasors) and only.step == period
        return None if whole and not others and not located.partial else course

    def _quiet(
        self, samples: Samples, template: Template, course: Course | None
    ) -> tuple[Samples, np.ndarray]:
        """The quiet of each frame, (frames, rx, samples), and where each of those begins."""
        frame, per_chip = self._stage.frame, self._stage.samples_per_chip
        # The strongest echo may be a late one, so the end of its quiet may hold the next pilots.
        ahead = (ORDER + frame.quiet_start) * per_chip
        size = (frame.quiet_length - min(frame.max_delay, frame.quiet_length // 2)) * per_chip
        if course is None:
            first = (template.first + ahead) % self._period
            quiet = cut(samples, first, self._period, size)
            return quiet, first + self._period * np.arange(len(quiet))
        longest = max(course.stretches, key=lambda each: each.frames)
        starts = ahead + replace(longest, frames=max(longest.frames - 1, 2)).places
        return samples.take(starts[:, None] + np.arange(size), 1, mode="clip").swapaxes(
            0, 1
        ), starts

    def _pieces(self, samples: Samples, course: Course, pilot_samples: int) -> list[Piece]:
        frame, per_chip = self._stage.frame, self._stage.samples_per_chip
        longest = max(course.stretches, key=lambda each: each.frames)
        cuts = [self._cut(samples, each, course, pilot_samples) for each in course.stretches]
        fewest = _FEWEST_PERIODS * self._period
        if self._short_frames and course.lost:
            fewest = (self._short_frames + 1) * self._period
            cuts = [each[:, :fewest] for each in cuts]
        pieces = []
        for each in cuts:
            if each.shape[1] >= fewest and (sighting := find_frame(each, frame, per_chip)):
                pieces.append(Piece(each, sighting))
                if self._short_frames:
                    break
        self._note(
            clock_offset_ppm=round(1e6 * (longest.step / self._period - 1), 2),
            breaks=len(course.lost),
            lost_samples=course.lost,
            silent_frames=course.silent_frames,
            unusable=not pieces and bool(course.lost or course.silent_frames),
        )
        return pieces

    def _cut(self, samples: Samples, stretch: Stretch, course: Course, pilots: int) -> Samples:
        """The samples from the end of the first pilots that vouch for them to the last ones."""
        period, count = self._period, samples.shape[1]
        doubt = course.doubt * period
        start = 0 if stretch.first < period else round(stretch.first) + pilots + doubt
        stop = count if stretch.last + period + pilots > count else round(stretch.last) - doubt
        if stretch.step == period or stop - start < period:
            return samples[:, start : max(start, stop)]
        # Each frame is put where its echo falls on a sample, as the first is here.
        step = stretch.step / period
        first = stretch.first + np.ceil((start - stretch.first) / step) * step
        return resampled(samples, first, step, int((stop - 1 - first) / step))


def _corrected(
    samples: Samples, offset: Samples, scale: float, out: Samples | None = None
) -> Samples:
    """Without the DC `offset`, and referred to gains of 0 dB so that captures can be compared."""
    corrected: Samples = np.multiply(samples, np.float32(scale), out=out)
    if offset.any():
        corrected -= (scale * offset).astype(np.complex64)[:, None]
    return corrected
