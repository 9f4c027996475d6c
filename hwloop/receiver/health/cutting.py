"""Cut a capture along the course of its frames: into unbroken pieces, and into its quiet."""

from dataclasses import dataclass, replace

import numpy as np

from hwloop.core.arrays import Samples
from hwloop.receiver.frame import RESPONSE_CHIPS
from hwloop.receiver.health.course import Course, follow
from hwloop.receiver.health.locating import Located
from hwloop.receiver.health.resampling import resampled
from hwloop.receiver.health.steadiness import is_steady
from hwloop.receiver.health.stretches import Stretch
from hwloop.receiver.health.template import Template
from hwloop.receiver.stage import Stage
from hwloop.receiver.sync.chips import cut
from hwloop.receiver.sync.sighting import Sighting, find_frame
from hwloop.receiver.sync.whitening import ORDER

_FEWEST_PERIODS = 5


@dataclass(frozen=True, eq=False)
class Piece:
    """Unbroken `samples` of a capture, corrected and referred to gains of 0 dB.

    `doppler`, in cycles a chip, was removed from them too, though the filters expect it.
    """

    samples: Samples
    sighting: Sighting
    doppler: float = 0.0


class Cutter:
    """With `short_frames`, each capture gives at most one piece."""

    def __init__(self, stage: Stage, short_frames: int) -> None:
        self._stage, self._short_frames = stage, short_frames
        self._period = stage.frame.length * stage.samples_per_chip

    def course(self, located: Located, template: Template) -> Course | None:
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

    def quiet(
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
        longest = course.longest
        starts = ahead + replace(longest, frames=max(longest.frames - 1, 2)).places
        quiet = samples.take(starts[:, None] + np.arange(size), 1, mode="clip")
        return quiet.swapaxes(0, 1), starts

    def pieces(self, samples: Samples, course: Course, pilot_samples: int) -> list[Piece]:
        """Those of the stretches that are long enough, each sighted again."""
        frame, per_chip = self._stage.frame, self._stage.samples_per_chip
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
