"""Refuse, before its first capture, a run that the radio or the disk could not finish."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hwloop.bench.sizing import frames_that_fit, spread_over_captures
from hwloop.core.errors import InputError
from hwloop.designs.record import DesignRecord
from hwloop.files.disk_space import check_space
from hwloop.radios.boards.buffers import FEWEST_FRAMES_A_CAPTURE
from hwloop.radios.protocol import RadioInfo
from hwloop.receiver.frame import PULSES_PER_FRAME, RESPONSE_CHIPS, build_frame
from hwloop.runs.captures import bytes_a_sample
from hwloop.runs.pruning import check_budget
from hwloop.scenario import Scenario


@dataclass(frozen=True)
class Demand:
    """`stages` stages, called `name` in messages, that each take `pulses` of each of `codes`.

    The filters span `window` chips, or the scenario's. If the designs are still to be `learnt`,
    a filter may grow to hold an echo at the longest delay searched.
    """

    name: str
    pulses: int
    codes: int = 1
    stages: int = 1
    window: int | None = None
    learnt: bool = False


def check_capacity(
    scenario: Scenario,
    info: RadioInfo,
    demands: list[Demand],
    folder: Path | None,
    budget_bytes: int | None = None,
) -> None:
    """Every frame must fit a capture, and all the captures the disk that holds `folder`.

    Under a disk budget, the disk must hold only that, and the budget two stages.
    """
    in_all, largest = 0, 0
    for demand in demands:
        period = _period(scenario, info, demand, scenario.waveform.length)
        if period * FEWEST_FRAMES_A_CAPTURE > info.max_samples:
            raise InputError(
                f"a capture of this radio holds {info.max_samples:,} samples, too few for"
                f" {FEWEST_FRAMES_A_CAPTURE} frames of {period:,}, which {demand.name} needs:"
                f" {_cure(scenario, info, demands)}, or use fewer samples a chip"
            )
        wanted = max(1, math.ceil(demand.pulses / PULSES_PER_FRAME))
        frames = spread_over_captures(wanted, frames_that_fit(info, period))
        # Each capture has one frame more than it yields.
        size = math.ceil(wanted / frames) * (frames + 1) * period * info.rx * bytes_a_sample(info)
        in_all, largest = in_all + demand.stages * size, max(largest, size)
    if budget_bytes is not None:
        check_budget(budget_bytes, largest)
        in_all = min(in_all, budget_bytes)
    if folder is not None:
        check_space(folder, in_all)


def check_peaks(design: DesignRecord, scenario: Scenario) -> None:
    """Raise now what playing `design` would, if it clips the DAC."""
    rx, window = design.filter.shape
    build_frame([design.code], window, scenario.max_delay, rx).samples(1, scenario.radio.backoff_db)


def _period(scenario: Scenario, info: RadioInfo, demand: Demand, length: int) -> int:
    """The samples in a frame, if the code had `length` chips."""
    tail = max(demand.window or 0, scenario.window) - scenario.waveform.length
    if demand.learnt and scenario.waveform.window is None:
        tail = max(tail, scenario.max_delay + RESPONSE_CHIPS)
    codes = [np.zeros((info.tx, length))] * demand.codes
    frame = build_frame(codes, length + tail, scenario.max_delay, info.rx)
    return frame.length * info.samples_per_chip


def _cure(scenario: Scenario, info: RadioInfo, demands: list[Demand]) -> str:
    longest = bisect_right(
        range(1, scenario.waveform.length),
        info.max_samples // FEWEST_FRAMES_A_CAPTURE,
        key=lambda length: max(_period(scenario, info, each, length) for each in demands),
    )
    return f"shorten the code to length = {longest}" if longest else "shorten the window and delays"
