"""A whole scenario: its tables, the checks between them, and the problem that it poses."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

import designer
import sim
from firmware_config.levels import DEFAULT_SAMPLES_PER_CHIP
from hwloop.core import limits
from hwloop.core.errors import InputError
from hwloop.core.spelling import fold
from hwloop.files.versions import check_version
from hwloop.scenario.constraints import ConstraintsTable
from hwloop.scenario.messages import explain
from hwloop.scenario.noise import NoiseTable
from hwloop.scenario.normalise import KeyProblem, normalise
from hwloop.scenario.tables import (
    ArrayTable,
    ClutterTable,
    MultipathTable,
    RadioTable,
    Table,
    TargetTable,
    WaveformTable,
)
from hwloop.scenario.uncertainty import UncertaintyTable

SCENARIO_VERSION = 1


class Scenario(Table):
    """What the designer believes, which radio to use, and what only the simulator knows."""

    version: int = SCENARIO_VERSION
    array: ArrayTable
    waveform: WaveformTable
    target: TargetTable
    multipath: tuple[MultipathTable, ...] = Field(default=(), max_length=limits.MAX_MULTIPATHS)
    clutter: tuple[ClutterTable, ...] = Field(default=(), max_length=limits.MAX_CLUTTER)
    noise: NoiseTable
    uncertainty: UncertaintyTable
    constraints: ConstraintsTable = Field(default_factory=ConstraintsTable)
    radio: RadioTable = Field(default_factory=RadioTable)
    truth: sim.Truth = Field(default_factory=lambda: sim.Truth.model_validate({}))
    frontend: sim.Impairments = Field(default_factory=lambda: sim.Impairments.model_validate({}))

    @property
    def coefficients(self) -> int:
        """How many path coefficients the target has."""
        return 1 + len(self.multipath) * (1 if self.target.reciprocal else 2)

    @property
    def longest_delay(self) -> int:
        return max((path.delay for path in self.multipath), default=0)

    @property
    def window(self) -> int:
        """The chips that the filter spans."""
        return self.waveform.window or self.waveform.length + self.longest_delay

    @property
    def max_delay(self) -> int:
        """The chips after the direct path that are searched for echoes."""
        if self.waveform.max_delay is None:
            # The search spreads from the strongest echo, which may be the nearest clutter.
            delays = [0, self.longest_delay, *(each.delay for each in self.clutter)]
            return max(16, self.longest_delay + 8, max(delays) - min(delays) + 2)
        return self.waveform.max_delay

    @property
    def samples_per_chip(self) -> int:
        """As `[radio]` asks; a board may need more to reach its lowest sample rate."""
        return self.radio.samples_per_chip or DEFAULT_SAMPLES_PER_CHIP

    def antennas(self) -> designer.Array:
        array = self.array
        return designer.Array(
            array.tx, array.rx, array.tx_spacing, array.rx_spacing, array.steering
        )

    def target_steering(self) -> np.ndarray:
        """a0, (tx,): the transmit steering vector toward the target."""
        return self.antennas().transmit_steering(self.target.angle_deg)

    def problem(self) -> designer.Problem:
        """What the designer solves. This opens any recording or reference code."""
        antennas, target = self.antennas(), self.target
        multipaths = [(path.angle_deg, path.delay) for path in self.multipath]
        return designer.Problem(
            antennas.paths(target.angle_deg, multipaths, reciprocal=target.reciprocal),
            self._noise(),
            self.uncertainty.build(),
            self.waveform.length,
            self.window,
            self.constraints.build(self.waveform, self.target_steering()),
            antennas.clutter((each.angle_deg, each.delay, each.power) for each in self.clutter),
        )

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON data that `parse_scenario` takes back."""
        data = self.model_dump(mode="json", exclude_none=True, exclude={"truth", "frontend"})
        if not self.clutter:
            # Sweeps are named after this data, and those saved before must keep their names.
            del data["clutter"]
        # A preset fills the keys that are left out, so these stay left out.
        for name, table in (("truth", self.truth), ("frontend", self.frontend)):
            if given := table.model_dump(mode="json", by_alias=True, exclude_unset=True):
                data[name] = given
        return data

    def with_radio(self, **flags: Any) -> "Scenario":
        """A copy with these keys of `[radio]` replaced; a None leaves its key alone."""
        values = {f"radio.{key}": value for key, value in flags.items() if value is not None}
        return self.with_values(values) if values else self

    def with_values(self, values: Mapping[str, Any]) -> "Scenario":
        """A copy with dotted keys, such as "multipath.0.delay", replaced and checked again."""
        data = self.to_dict()
        for key, value in values.items():
            _assign(data, key, value)
        return parse_scenario(data)

    def _noise(self) -> designer.CorrelatedNoise | designer.MeasuredNoise:
        noise = self.noise
        if noise.recording is None:
            return designer.CorrelatedNoise(noise.power, noise.correlation, noise.stacking)
        from hwloop.scenario.recorded_noise import recorded_noise

        return recorded_noise(
            noise, self.antennas(), self.waveform.chip_rate_hz, self.samples_per_chip, self.window
        )

    @model_validator(mode="after")
    def _check_tables_agree(self) -> Self:
        length, delay = self.waveform.length, self.longest_delay
        if self.window < length + delay:
            raise ValueError(
                f"waveform.window: {self.window} chips is too short: a code of {length} with a "
                f"longest delay of {delay} needs {length + delay}"
            )
        if self.max_delay < delay:
            raise ValueError(
                f"waveform.max_delay: {self.max_delay} is below the longest delay, {delay}"
            )
        limits.check_model_size(self.array.tx, self.array.rx, self.window, self.coefficients)
        for key, entries in self.uncertainty.lists().items():
            if len(entries) != self.coefficients:
                each = "one" if self.target.reciprocal else "two, without reciprocity,"
                raise ValueError(
                    f"uncertainty.{key}: has {len(entries)} entries and needs {self.coefficients}: "
                    f"one for the direct path, then {each} for each of {len(self.multipath)} "
                    "multipaths"
                )
        self.uncertainty.check()
        self.constraints.check(self.waveform)
        return self


