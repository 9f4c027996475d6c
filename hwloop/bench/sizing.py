"""How many frames each capture of a stage should hold."""

import math
from typing import Protocol

from hwloop.core.arrays import Samples
from hwloop.core.errors import InputError
from hwloop.radios.protocol import RadioInfo
from hwloop.receiver.health.inspection import Inspector
from hwloop.receiver.stage import Stage

_MOST_VALUES_A_CAPTURE = 2**22
FEWEST_FRAMES, _FRAMES_TO_SYNCHRONISE = 4, 64
_LONGER_FOR_A_BREAK = 3
_CAPTURES_TO_OVERLAP, _BRIEF_FRAMES, _FADING = 4, 32, 10.0


class Listener(Protocol):
    """What captures are given to: a `Receiver`, or a `Survey` of the background."""

    stage: Stage
    inspector: Inspector

    @property
    def short_frames(self) -> int:
        """The frames in each of many short captures; 0 if long ones will do."""

    @property
    def fewest_frames(self) -> int | None:
        """The frames that the next capture needs for a good lock, if that is known."""

    @property
    def progress(self) -> tuple[int, int]: ...

    def take(self, samples: Samples, gain_db: float = 0.0) -> bool: ...


def frames_that_fit(info: RadioInfo, period: int) -> int:
    comfortable = max(_MOST_VALUES_A_CAPTURE // info.rx, 32 * period)
    frames = min(info.max_samples, comfortable) // period - 1
    if frames < FEWEST_FRAMES:
        raise InputError(
            f"a capture of this radio holds {info.max_samples:,} samples, too few for"
            f" {FEWEST_FRAMES + 1} frames of {period:,}: shorten the code or the window, or use"
            " fewer samples a chip"
        )
    return frames


def spread_over_captures(frames: int, most: int, least: int = _FRAMES_TO_SYNCHRONISE) -> int:
    """The frames in each of the fewest equal captures that hold `frames`."""
    return min(most, max(math.ceil(frames / math.ceil(frames / most)), least))


class Sizer:
    """Shares what `listener` still wants evenly among captures of at most `most` frames.

    Its progress counts pulses, or captures if `counts_captures`.

    An echo that is known to be `clear_in` few frames begins with a brief capture, since the first
    takes the longest to measure. Several more follow, since the radio idles while the last is
    measured. In a room each costs too much for that.
    """

    def __init__(
        self, listener: Listener, most: int, counts_captures: bool, clear_in: float = math.inf
    ) -> None:
        self._listener, self.most, self._counts_captures = listener, most, counts_captures
        self._done, self._wanted = listener.progress
        self._uncounted = self._lengthened = 0
        self._heard_in: list[int] = []
        # Fewer frames would gain less than the extra captures cost.
        many = self._wanted >= self._worth(_CAPTURES_TO_OVERLAP * _BRIEF_FRAMES)
        self._clear = (
            many and not listener.short_frames and _FADING * clear_in < _BRIEF_FRAMES < most
        )

    @property
    def least(self) -> int:
        """No capture is shorter. A listener may ask for `fewest_frames`, and failures raise it."""
        asked = self._listener.short_frames or self._listener.fewest_frames
        usual = _BRIEF_FRAMES if self._clear else _FRAMES_TO_SYNCHRONISE
        return min(self.most, max(self._lengthened, asked or usual))

    def frames(self) -> int:
        """For the next capture, once the listener has had every earlier one."""
        self._wanted = self._listener.progress[1]
        if self._clear and not self._heard_in:
            return self.least
        return self._share(self._missing()) or self.least

    def frames_after(self, frames: int) -> int:
        """For the capture that will follow one of `frames` if all goes well; 0 if none will."""
        return self._share(self._missing() - self._worth(frames))

    def frames_in_all(self) -> int:
        """About how many the captures will hold, with the one more that each of them has."""
        frames = self._share(self._missing()) or self.least
        return math.ceil(max(self._missing(), 1) / self._worth(frames)) * (frames + 1)

    def heard(self, frames: int) -> None:
        """The listener has used a capture. It may count it only later, along with others."""
        done, self._wanted = self._listener.progress
        self._uncounted = self._uncounted + self._worth(frames) if done == self._done else 0
        self._done, self._heard_in = done, sorted({*self._heard_in[:1], frames})
        if not self._listener.short_frames:
            self._lengthened = min(self._lengthened, self._heard_in[0])

    def lengthen_for_breaks(self, frames: int) -> None:
        """Breaks left no piece of a capture of `frames` long enough."""
        self._lengthened = max(_LONGER_FOR_A_BREAK * frames, self._lengthened, *self._heard_in)

    def lengthen_for_silence(self, frames: int, first: bool) -> None:
        """The pilots were not in a capture of `frames`, which may be the `first` such in a row."""
        short = frames < _FRAMES_TO_SYNCHRONISE and first
        self._lengthened = _FRAMES_TO_SYNCHRONISE if short else self.most

    def _missing(self) -> int:
        return self._wanted - self._done - self._uncounted

    def _worth(self, frames: int) -> int:
        pulses_a_frame = self._listener.stage.frame.pulse_starts.shape[1]
        return 1 if self._counts_captures else frames * pulses_a_frame

    def _share(self, missing: int) -> int:
        if missing <= 0:
            return 0
        if self._listener.short_frames:
            return self.least
        longest = self.most
        if self._clear and not self._listener.stage.has_room:
            later = self._wanted / self._worth(1) - _BRIEF_FRAMES
            longest = min(longest, max(self.least, math.ceil(later / _CAPTURES_TO_OVERLAP)))
        return spread_over_captures(math.ceil(missing / self._worth(1)), longest, self.least)
