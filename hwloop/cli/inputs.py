"""From the arguments of a command that uses a radio to the library's objects."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

import hwloop
from hwloop.cli.output import print_json, print_summary
from hwloop.cli.radio_flags import RadioFlags
from hwloop.core.errors import InputError

if TYPE_CHECKING:
    from hwloop import Calibration, DesignRecord, Scenario

_FIXED_BY_A_RUN = ("scenario", "design", "calibration", "pulses", "seed", "confidence", "out")


@dataclass(frozen=True)
class Inputs:
    scenario: "Scenario"
    design: "DesignRecord | None"
    calibration: "Calibration | None"


def load_inputs(
    radio: RadioFlags, scenario: str | None, design: Path | None, calibration: Path | None
) -> Inputs:
    from hwloop.bench.connecting import is_private
    from hwloop.scenario.named_files import warn_of_files

    record = None if design is None else hwloop.load_design(design)
    if scenario is None and record is not None:
        # A design may come from another bench, so it never chooses a board or raises a gain.
        waveform = record.scenario.radio.model_dump(include={"samples_per_chip", "backoff_db"})
        loaded = hwloop.parse_scenario(
            record.scenario.to_dict()
            | {"radio": {key: value for key, value in waveform.items() if value is not None}}
        ).with_radio(**radio.settings)
        warn_of_files(loaded, design, simulated=is_private(loaded))
    else:
        loaded = hwloop.load_scenario(scenario).with_radio(**radio.settings)
    return Inputs(
        loaded, record, None if calibration is None else hwloop.load_calibration(calibration)
    )


def check_resumable(context: typer.Context, run: Path) -> Mapping[str, Any]:
    """A resumed run keeps what it began with, so a flag that would change that is refused.

    Returns the run's options.
    """
    from hwloop.runs.run import open_run

    for name in (*_FIXED_BY_A_RUN, "background", "dry_run", "precision_db"):
        source = context.get_parameter_source(name)
        if source is not None and source.name == "COMMANDLINE":
            flag = "a scenario" if name == "scenario" else f"--{name.replace('_', '-')}"
            raise InputError(f"--resume goes on as the run began, so it cannot take {flag}")
    manifest = open_run(run).manifest
    if (command := manifest["command"]) != context.info_name:
        raise InputError(f"{run} was made by `hwloop {command}`, not `hwloop {context.info_name}`")
    return manifest["options"]


def check_threshold(min_sinr_db: float | None) -> None:
    if min_sinr_db is not None and not math.isfinite(min_sinr_db):
        raise InputError(f"--min-sinr-db must be a finite number, not {min_sinr_db}")


def print_plan(scenario: "Scenario", as_json: bool) -> None:
    from hwloop.bench.connecting import describe_plan
    from hwloop.scenario.budget import link_budget

    plan, budget = describe_plan(scenario), link_budget(scenario)
    if as_json:
        print_json(plan | {"budget": budget.data})
    else:
        print_summary([*_flattened(plan), *budget.rows])


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, f"{value:.12g}" if isinstance(value, float) else str(value)
