"""Go on with a run that was cut short."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hwloop.bench.rounds import OnRound, continue_loop, stop_rule
from hwloop.bench.target import Prompt
from hwloop.bench.transmission import continue_transmission
from hwloop.core.errors import InputError
from hwloop.core.progress import Progress, silent
from hwloop.radios.protocol import Radio
from hwloop.runs.results import RunResult
from hwloop.runs.run import open_run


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
) -> RunResult:
    """Finish a transmission or a loop, with the scenario and the options that it began with.

    `rounds`, a total, or `continuous` gives a loop a new end. `settings` replaces keys of the
    scenario's radio table, such as `uri`. A background that the run recorded is used again; if it
    had not finished one, `prompt` is as for `transmit`.
    """
    opened = open_run(run)
    scenario = opened.scenario().with_radio(**settings or {})
    if scenario.radio.uri == "sim" and scenario.frontend.seed is None:
        # Each attempt has a seed of its own, and must still meet the same simulated hardware.
        scenario = scenario.with_values({"frontend.seed": opened.manifest["options"]["seed"]})
    opened.manifest["scenario"] = scenario.to_dict()
    new_end = rounds is not None or continuous
    if opened.manifest["command"] == "loop":
        if new_end:
            opened.manifest["options"] |= stop_rule(rounds, continuous)
        return continue_loop(scenario, opened, radio, progress, on_round, prompt)
    if opened.manifest["command"] != "transmit":
        raise InputError(f"{opened.path} is a calibration, which cannot be resumed: run it again")
    if new_end:
        raise InputError(f"{opened.path} is a single transmission, and has no rounds")
    return continue_transmission(scenario, opened, radio, progress, prompt)
