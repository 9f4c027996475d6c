"""Choose a leaner frame for a long code or a large array, if a trial shows that it will do."""

import math
from dataclasses import replace
from itertools import takewhile

import numpy as np

from hwloop.bench.levels import HARMLESS_CLIPPING, finite, range_gain
from hwloop.bench.sizing import FEWEST_FRAMES, frames_that_fit, spread_over_captures
from hwloop.radios.protocol import Radio, RadioInfo
from hwloop.receiver.frame import Frame, lean_frames
from hwloop.receiver.stage import Stage
from hwloop.receiver.sync.sighting import FALSE_ALARM, Sighting, find_frame
from hwloop.scenario import Scenario

_LARGE_FRAME = 2**14
"""Chips times receivers. A smaller frame costs little, and keeps its pilots for weak echoes."""

_WORTHWHILE = 0.8
_CLEAR_TAP, _CLEAR_DOPPLER = 5.0, 50.0


def with_leanest_frame(stage: Stage, radio: Radio, scenario: Scenario) -> Stage:
    """`stage`, with the frame that takes the fewest samples for its pulses. That may be its own.

    A target behind a background may be weak, however clear the pilots are, so it keeps its own.
    """
    if stage.background is not None or stage.frame.length * radio.info.rx < _LARGE_FRAME:
        return stage
    lean = _leanest(stage, radio.info, scenario.waveform.length)
    if lean is None:
        return stage
    per_chip = stage.samples_per_chip
    radio.play(lean.samples(per_chip, scenario.radio.backoff_db))
    if scenario.radio.auto_gain:
        range_gain(radio, FEWEST_FRAMES * lean.length * per_chip)
    trial = radio.capture((FEWEST_FRAMES + 1) * lean.length * per_chip)
    if trial.clipped > HARMLESS_CLIPPING:
        return stage
    sighting = find_frame(finite(trial).samples, lean, per_chip)
    frames = _captures(lean, stage.pulses, radio.info)[1]
    return replace(stage, frame=lean) if sighting and _is_clear(sighting, lean, frames) else stage


def _leanest(stage: Stage, info: RadioInfo, code_length: int) -> Frame | None:
    """None unless one saves enough to be worth a trial."""
    full = stage.frame
    codes = [stage.code(index)[:, :code_length] for index in range(len(stage.filters))]
    window = max(weights.shape[1] for weights in stage.filters)
    longest = info.max_samples // (FEWEST_FRAMES + 1) // info.samples_per_chip
    if info.board != "simulator":
        # A board's transmitter may hold less than its receiver, but it does hold the full frame.
        longest = min(longest, full.length)
    fitting = takewhile(
        lambda frame: frame.length <= longest, lean_frames(codes, window, full.max_delay, info.rx)
    )

    def cost(frame: Frame) -> int:
        captures, frames = _captures(frame, stage.pulses, info)
        return (captures * (frames + 1) + (frame is not full) * (FEWEST_FRAMES + 1)) * frame.length

    lean = min(fitting, key=cost, default=full)
    return lean if cost(lean) <= _WORTHWHILE * cost(full) else None


def _captures(frame: Frame, pulses: int, info: RadioInfo) -> tuple[int, int]:
    """How many there will be, and the frames in each."""
    most = frames_that_fit(info, frame.length * info.samples_per_chip)
    wanted = math.ceil(pulses / frame.pulse_starts.shape[1])
    frames = spread_over_captures(wanted, most)
    return math.ceil(wanted / frames), frames


def _is_clear(sighting: Sighting, frame: Frame, frames: int) -> bool:
    """Whether the pilots in captures of so many `frames` leave no doubt of delay or Doppler."""
    fit = sighting.fit
    noise = fit.all_taps()[0].size
    energy = (fit.peak_energy() - noise) * frames / len(sighting.phasors)
    # The share of that energy which the pilots lose when the Doppler is wrong by the frame rate.
    lost = 1 - np.sinc(frame.pilot_length / frame.length) ** 2
    found = energy > _CLEAR_TAP * (fit.threshold(FALSE_ALARM) - noise)
    return bool(found and energy * lost > _CLEAR_DOPPLER)