def parse_scenario(
    data: Mapping[str, Any], source: str = "scenario", *, folder: Path | None = None
) -> Scenario:
    """Check the tables of a scenario, raising InputError with `source`, the key and the cause.

    File names are taken from `folder`, by default the current one. No file is opened.
    """
    # A newer file's unknown keys are no misspellings, so its version is looked at first.
    for key in data if isinstance(data, Mapping) else ():
        if fold(str(key)) == "version":
            typed = data[key]
            version = int(typed) if re.fullmatch(r"\d{1,9}", str(typed)) else typed
            check_version("scenario", version, SCENARIO_VERSION, source)
    try:
        normal = normalise(data, Scenario, folder or Path())
    except KeyProblem as problem:
        raise InputError(f"{source}: {problem}") from None
    try:
        return Scenario.model_validate(normal)
    except ValidationError as error:
        raise InputError(explain(error, normal, source)) from None


def _assign(data: Any, key: str, value: Any) -> None:
    steps = [fold(step) for step in key.split(".")]
    for depth, step in enumerate(steps):
        parent = ".".join(steps[:depth])
        place: int | str = step
        if isinstance(data, list):
            if not (step.isdecimal() and int(step) < len(data)):
                raise InputError(f"{key}: {parent} is a list of {len(data)}, numbered from 0")
            place = int(step)
        elif not isinstance(data, dict):
            raise InputError(f"{key}: {parent} is a single value, with no keys of its own")
        if depth == len(steps) - 1:
            data[place] = value
        elif isinstance(data, list):
            data = data[int(place)]
        else:
            data = data.setdefault(place, [] if steps[depth + 1].isdecimal() else {})
