"""What a run's JSON files must hold. Keys that are not named here are passed over."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from hwloop.core import limits
from hwloop.core.errors import InputError
from hwloop.scenario.messages import explain

Antennas = Annotated[int, Field(ge=1, le=limits.MAX_ANTENNAS)]
Gain = Annotated[float, Field(ge=-300, le=300)]
Level = Annotated[float, Field(ge=-4000, le=4000)] | None
"""In dB. None stands for an infinity."""
Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,64}$")]
"""Of a design. It becomes a file's name, so it can hold no folder."""
Position = Annotated[int, Field(ge=1, lt=2**31)]
Pulses = Annotated[int, Field(ge=limits.FEWEST_PULSES, le=limits.MAX_PULSES)]
Size = Annotated[float, Field(ge=0)]
Confidence = Annotated[float, Field(ge=0.5, lt=1)]
_Status = Literal["running", "completed", "failed", "interrupted", "killed"]


class Record(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def check(cls, data: Mapping[str, Any], path: Path) -> None:
        """Raise InputError with the file, the key and the cause."""
        try:
            cls.model_validate(data)
        except ValidationError as error:
            raise InputError(explain(error, data, str(path))) from None


class _Extent(Record):
    pulses: Pulses
    most_pulses: Pulses | None = None
    precision_db: Annotated[float, Field(gt=0)] | None = None


class _Options(_Extent):
    seed: int = Field(ge=0)
    record_background: bool | None = None


class _LoopOptions(_Options):
    confidence: Confidence
    rounds: Annotated[int, Field(ge=1)] | None
    continuous: bool
    disk_budget_bytes: Annotated[int, Field(ge=1)] | None = None


class _Distortion(Record):
    evm_percent: Size | None
    loss_db: Level = None


class _VirtualScene(_Distortion):
    ports: Antennas
    turns: Antennas
    cable_snr_db: list[Annotated[float, Field(ge=-4000, le=4000)]]
    designs: dict[str, _Distortion]


class _Settings(Record):
    context: dict[str, str] = Field(default_factory=dict)
    virtual_scene: _VirtualScene | None = None


class _Radio(Record):
    emulated: bool = False
    settings: _Settings = Field(default_factory=lambda: _Settings.model_construct())
    uri: str
    board: str
    tx_gain_db: Gain
    rx_gain_db: Gain
    unit_amplitude: Annotated[float, Field(gt=1e-100, lt=1e100)] | None = None


class _Attempt(Record):
    started: str
    ended: str = ""
    status: _Status
    error: str = ""
    software: dict[str, str]
    radio: _Radio = Field(default_factory=lambda: _Radio.model_construct())

    @model_validator(mode="after")
    def _check_failure_has_a_cause(self) -> Self:
        if self.status == "failed" and "error" not in self.model_fields_set:
            raise ValueError("it failed, and its error is missing")
        return self


class Manifest(Record):
    command: Literal["transmit", "loop", "calibrate"]
    status: _Status
    options: _Options
    scenario: dict[str, Any]
    attempts: list[_Attempt]
    warnings: list[str] = Field(default_factory=list)


class LoopManifest(Manifest):
    options: _LoopOptions
    stop_reason: str | None = None


class Description(_Extent):
    """Of a stage."""

    designs: list[Name] = Field(min_length=1)
    samples_per_chip: int = Field(ge=1, le=2**20)
    channels_per_chip: Antennas | None
    same_tuning: bool = False
    clean_scene: bool = False
    pulse_starts: list[Annotated[list[Position], Field(min_length=1)]]
    pilot_length: Position
    quiet_start: Position
    quiet_length: Position
    max_delay: int = Field(ge=0, le=limits.MAX_DELAY)


class Pruned(Record):
    captures: dict[Name, Annotated[int, Field(ge=0)]]


class _Powers(Record):
    target_db: Level
    interference_db: Level
    clutter_db: Level


class _Fault(Record):
    kind: str
    message: str


class _Figure(Record):
    realized_sinr_db: Level
    interval_db: list[Level] = Field(min_length=2, max_length=2)
    worst_case_sinr_db: Level


class _Case(_Figure):
    name: str


class _Score(_Figure):
    cases: list[_Case] = Field(default_factory=list)
    best_case: str | None = None
    predicted_sinr_db: Level
    pulses: int = Field(ge=1)
    powers: _Powers | None = None
    range_m: float | None = None
    counts_every_echo: bool = False
    faults: list[_Fault] = Field(default_factory=list)


class _Path(Record):
    delay: int = Field(ge=-limits.MAX_DELAY, le=limits.MAX_DELAY)
    angle_deg: Annotated[float, Field(ge=-180, le=180)] | None
    magnitude: Size
    phase_deg: float = Field(ge=-360, le=360)


class _Found(Record):
    paths: list[_Path] = Field(min_length=1)
    angles_absolute: bool
    confidence: Confidence
    radius: Size
    error_radius: Size
    drift_radius: Size
    noise_eigenvalues_db: list[Level] = Field(min_length=1)
    noise_margin_db: Level
    clutter_components: Annotated[int, Field(ge=0)] | None = None
    rounds_pooled: int = Field(default=1, ge=1)
    pulses_lacking: int = Field(default=0, ge=0, lt=2**63)
    keeps_new: bool = True


class Result(Record):
    scores: dict[Name, _Score]
    found: _Found | None


class RoundResult(Result):
    found: _Found
