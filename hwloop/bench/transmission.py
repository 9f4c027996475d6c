"""Send one design, and measure it."""

from pathlib import Path

from hwloop.bench.opening import (
    RECORD_BACKGROUND,
    NewRun,
    mover_if_needed,
    open_bench,
    record_background,
)
from hwloop.bench.session import Bench, check_array
from hwloop.bench.target import Prompt
from hwloop.bench.verdicts import warn_of_figure, warn_of_misfit, warn_without_background
from hwloop.calibration.file import Calibration
from hwloop.core.limits import check_pulses
from hwloop.core.progress import Progress, silent
from hwloop.designs import designing
from hwloop.designs.record import DesignRecord
from hwloop.radios.protocol import Radio
from hwloop.receiver.measurement import Measurement
from hwloop.runs.results import NEW, RunResult
from hwloop.runs.run import Run
from hwloop.runs.scores import TRANSMIT, commit_scores, replay_transmission, scores_of
from hwloop.scenario import Scenario

DEFAULT_PULSES = 1024


def measure(
    radio: Radio,
    design: DesignRecord,
    pulses: int = DEFAULT_PULSES,
    *,
    calibration: Calibration | None = None,
    progress: Progress = silent,
    background: bool | None = None,
    prompt: Prompt | None = None,
) -> Measurement:
    """Measure `design` on an open `radio`, which is left muted. Nothing is saved.

    `background` and `prompt` are as for `transmit`.
    """
    check_pulses(pulses)
    check_array(radio, design.scenario)
    bench = Bench(radio, design.scenario, calibration, progress=progress)
    try:
        if move := mover_if_needed(bench, background, prompt):
            record_background(bench, move, None)
        designs = bench.align({NEW: design}, keep_waveform=True)
        receiver = bench.measure(TRANSMIT, designs, pulses, "Measuring")
        warn_without_background(receiver)
        warn_of_figure(bench, designs[NEW], receiver, receiver.sounding())
        return receiver.measurements()[0]
    finally:
        radio.mute()


def transmit(
    scenario: Scenario,
    design: DesignRecord | None = None,
    *,
    pulses: int = DEFAULT_PULSES,
    calibration: Calibration | None = None,
    out: str | Path = "runs",
    seed: int = 0,
    radio: Radio | None = None,
    progress: Progress = silent,
    background: bool | None = None,
    prompt: Prompt | None = None,
) -> RunResult:
    """Send `design`, or a new one, on an open `radio` or else the scenario's.

    The run gets a new folder in `out`. With `background`, it first records the room with the
    target away. A simulator moves its own target. Otherwise `prompt` is called with each request,
    and returns once that is done; the default asks on the terminal. Where `background` is None,
    clutter in the scenario calls for one on a simulator.
    """
    check_pulses(pulses)
    if design is not None:
        design.check_fits(scenario)
    options = {"pulses": pulses, "seed": seed, RECORD_BACKGROUND: background}
    new_run = NewRun(Path(out), TRANSMIT, options, design, calibration)
    return continue_transmission(scenario, new_run, radio, progress, prompt)


def continue_transmission(
    scenario: Scenario,
    run: Run | NewRun,
    radio: Radio | None,
    progress: Progress,
    prompt: Prompt | None,
) -> RunResult:
    with open_bench(scenario, run, radio, progress, prompt) as (bench, run):
        pulses = run.manifest["options"]["pulses"]
        folder, receiver = replay_transmission(run, progress) or (None, None)
        if folder is None or receiver is None or receiver.pulses < pulses:
            first = folder.designs()[NEW] if folder else first_design(bench, run)
            keep_waveform = receiver is not None or run.given_design() is not None
            designs = bench.align({NEW: first}, keep_waveform=keep_waveform)
            tallies = receiver.tallies if receiver else ()
            receiver = bench.measure(TRANSMIT, designs, pulses, "Measuring", tallies)
            folder = bench.folder
            assert folder is not None
        scores = scores_of(folder, receiver)
        commit_scores(folder, scores)
        warn_without_background(receiver)
        warn_of_misfit(receiver)
        warn_of_figure(bench, folder.designs()[NEW], receiver, receiver.sounding())
    return RunResult(run.path, run.status, scores[NEW])


def first_design(bench: Bench, run: Run) -> DesignRecord:
    """The design that the run was given, or else the scenario's."""
    return run.given_design() or designing.design(
        bench.scenario,
        seed=run.manifest["options"]["seed"],
        calibration=bench.calibration,
        progress=bench.progress,
    )
