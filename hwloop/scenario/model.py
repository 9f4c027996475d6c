"""A whole scenario: its scene, its cases and its radio, and the problem that it poses."""

import math
import re
from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any, Self

from pydantic import Field, PrivateAttr, ValidationError, model_validator

import designer
import sim
from designer.noise import Noise
from designer.path import delay_taps
from firmware_config.levels import DEFAULT_SAMPLES_PER_CHIP
from hwloop.core import limits
from hwloop.core.arrays import Samples
from hwloop.core.errors import InputError
from hwloop.core.spelling import fold
from hwloop.files.versions import check_version
from hwloop.scenario.cases import case_names, changes_of, read_cases
from hwloop.scenario.consistency import check_scene
from hwloop.scenario.constraints import ConstraintsTable
from hwloop.scenario.dotted import assign, look_up
from hwloop.scenario.measures import Place, convert_measures, restore_measures
from hwloop.scenario.messages import explain
from hwloop.scenario.normalise import KeyProblem, normalise
from hwloop.scenario.quantities import Measure, split_unit
from hwloop.scenario.scene import Scene
from hwloop.scenario.tables import RadioTable

SCENARIO_VERSION = 1


class Scenario(Scene):
    """What the designer believes, which radio to use, and what only the simulator knows."""

    version: int = SCENARIO_VERSION
    constraints: ConstraintsTable = Field(default_factory=ConstraintsTable)
    radio: RadioTable = Field(default_factory=RadioTable)
    truth: sim.Truth = Field(default_factory=lambda: sim.Truth.model_validate({}))
    frontend: sim.Impairments = Field(default_factory=lambda: sim.Impairments.model_validate({}))
    case: tuple[Any, ...] = ()

    _measures: dict[Place, Measure] = PrivateAttr(default_factory=dict)
    _cases_delay: int = PrivateAttr(default=0)

    @property
    def longest_delay(self) -> int:
        """In whole chips, over every case and the spread of angle."""
        return max(self._longest_delay(), self._cases_delay)

    @property
    def window(self) -> int:
        """The chips that the filter spans."""
        return self.waveform.window or self.waveform.length + self.longest_delay

    @property
    def max_delay(self) -> int:
        """The chips after the direct path that are searched for echoes."""
        if self.waveform.max_delay is None:
            # The search spreads from the strongest echo, which may be the nearest clutter.
            longest = self.longest_delay
            delays = [0, longest, *(each.delay for each in self.patches())]
            return max(16, longest + 8, math.ceil(max(delays) - min(delays)) + 2)
        return self.waveform.max_delay

    @property
    def samples_per_chip(self) -> int:
        """As `[radio]` asks; a board may need more to reach its lowest sample rate."""
        return self.radio.samples_per_chip or DEFAULT_SAMPLES_PER_CHIP

    def problem(self, rx_gains: Samples | None = None) -> designer.Problem:
        """What the designer solves. This opens any recording or reference code.

        The interferers are heard through `rx_gains`, a calibration's gain for each receiver.
        """
        antennas, per_chip, paths = self.antennas(), self.samples_per_chip, []
        for echo in self.echoes():
            matrix = antennas.bounce(echo.departure, echo.arrival)
            if echo.both_ways:
                matrix += antennas.bounce(echo.arrival, echo.departure)
            paths.append(designer.Path(matrix, *delay_taps(echo.delay, per_chip)))
        return designer.Problem(
            paths,
            self._noise(rx_gains),
            self.uncertainty_set().build(),
            self.waveform.length,
            self.window,
            self.constraints.build(self.waveform, self.target_steering()),
            antennas.clutter((patch[:3] for patch in self.patches()), per_chip),
        )

    @property
    def needs_cases(self) -> bool:
        """Whether `problem` leaves something out: a further case, a spread or a Doppler shift."""
        return bool(self.case or any(self.spread) or self.doppler_hz)

    def cases(self) -> dict[str, "Scenario"]:
        """The scenario's own case and then each `[[case]]`, by name. All have the same window."""
        if not self.case:
            return dict.fromkeys(case_names(()), self)
        changes = [{}, *map(changes_of, self.case)]
        return dict(zip(case_names(self.case), map(self._plain, changes), strict=True))

    def at_spread(self, angle_deg: float = 0.0, doppler_hz: float = 0.0) -> "Scenario":
        """The scenario with no spread and no cases, and its target moved by these offsets."""
        spreads = ("angle_spread_deg", "doppler_spread_hz", "speed_spread_m_per_s")
        values: dict[str, Any] = {f"target.{key}": None for key in spreads}
        values["target.angle_deg"] = self.target.angle_deg + angle_deg
        if doppler_hz:
            values["target.doppler_hz"] = self.doppler_hz + doppler_hz
        return self._plain(values)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON data that `parse_scenario` takes back."""
        apart = {"truth", "frontend", "case", "version"}
        data = self.model_dump(mode="json", exclude_none=True, exclude=apart)
        data = {"version": self.version, **data, "case": [{} for _ in self.case]}
        for index, case in enumerate(self.case):
            _changed(data, {f"case.{index}.{key}": value for key, value in case.items()})
        for source, keys in zip(self.interferer, data["interferer"], strict=True):
            # A recording lies where its file says, unless even an offset of 0 is stated.
            if source.recording is not None and "frequency_hz" not in source.model_fields_set:
                del keys["frequency_hz"]
        for name in ("clutter", "wall", "interferer", "case"):
            # Sweeps are named after this data, and those saved before must keep their names.
            if not data[name]:
                del data[name]
        if not self.radio.virtual_scene:
            del data["radio"]["virtual_scene"]
        # A preset fills the keys that are left out, so these stay left out.
        for name, table in (("truth", self.truth), ("frontend", self.frontend)):
            if given := table.model_dump(mode="json", by_alias=True, exclude_unset=True):
                data[name] = given
        restore_measures(data, self._measures)
        return data

    def with_radio(self, **flags: Any) -> "Scenario":
        """A copy with these keys of `[radio]` replaced; a None leaves its key alone."""
        values = {f"radio.{key}": value for key, value in flags.items() if value is not None}
        return self.with_values(values) if values else self

    def with_values(self, values: Mapping[str, Any]) -> "Scenario":
        """A copy with dotted keys, such as "multipath.0.delay", replaced and checked again."""
        return parse_scenario(_changed(self.to_dict(), values))

    def _plain(self, values: Mapping[str, Any]) -> "Scenario":
        return self.with_values({"case": [], "waveform.window": self.window, **values})

    def _noise(self, rx_gains: Samples | None) -> Noise:
        table, per_chip = self.noise, self.samples_per_chip
        noise: Noise = designer.CorrelatedNoise(
            self.noise_power(), table.correlation, table.stacking
        )
        if table.recording is not None:
            from hwloop.scenario.recorded_noise import recorded_noise

            noise = recorded_noise(self, per_chip, self.window)
        if self.interferer:
            from hwloop.scenario.interference import with_interferers

            noise = with_interferers(noise, self, per_chip, self.window, rx_gains)
        return noise

    @model_validator(mode="after")
    def _check_tables_agree(self) -> Self:
        check_scene(self)
        length, delay = self.waveform.length, self.longest_delay
        if delay > limits.MAX_DELAY:
            raise ValueError(f"wall: a path is {delay} chips late; the limit is {limits.MAX_DELAY}")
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
        cases = read_cases(normal.pop("case", None))
    except KeyProblem as problem:
        raise InputError(f"{source}: {problem}") from None
    measures = convert_measures(normal)
    try:
        scenario = Scenario.model_validate(normal)
    except ValidationError as error:
        raise InputError(explain(error, normal, source)) from None
    scenario._measures = measures
    return _with_cases(scenario, cases, source, folder) if cases else scenario


def _with_cases(
    own: Scenario, cases: list[dict[str, Any]], source: str, folder: Path | None
) -> Scenario:
    """Check each case, and keep its values as they were understood."""
    kept, longest = [], 0
    for index, case in enumerate(cases):
        where, changes = f"{source}: case.{index}", changes_of(case)
        try:
            data = _changed(own.to_dict(), changes)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        parsed = parse_scenario(data, where, folder=folder)
        data, longest = parsed.to_dict(), max(longest, parsed.longest_delay)
        keys = [split_unit(key)[0] for key in changes]
        named = {"name": case["name"]} if "name" in case else {}
        kept.append(named | {key: look_up(data, key) for key in keys})
    scenario = own.model_copy(update={"case": tuple(kept)})
    scenario._cases_delay = longest
    return scenario


def _changed(data: dict[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    for key, value in values.items():
        assign(data, key, deepcopy(value))
    return data
