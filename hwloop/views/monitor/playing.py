"""Play one design for as long as someone wants to watch it."""

import logging
import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from hwloop.bench.connecting import open_radio
from hwloop.bench.extent import DEFAULT_PULSES
from hwloop.bench.levels import range_gain
from hwloop.bench.opening import mover_if_needed, record_background
from hwloop.bench.session import Bench, check_array
from hwloop.bench.sizing import FEWEST_FRAMES, frames_that_fit
from hwloop.bench.target import Prompt
from hwloop.bench.virtual import with_virtual_scene
from hwloop.calibration.file import Calibration
from hwloop.core.errors import InputError, RadioError
from hwloop.core.progress import Progress, silent
from hwloop.designs import designing
from hwloop.designs.case_views import likeliest
from hwloop.designs.loading import DesignSource, as_design
from hwloop.designs.record import DesignRecord
from hwloop.radios.protocol import Capture, Radio
from hwloop.receiver.frame import SHORT_CAPTURE_FRAMES
from hwloop.runs.results import NEW
from hwloop.scenario.loading import ScenarioSource, as_scenario
from hwloop.views.monitor.programme import Programme
from hwloop.views.monitor.state import State, kind_of
from hwloop.views.monitor.tapping import TappedRadio
from hwloop.views.monitor.watching import Monitor

_log = logging.getLogger(__name__)

_INTERVAL_S, _FRAMES, _MOST_VALUES = 0.1, 32, 2**20
_FAINT_PEAK, _RETRY_S, _MOST_WARNINGS = 0.05, 5.0, 100


def monitor(
    scenario: ScenarioSource,
    design: DesignSource | None = None,
    *,
    on_ready: Callable[[str], object],
    port: int = 0,
    seconds: float | None = None,
    calibration: Calibration | None = None,
    seed: int = 0,
    radio: Radio | None = None,
    progress: Progress = silent,
    background: bool | None = None,
    prompt: Prompt | None = None,
) -> int:
    """Play `design`, or a new one, and show its captures on a live page. Nothing is saved.

    `on_ready` is called with the page's URL. It ends, with the radio muted, after `seconds` on the
    air or at the page's button, and returns the number of updates. The rest is as for `transmit`.
    """
    scenario = as_scenario(scenario)
    design = None if design is None else as_design(design)
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"seconds must be a number above 0, not {seconds}")
    if design is not None:
        design.check_fits(scenario)
    if calibration is not None:
        calibration.check_fits(scenario.array.tx, scenario.array.rx)
    if radio is not None:
        if scenario.radio.virtual_scene:
            radio = with_virtual_scene(scenario, radio, seed=seed)
        check_array(radio, scenario)
    page = Monitor(port, alone=True)

    def tell(task: str, done: int, total: int | None) -> None:
        page.progress(task, done, total)
        progress(task, done, total)

    try:
        with page, ExitStack() as on_air:
            assert page.url is not None
            on_ready(page.url)
            design = design or designing.design(
                scenario, seed=seed, calibration=calibration, progress=tell
            )
            tell("Opening the radio", 0, None)
            if radio is None:
                tapped = on_air.enter_context(page.open(open_radio(scenario, seed=seed)))
            else:
                tapped = page.watch(radio)
                on_air.callback(tapped.mute)
            bench = Bench(tapped, scenario, calibration, progress=tell)
            if calibration is not None:
                calibration.warn_of_differences(tapped.info)
            if move := mover_if_needed(bench, background, prompt):
                _try_background(bench, move)
            design = likeliest(bench.match(design), moving=False)
            _Player(bench, tapped, design, page.state).run(seconds or math.inf)
    except KeyboardInterrupt:
        if not page.stopped:
            raise
    return page.state["updates"]


def _try_background(bench: Bench, move: Callable[[bool], None]) -> None:
    try:
        record_background(bench, move, None)
    except RadioError as error:
        _log.warning("the monitor goes on without recording a background: %s", error)


class _Player:
    """Goes on through clipping and silence. Only a radio that fails ends it early."""

    def __init__(
        self, bench: Bench, radio: TappedRadio, design: DesignRecord, state: State
    ) -> None:
        self._bench, self._radio, self._design, self._state = bench, radio, design, state
        self._align_at = 0.0 if radio.info.channels_per_chip else math.inf
        self._logged: set[str] = set()

    def run(self, seconds: float) -> None:
        count, auto_gain = self._play(), self._bench.scenario.radio.auto_gain
        if auto_gain:
            range_gain(self._radio, count)
        end = time.monotonic() + seconds
        while (began := time.monotonic()) < end:
            capture = self._radio.capture(count)
            if auto_gain and self._needs_ranging(capture):
                range_gain(self._radio, count)
            reading = self._state["reading"] or {"signal": "unknown", "warnings": []}
            self._log_new(reading["warnings"])
            if reading["signal"] == "good" and began >= self._align_at:
                self._align()
            time.sleep(max(0.0, min(end, began + _INTERVAL_S) - time.monotonic()))

    def _play(self) -> int:
        """Put the design on the air, and return the length of a capture."""
        bench, design = self._bench, replace(self._design, scenario=self._bench.scenario)
        stage = bench.stage({NEW: design}, DEFAULT_PULSES, bench.background)
        info, period = self._radio.info, stage.frame.length * stage.samples_per_chip
        frames = min(_FRAMES, frames_that_fit(info, period), _MOST_VALUES // (info.rx * period))
        if stage.background is not None and stage.background.varies:
            frames = min(frames, SHORT_CAPTURE_FRAMES)
        self._radio.source = Programme(stage, design, bench.calibration)
        self._radio.play(
            stage.frame.samples(stage.samples_per_chip, bench.scenario.radio.backoff_db)
        )
        bench.progress("Playing the design", 0, None)
        return (max(frames, FEWEST_FRAMES) + 1) * period

    def _align(self) -> None:
        """The phases between transceivers can be measured only once there is a clean echo."""
        try:
            self._design = self._bench.align({NEW: self._design}, keep_waveform=True)[NEW]
            self._align_at = math.inf
        except RadioError as error:
            self._log_new([f"the phases between the transceivers are not yet measured: {error}"])
            self._align_at = time.monotonic() + _RETRY_S
        self._play()

    def _needs_ranging(self, capture: Capture) -> bool:
        info = self._radio.info
        lowest, highest = info.rx_gain_range_db
        if capture.clipped:
            return info.rx_gain_db > lowest
        return info.rx_gain_db < highest and bool(np.abs(capture.samples).max() < _FAINT_PEAK)

    def _log_new(self, warnings: list[str]) -> None:
        """The page shows each warning for as long as it holds; the log gets it once."""
        for warning in warnings:
            if kind_of(warning) not in self._logged and len(self._logged) < _MOST_WARNINGS:
                self._logged.add(kind_of(warning))
                _log.warning("%s", warning)
