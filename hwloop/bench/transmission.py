"""Send one design, and measure it."""

import logging
from pathlib import Path

from hwloop.bench.session import Bench, NewRun, check_array, open_bench
from hwloop.calibration.file import Calibration
from hwloop.core.limits import check_pulses
from hwloop.core.progress import Progress, silent
from hwloop.designs import designing
from hwloop.designs.record import DesignRecord
from hwloop.radios.protocol import Radio
from hwloop.receiver.measurement import Measurement
from hwloop.receiver.receiving import Receiver
from hwloop.runs.results import NEW, RunResult
from hwloop.runs.run import Run
from hwloop.runs.scores import TRANSMIT, commit_scores, replay_transmission, scores_of
from hwloop.scenario import Scenario

_log = logging.getLogger(__name__)

DEFAULT_PULSES = 1024
_GOOD_FIT = 0.8


def measure(
    radio: Radio,
    design: DesignRecord,
    pulses: int = DEFAULT_PULSES,
    *,
    calibration: Calibration | None = None,
    progress: Progress = silent,
) -> Measurement:
    """Measure `design` on an open `radio`, which is left muted. Nothing is saved."""
    check_pulses(pulses)
    check_array(radio, design.scenario)
    bench = Bench(radio, design.scenario, calibration, progress=progress)
    try:
        designs = bench.align({NEW: design}, keep_waveform=True)
        return bench.measure(TRANSMIT, designs, pulses, "Measuring").measurements()[0]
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
) -> RunResult:
    """Send `design`, or a new one, on an open `radio` or else the scenario's.

    The run gets a new folder in `out`.
    """
    check_pulses(pulses)
    if design is not None:
        design.check_fits(scenario)
    new_run = NewRun(Path(out), TRANSMIT, {"pulses": pulses, "seed": seed}, design, calibration)
    return continue_transmission(scenario, new_run, radio, progress)


def continue_transmission(
    scenario: Scenario, run: Run | NewRun, radio: Radio | None, progress: Progress
) -> RunResult:
    with open_bench(scenario, run, radio, progress) as (bench, run):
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
        _warn_of_misfit(receiver)
    return RunResult(run.path, run.status, scores[NEW])


def first_design(bench: Bench, run: Run) -> DesignRecord:
    """The design that the run was given, or else the scenario's."""
    return run.given_design() or designing.design(
        bench.scenario,
        seed=run.manifest["options"]["seed"],
        calibration=bench.calibration,
        progress=bench.progress,
    )


def _warn_of_misfit(receiver: Receiver) -> None:
    if receiver.model_fit < _GOOD_FIT:
        _log.warning(
            "the design's paths explain only %.0f%% of the echo, so its guarantee does not apply:"
            " `hwloop loop` learns the channel, and `hwloop calibrate` the array",
            100 * receiver.model_fit,
        )
