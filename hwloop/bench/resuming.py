"""Go on with a run that was cut short."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hwloop.bench.connecting import is_private
from hwloop.bench.inherited import describe_radio, raised_ceiling
from hwloop.bench.opening import Tap
from hwloop.bench.rounds import OnRound, continue_loop
from hwloop.bench.stopping import is_finished, reason_to_stop, stop_rule
from hwloop.bench.target import Prompt
from hwloop.bench.transmission import close_transmission, continue_transmission
from hwloop.core.errors import InputError
from hwloop.core.progress import Progress, silent
from hwloop.radios.protocol import Radio
from hwloop.runs.latest import MEASURING, latest_run
from hwloop.runs.pruning import budget_option
from hwloop.runs.recorder import keep_warning, recording
from hwloop.runs.results import NEW, RunResult, keep_best
from hwloop.runs.run import MANIFEST, Run, open_run
from hwloop.runs.scores import pruning_of, replay_transmission, saved_result
from hwloop.runs.stages import ROUND, TRANSMIT
from hwloop.scenario import Scenario
from hwloop.scenario.named_files import warn_of_files

_log = logging.getLogger(__name__)

_NOTHING_LEFT = "The run has nothing left to do, so no radio is opened"


def resume(
    run: str | Path,
    *,
    rounds: int | None = None,
    continuous: bool = False,
    settings: Mapping[str, Any] | None = None,
    radio: Radio | None = None,
    progress: Progress = silent,
    on_round: OnRound | None = None,
    prompt: Prompt | None = None,
    announce: Callable[[str], object] | None = None,
    tap: Tap | None = None,
    disk_budget: int | str | None = None,
) -> RunResult:
    """Finish a transmission or a loop, with the scenario and the options that it began with.

    `rounds`, a total, or `continuous` gives a loop a new end. `settings` replaces keys of the
    scenario's radio table, such as `uri`. A background that the run recorded is used again; if it
    had not finished one, `prompt` is as for `transmit`. `tap` is as for `loop`, and so is
    `disk_budget`, which replaces the one that a loop had.

    Before a radio is opened, `announce` is given a line on its address and gains; by default that
    is logged as information. A run with nothing left to do opens no radio.
    """
    opened, tell = open_run(latest_run(run, MEASURING)), announce or _log.info
    if opened.path.parent == Path(run):
        tell(f"Taking the latest run in {run}: {opened.path.name}")
    command, options = opened.manifest["command"], opened.manifest["options"]
    if command == "calibrate":
        raise InputError(f"{opened.path} is a calibration, which cannot be resumed: run it again")
    if rounds is not None or continuous:
        if command != "loop":
            raise InputError(f"{opened.path} is a single transmission, and has no rounds")
        options |= stop_rule(rounds, continuous)
    if disk_budget is not None:
        if command != "loop":
            raise InputError(f"{opened.path} is a single transmission, which keeps every capture")
        options |= budget_option(disk_budget)
    if opened.status == "running":
        raise InputError(f"{opened.path} is still running in another process")
    opened.check_records()
    if pruning := pruning_of(opened):
        tell(pruning.capitalize())
    given = {key: value for key, value in (settings or {}).items() if value is not None}
    scenario = opened.scenario().with_radio(**given)
    if scenario.radio.virtual_scene != opened.scenario().radio.virtual_scene:
        raise InputError("a run cannot change between a real scene and a virtual one")

    saved = saved_result(opened)
    if saved is not None and (command == "transmit" or is_finished(opened)):
        tell(_NOTHING_LEFT)
        return _close(opened, saved, on_round)
    earlier = replay_transmission(opened, progress) if command == "transmit" else None
    if earlier is not None and earlier[1].pulses >= earlier[1].progress[1]:
        tell(_NOTHING_LEFT)
        return close_transmission(scenario, opened, earlier)

    _check_sizes(opened, scenario)
    if scenario.radio.uri == "sim" and scenario.frontend.seed is None:
        # Each attempt has a seed of its own, and must still meet the same simulated hardware.
        scenario = scenario.with_values({"frontend.seed": options["seed"]})
    opened.manifest["scenario"] = scenario.to_dict()
    warn_of_files(scenario, "the run", simulated=radio is None and is_private(scenario))
    if radio is None:
        tell(describe_radio(scenario.radio, given))
        if warning := raised_ceiling(scenario.radio, given):
            _log.warning("%s", warning)
            keep_warning(opened, warning)
    if command == "loop":
        return continue_loop(scenario, opened, radio, progress, on_round, prompt, tap)
    return continue_transmission(scenario, opened, radio, progress, prompt, earlier)


def _close(run: Run, result: RunResult, on_round: OnRound | None) -> RunResult:
    if run.status != "completed":
        # An attempt that ends at once is what marks the run as completed.
        with recording(run):
            keep_best(run.path, result.best)
            if result.rounds:
                reason = reason_to_stop(result.rounds[-2:], run.manifest["options"])
                run.manifest["stop_reason"] = reason
    if on_round is not None:
        for finished in result.rounds:
            on_round(finished)
    return replace(result, status=run.status, stop_reason=run.stop_reason)


def _check_sizes(run: Run, scenario: Scenario) -> None:
    """The manifest's scenario must be one that the run's designs can be sent in."""
    latest = [*run.stages(TRANSMIT), *run.stages(ROUND)][-1:]
    design = latest[0].designs()[NEW] if latest else run.given_design()
    try:
        if design is not None:
            design.check_fits(scenario)
    except InputError as error:
        raise InputError(f"{run.path / MANIFEST}: scenario: {error}") from None
