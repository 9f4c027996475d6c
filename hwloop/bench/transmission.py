"""Send one design, and measure it."""

from dataclasses import fields
from pathlib import Path
from types import SimpleNamespace
from typing import Any, cast

from hwloop.bench.capacity import Demand, check_capacity, check_peaks
from hwloop.bench.extent import DEFAULT_PULSES, extent_options
from hwloop.bench.opening import (
    RECORD_BACKGROUND,
    NewRun,
    mover_if_needed,
    open_attempt,
    record_background,
)
from hwloop.bench.session import Bench, check_array
from hwloop.bench.target import Prompt
from hwloop.bench.verdicts import warn_of_figure, warn_of_misfit, warn_without_background
from hwloop.calibration.file import Calibration
from hwloop.core.progress import Progress, silent
from hwloop.designs import designing
from hwloop.designs.loading import DesignSource, as_design
from hwloop.designs.record import DesignRecord
from hwloop.radios.protocol import Radio, RadioInfo
from hwloop.receiver.measurement import Measurement
from hwloop.receiver.precision import Precision
from hwloop.receiver.receiving import Receiver
from hwloop.runs.case_scores import best_measured
from hwloop.runs.recorder import recording
from hwloop.runs.results import NEW, RunResult, Score, keep_best
from hwloop.runs.run import Run
from hwloop.runs.scores import TRANSMIT, commit_scores, scores_of
from hwloop.runs.stages import StageFolder
from hwloop.scenario import Scenario
from hwloop.scenario.loading import ScenarioSource, as_scenario

Replayed = tuple[StageFolder, Receiver]


def measure(
    radio: Radio,
    design: DesignSource,
    pulses: int = DEFAULT_PULSES,
    *,
    calibration: Calibration | None = None,
    progress: Progress = silent,
    background: bool | None = None,
    prompt: Prompt | None = None,
    precision_db: float | None = None,
) -> Measurement:
    """Measure `design` on an open `radio`, which is left muted. Nothing is saved.

    `pulses`, `background`, `prompt` and `precision_db` are as for `transmit`.
    """
    design = as_design(design)
    extent = extent_options(pulses, precision_db)
    pulses, precision = extent["pulses"], Precision.saved_in(extent)
    check_array(radio, design.scenario)
    bench = Bench(radio, design.scenario, calibration, progress=progress, precision=precision)
    try:
        demand = Demand("the measurement", pulses, window=design.filter.shape[1])
        check_capacity(design.scenario, radio.info, [demand], None)
        check_peaks(design, design.scenario)
        if move := mover_if_needed(bench, background, prompt):
            record_background(bench, move, None)
        designs = bench.align({NEW: bench.match(design)}, keep_waveform=True)
        receiver = bench.measure(TRANSMIT, designs, pulses, "Measuring")
        warn_without_background(receiver)
        warn_of_figure(bench, designs[NEW], receiver, receiver.sounding())
        figures = receiver.measurements()
        return best_measured(designs[NEW], figures) if design.case_names else figures[0]
    finally:
        radio.mute()


def transmit(
    scenario: ScenarioSource,
    design: DesignSource | None = None,
    *,
    pulses: int = DEFAULT_PULSES,
    calibration: Calibration | None = None,
    out: str | Path = "runs",
    seed: int = 0,
    radio: Radio | None = None,
    progress: Progress = silent,
    background: bool | None = None,
    prompt: Prompt | None = None,
    precision_db: float | None = None,
) -> RunResult:
    """Send `design`, or a new one, on an open `radio` or else the scenario's.

    The run gets a new folder in `out`. With `background`, it first records the room with the
    target away. A simulator moves its own target. Otherwise `prompt` is called with each request,
    and returns once that is done; the default asks on the terminal. Where `background` is None,
    clutter in the scenario calls for one on a simulator.

    Stated `pulses` are exact. By default there are 1024, and up to 16,384 of an echo below 0 dB.
    With `precision_db`, it measures until the interval is at most that wide, and takes at most
    the stated `pulses`, or else 65,536.
    """
    scenario = as_scenario(scenario)
    design = None if design is None else as_design(design)
    extent = extent_options(pulses, precision_db)
    if design is not None:
        design.check_fits(scenario)
    options = {**extent, "seed": seed, RECORD_BACKGROUND: background}
    new_run = NewRun(Path(out), TRANSMIT, options, design, calibration)
    return continue_transmission(scenario, new_run, radio, progress, prompt)


def continue_transmission(
    scenario: Scenario,
    run: Run | NewRun,
    radio: Radio | None,
    progress: Progress,
    prompt: Prompt | None,
    earlier: Replayed | None = None,
) -> RunResult:
    """Take the pulses that the `earlier` attempts did not."""
    options = run.options if isinstance(run, NewRun) else run.manifest["options"]
    pulses = wanted = options["pulses"]
    given = run.design if isinstance(run, NewRun) else run.given_design()
    first, tallies, taken = given, [], 0
    if earlier is not None:
        first, tallies = earlier[0].designs()[NEW], earlier[1].tallies
        taken, wanted = earlier[1].progress
    demand = Demand("the measurement", wanted - taken, window=window_of(first))
    with open_attempt(scenario, run, radio, progress, prompt, [demand]) as attempt:
        bench, run = attempt.bench, attempt.run
        bench.precision = Precision.saved_in(options)
        design = first or first_design(bench, run)
        check_peaks(design, scenario)
        attempt.begin()
        # The tallies of earlier attempts are in the order of the case that was matched then.
        design = design if earlier else bench.match(design)
        designs = bench.align({NEW: design}, keep_waveform=first is not None)
        receiver = bench.measure(TRANSMIT, designs, pulses, "Measuring", tallies)
        assert bench.folder is not None
        score = _conclude(bench, bench.folder, receiver)
        keep_best(run.path, score)
    return run.result(score)


def close_transmission(scenario: Scenario, run: Run, earlier: Replayed) -> RunResult:
    """Finish a run that was cut short after its last capture. No radio is opened."""
    attempts = reversed(run.manifest["attempts"])
    saved: Any = next((each["radio"] for each in attempts if "radio" in each), {})
    info = RadioInfo(**{each.name: saved.get(each.name) for each in fields(RadioInfo)})
    # The warnings need of a radio only the settings that it had.
    with recording(run):
        score = _conclude(Bench(cast(Radio, SimpleNamespace(info=info)), scenario), *earlier)
        keep_best(run.path, score)
    return run.result(score)


def _conclude(bench: Bench, folder: StageFolder, receiver: Receiver) -> Score:
    scores = scores_of(folder, receiver)
    commit_scores(folder, scores)
    warn_without_background(receiver)
    warn_of_misfit(receiver)
    warn_of_figure(bench, folder.designs()[NEW], receiver, receiver.sounding())
    return scores[NEW]


def window_of(design: DesignRecord | None) -> int | None:
    return None if design is None else design.filter.shape[1]


def first_design(bench: Bench, run: Run) -> DesignRecord:
    """The design that the run was given, or else the scenario's."""
    return run.given_design() or designing.design(
        bench.scenario,
        seed=run.manifest["options"]["seed"],
        calibration=bench.calibration,
        progress=bench.progress,
    )
