"""Play a stage's frame and capture until its listener has enough.

The radio is called from this thread alone. What it is asked for depends on the earlier captures,
and never on how long they took to measure, so one seed gives one result.
"""

import logging
import math
from contextlib import suppress
from functools import partial
from itertools import count

from hwloop.bench.errand import Errand
from hwloop.bench.intake import Taken, take_in
from hwloop.bench.levels import clipping_error, range_gain, warn_of_flags, warn_of_level
from hwloop.bench.sizing import FEWEST_FRAMES, Listener, Sizer, frames_that_fit
from hwloop.core.errors import DiskError, RadioError
from hwloop.core.progress import Progress
from hwloop.core.signals import deferring_signals
from hwloop.radios.protocol import Radio, RadioInfo
from hwloop.receiver.receiving import Receiver
from hwloop.receiver.room.judging import NO_TARGET
from hwloop.runs.captures import Status, bytes_a_sample
from hwloop.runs.stages import StageFolder

_log = logging.getLogger(__name__)

_MOST_BAD_CAPTURES_IN_A_ROW = 3


class NoSignalError(RadioError):
    """The pilots are not in the captures."""


def acquire(
    radio: Radio,
    listener: Listener,
    folder: StageFolder | None,
    *,
    backoff_db: float,
    auto_gain: bool,
    task: str,
    progress: Progress,
    save_stage: bool = False,
    clear_in: float = math.inf,
) -> None:
    """Fill `listener` from `radio`, keeping every capture, good or bad, in `folder`.

    With `save_stage`, the stage is saved there too, while the radio takes the first capture.
    The echo is expected to be `clear_in` so many frames.
    """
    stage = listener.stage
    period = stage.frame.length * stage.samples_per_chip
    most = frames_that_fit(radio.info, period)
    sizer = Sizer(listener, most, not isinstance(listener, Receiver), clear_in)
    if folder is not None:
        values = sizer.frames_in_all() * period * radio.info.rx
        folder.check_space(values * bytes_a_sample(radio.info))

    line = _Line(radio, listener, folder, backoff_db)
    bad_in_a_row, good, flags_told = 0, 0, False
    try:
        if save_stage:
            line.save_stage()
        radio.play(stage.frame.samples(stage.samples_per_chip, backoff_db))
        if auto_gain:
            range_gain(radio, FEWEST_FRAMES * period)
        while True:
            done, wanted = listener.progress
            progress(task, done, wanted)
            if done >= wanted:
                line.await_stage()
                return
            taken = line.ahead or line.capture(sizer.frames())
            capture, info, frames = taken.capture, taken.info, taken.frames
            # After a bad capture, the next may need another gain or length.
            doubtful = bad_in_a_row or taken.clipped
            status = line.advance(taken, 0 if doubtful else sizer.frames_after(frames))
            health = listener.inspector.latest
            if health.breaks and not taken.clipped and not flags_told:
                flags_told = warn_of_flags(capture)
            if status == "good":
                if not good or bad_in_a_row:
                    warn_of_level(capture)
                bad_in_a_row, good = 0, good + 1
                sizer.heard(frames)
                continue

            # One that was taken before the captures were lengthened is no fair try.
            bad_in_a_row += frames >= sizer.least
            last_try = bad_in_a_row == _MOST_BAD_CAPTURES_IN_A_ROW or _missed_a_batch(listener)
            if taken.clipped:
                if last_try or not auto_gain or info.rx_gain_db <= info.rx_gain_range_db[0]:
                    raise clipping_error(capture, info)
                range_gain(radio, capture.samples.shape[1])
            elif last_try or health.iq_swapped:
                health.refuse_if_unmeasurable()
                raise _no_signal_error(info, listener)
            elif health.unusable:
                sizer.lengthen_for_breaks(frames)
            elif listener.short_frames and good and bad_in_a_row == 1:
                # Clutter may fade for a capture, which is no reason to lengthen them all.
                continue
            elif frames < sizer.most:
                sizer.lengthen_for_silence(frames, first=bad_in_a_row == 1)
            elif done:
                _log.warning(
                    "a capture held no signal: it is marked, and left out of the measurement"
                )
    except BaseException:
        # The fault that ended the stage is the one to tell, even if the disk is full as well.
        with suppress(DiskError):
            line.stop()
        raise
    finally:
        line.save_unused()


class _Line:
    """Holds two captures at most: one that is being taken in, and one `ahead` of it."""

    def __init__(
        self, radio: Radio, listener: Listener, folder: StageFolder | None, backoff_db: float
    ) -> None:
        self._radio, self._listener, self._folder = radio, listener, folder
        self._backoff_db, self._numbers = backoff_db, count(1)
        self._period = listener.stage.frame.length * listener.stage.samples_per_chip
        self._intake: Errand[Status] | None = None
        self._saving: Errand[None] | None = None
        self.ahead: Taken | None = None

    def save_stage(self) -> None:
        if self._folder is not None:
            with deferring_signals():
                self._saving = Errand(partial(self._folder.save, self._listener.stage))

    def await_stage(self) -> None:
        if self._saving:
            self._saving.result()

    def capture(self, frames: int) -> Taken:
        # One frame more than is needed, since the capture starts partway through one.
        capture, info = self._radio.capture((frames + 1) * self._period), self._radio.info
        gain_db = info.tx_gain_db + info.rx_gain_db - self._backoff_db
        self.ahead = Taken(next(self._numbers), frames, capture, info, gain_db)
        return self.ahead

    def advance(self, taken: Taken, next_frames: int) -> Status:
        """Take in the capture that was ahead, and meanwhile capture any `next_frames`."""
        with deferring_signals():
            own = taken.detached() if next_frames else taken
            self._intake = Errand(partial(self._take_in, own, self._listener))
            self.ahead = None
        if next_frames:
            self.capture(next_frames)
        return self._intake.result()

    def stop(self) -> None:
        """Finish with the captures in hand. The transmitter does not wait for that."""
        if self.ahead or self._busy:
            with suppress(RadioError):  # Whoever opened the radio mutes it again, and reports.
                self._radio.mute()
        for errand in (self._intake, self._saving):
            if errand:
                errand.wait()
        self.save_unused()

    def save_unused(self) -> None:
        """The listener no longer wants the capture that is ahead, so it changes no figure."""
        unused, self.ahead = self.ahead, None
        if unused is not None and not self._busy:
            with deferring_signals():
                self._take_in(unused, None)

    @property
    def _busy(self) -> bool:
        return any(errand and not errand.done for errand in (self._intake, self._saving))

    def _take_in(self, taken: Taken, listener: Listener | None) -> Status:
        return take_in(taken, listener, self._folder, self.await_stage)


def _missed_a_batch(listener: Listener) -> bool:
    """Many short captures that show no target between them need no second try."""
    return isinstance(listener, Receiver) and bool(listener.short_frames and listener.missed_target)


def _no_signal_error(info: RadioInfo, listener: Listener) -> RadioError:
    if isinstance(listener, Receiver) and listener.missed_target is not None:
        return listener.missed_target
    background = listener.stage.background
    empty_room = f"{NO_TARGET}, and " if background is not None and background.is_empty else ""
    return NoSignalError(
        f"{empty_room}no signal found{' any more' if listener.progress[0] else ''}: the pilots are"
        f" in none of {_MOST_BAD_CAPTURES_IN_A_ROW} captures in a row, at gains of"
        f" {info.tx_gain_db:g} dB (TX) and {info.rx_gain_db:g} dB (RX). The echo is absent or too"
        " weak: check the target, the antennas or cables, and the gains."
    )
