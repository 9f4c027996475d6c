"""Play a stage's frame and capture until its listener has enough."""

import logging
import math
from itertools import count
from typing import Protocol

import numpy as np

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
_FEWEST_FRAMES, _FRAMES_TO_SYNCHRONISE = 4, 64
_MOST_BAD_CAPTURES_IN_A_ROW = 3
_LONGER_FOR_A_BREAK = 3
_HARMLESS_CLIPPING = 1e-4
_TARGET_PEAK, _RANGING_STEPS = 0.4, 12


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
    most_frames = _most_frames(radio.info, period)
    captures, frames = _plan(listener, most_frames)
    if folder is not None:
        bytes_a_sample = radio.info.rx * np.dtype(np.complex64).itemsize
        folder.check_space(captures * (frames + 1) * period * bytes_a_sample)

    radio.play(stage.frame.samples(stage.samples_per_chip, backoff_db))
    if auto_gain:
        _range_gain(radio, _FEWEST_FRAMES * period)
    bad_in_a_row = good = 0
    for number in count(1):
        done, wanted = listener.progress
        progress(task, done, wanted)
        if done >= wanted:
            return
        # One frame more than is needed, since the capture starts partway through one.
        capture, info = radio.capture((frames + 1) * period), radio.info
        gain_db = info.tx_gain_db + info.rx_gain_db - backoff_db
        with deferring_signals():
            clipped = capture.clipped > _HARMLESS_CLIPPING
            heard = not clipped and listener.take(_finite(capture).samples, gain_db)
            health = Health() if clipped else listener.inspector.latest
            if folder is not None:
                folder.add_capture(
                    number, capture, info, _status(clipped, heard, health), gain_db, health
                )
        if heard:
            if not good or bad_in_a_row:
                _warn_of_level(capture)
            bad_in_a_row, good = 0, good + 1
            continue

        bad_in_a_row += 1
        can_lower = auto_gain and info.rx_gain_db > info.rx_gain_range_db[0]
        hopeless = health.iq_swapped or (clipped and not can_lower)
        if hopeless or bad_in_a_row == _MOST_BAD_CAPTURES_IN_A_ROW or _missed_a_batch(listener):
            health.refuse_if_unmeasurable()
            raise _clipping_error(capture, info) if clipped else _no_signal_error(info, listener)
        if clipped:
            _range_gain(radio, capture.samples.shape[1])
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


def _most_frames(info: RadioInfo, period: int) -> int:
    comfortable = max(_MOST_VALUES_A_CAPTURE // info.rx, 32 * period)
    frames = min(info.max_samples, comfortable) // period - 1
    if frames < _FEWEST_FRAMES:
        raise InputError(
            f"a capture of this radio holds {info.max_samples:,} samples, too few for"
            f" {_FEWEST_FRAMES + 1} frames of {period:,}: shorten the code or the window, or use"
            " fewer samples a chip"
        )
    return frames


def _range_gain(radio: Radio, samples: int) -> None:
    """Step the RX gain until a trial capture peaks well inside the ADC's range."""
    for _ in range(_RANGING_STEPS):
        capture, before = _finite(radio.capture(samples)), radio.info.rx_gain_db
        peak = max(np.abs(capture.samples.real).max(), np.abs(capture.samples.imag).max(), 1e-3)
        step_db = -15.0 if capture.clipped else 20 * math.log10(_TARGET_PEAK / peak)
        if abs(step_db) < 3:
            return
        radio.set_rx_gain(before + step_db)
        if radio.info.rx_gain_db == before:
            return


def _finite(capture: Capture) -> Capture:
    if not np.isfinite(capture.samples.sum()):
        raise RadioError("the radio returned samples that are not finite numbers")
    return capture


def _warn_of_level(capture: Capture) -> None:
    if capture.clipped:
        _log.warning("a few samples clipped, too few to matter: the RX gain is at its limit")
    if capture.adc_bits and np.std(capture.samples[:, :65536]) < 2 ** (2 - capture.adc_bits):
        _log.warning(
            "the samples span only a few ADC steps, so rounding adds to the noise: raise the RX"
            " gain, or use --auto-gain"
        )


def _clipping_error(capture: Capture, info: RadioInfo) -> RadioError:
    at_lowest = info.rx_gain_db <= info.rx_gain_range_db[0]
    return RadioError(
        f"the receiver is clipping: {capture.clipped:.2%} of the samples are at full scale, at an"
        f" RX gain of {info.rx_gain_db:g} dB. "
        + (
            "That is the lowest, so add attenuation or lower --tx-gain-db."
            if at_lowest
            else "Lower --rx-gain-db, use --auto-gain, or add attenuation."
        )
    )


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
