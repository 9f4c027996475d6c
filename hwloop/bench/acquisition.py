"""Play a stage's frame and capture until its listener has enough."""

import logging
import math
from itertools import count
from typing import Protocol

import numpy as np

from hwloop.bench.levels import HARMLESS_CLIPPING, clipping_error, finite, range_gain, warn_of_level
from hwloop.core.arrays import Samples
from hwloop.core.errors import InputError, RadioError
from hwloop.core.progress import Progress
from hwloop.core.signals import deferring_signals
from hwloop.radios.protocol import Capture, Radio, RadioInfo
from hwloop.receiver.health.findings import Health
from hwloop.receiver.health.inspection import Inspector
from hwloop.receiver.receiving import Receiver
from hwloop.receiver.room.judging import NO_TARGET
from hwloop.receiver.stage import Stage
from hwloop.runs.captures import Status
from hwloop.runs.stages import StageFolder

_log = logging.getLogger(__name__)

_MOST_VALUES_A_CAPTURE = 2**22
FEWEST_FRAMES, _FRAMES_TO_SYNCHRONISE = 4, 64
_MOST_BAD_CAPTURES_IN_A_ROW = 3
_LONGER_FOR_A_BREAK = 3


class NoSignalError(RadioError):
    """The pilots are not in the captures."""


class Listener(Protocol):
    """What captures are given to: a `Receiver`, or a `Survey` of the background."""

    stage: Stage
    inspector: Inspector

    @property
    def short_frames(self) -> int:
        """The frames in each of many short captures; 0 if long ones will do."""

    @property
    def progress(self) -> tuple[int, int]: ...

    def take(self, samples: Samples, gain_db: float = 0.0) -> bool: ...


def acquire(
    radio: Radio,
    listener: Listener,
    folder: StageFolder | None,
    *,
    backoff_db: float,
    auto_gain: bool,
    task: str,
    progress: Progress,
) -> None:
    """Fill `listener` from `radio`, keeping every capture, good or bad, in `folder`."""
    stage = listener.stage
    period = stage.frame.length * stage.samples_per_chip
    most_frames = frames_that_fit(radio.info, period)
    captures, frames = _plan(listener, most_frames)
    if folder is not None:
        bytes_a_sample = radio.info.rx * np.dtype(np.complex64).itemsize
        folder.check_space(captures * (frames + 1) * period * bytes_a_sample)

    radio.play(stage.frame.samples(stage.samples_per_chip, backoff_db))
    if auto_gain:
        range_gain(radio, FEWEST_FRAMES * period)
    bad_in_a_row, good, flags_told = 0, 0, False
    for number in count(1):
        done, wanted = listener.progress
        progress(task, done, wanted)
        if done >= wanted:
            return
        # One frame more than is needed, since the capture starts partway through one.
        capture, info = radio.capture((frames + 1) * period), radio.info
        gain_db = info.tx_gain_db + info.rx_gain_db - backoff_db
        with deferring_signals():
            clipped = capture.clipped > HARMLESS_CLIPPING
            heard = not clipped and listener.take(finite(capture).samples, gain_db)
            health = Health() if clipped else listener.inspector.latest
            if folder is not None:
                folder.add_capture(
                    number, capture, info, _status(clipped, heard, health), gain_db, health
                )
        if health.breaks and not flags_told:
            flags_told = _warn_of_flags(capture)
        if heard:
            if not good or bad_in_a_row:
                warn_of_level(capture)
            bad_in_a_row, good = 0, good + 1
            continue

        bad_in_a_row += 1
        can_lower = auto_gain and info.rx_gain_db > info.rx_gain_range_db[0]
        hopeless = health.iq_swapped or (clipped and not can_lower)
        if hopeless or bad_in_a_row == _MOST_BAD_CAPTURES_IN_A_ROW or _missed_a_batch(listener):
            health.refuse_if_unmeasurable()
            raise clipping_error(capture, info) if clipped else _no_signal_error(info, listener)
        if clipped:
            range_gain(radio, capture.samples.shape[1])
        elif health.unusable:
            frames = min(most_frames, _LONGER_FOR_A_BREAK * frames)
        elif listener.short_frames and good and bad_in_a_row == 1:
            # Clutter may fade for a capture, which is no reason to lengthen them all.
            continue
        elif frames < most_frames:
            short = frames < _FRAMES_TO_SYNCHRONISE and bad_in_a_row == 1
            frames = min(most_frames, _FRAMES_TO_SYNCHRONISE) if short else most_frames
        elif done:
            _log.warning("a capture held no signal: it is marked, and left out of the measurement")


def _status(clipped: bool, heard: bool, health: Health) -> Status:
    if clipped or heard:
        return "clipped" if clipped else "good"
    return "faulty" if health.iq_swapped or health.unusable else "no-signal"


def _warn_of_flags(capture: Capture) -> bool:
    """A flag alone means little, since an overflow after the block is normal. It places a break."""
    if capture.underflow:
        _log.warning("the board flagged an underflow: its transmitter ran out of samples")
    elif capture.overflow:
        _log.warning("the board flagged an overflow: its receiver probably dropped the samples")
    elif capture.overflow is not None:
        _log.warning("the board flagged no overflow, so the samples were lost outside its FPGA")
    return capture.overflow is not None


def _plan(listener: Listener, most_frames: int) -> tuple[int, int]:
    """About how many captures there will be, and the frames in each."""
    done, wanted = listener.progress
    stage = listener.stage
    if listener.short_frames:
        frames = min(most_frames, listener.short_frames)
        return math.ceil(stage.pulses / stage.frame.pulse_starts.shape[1] / frames), frames
    frames = math.ceil((wanted - done) / stage.frame.pulse_starts.shape[1])
    captures = math.ceil(frames / most_frames)
    return captures, min(most_frames, max(math.ceil(frames / captures), _FRAMES_TO_SYNCHRONISE))


def _missed_a_batch(listener: Listener) -> bool:
    """Many short captures that show no target between them need no second try."""
    return isinstance(listener, Receiver) and bool(listener.short_frames and listener.missed_target)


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
