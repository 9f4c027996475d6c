"""The tables that describe the scene and the radio."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from firmware_config.levels import DEFAULT_BACKOFF_DB
from hwloop.core import limits

Angle = Annotated[float, Field(ge=-90, le=90)]
Antennas = Annotated[int, Field(ge=1, le=limits.MAX_ANTENNAS)]
Frequency = Annotated[float, Field(gt=0, le=1e13)]
Gain = Annotated[float, Field(ge=-200, le=200)]
Spacing = Annotated[float, Field(gt=0, le=1e6)]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class ArrayTable(Table):
    tx: Antennas
    rx: Antennas
    tx_spacing: Spacing = 0.5
    rx_spacing: Spacing = 0.5
    carrier_hz: Frequency
    steering: Literal["unit-modulus", "unit-norm"] = "unit-modulus"


class WaveformTable(Table):
    length: int = Field(ge=1, le=limits.MAX_LENGTH)
    chip_rate_hz: Frequency
    window: int | None = Field(default=None, ge=1, le=limits.MAX_WINDOW)
    max_delay: int | None = Field(default=None, ge=0, le=limits.MAX_DELAY)


class TargetTable(Table):
    angle_deg: Angle
    reciprocal: bool = True


class MultipathTable(Table):
    angle_deg: Angle
    delay: int = Field(ge=0, le=limits.MAX_DELAY)


class ClutterTable(Table):
    angle_deg: Angle
    delay: int = Field(default=0, ge=-limits.MAX_DELAY, le=limits.MAX_DELAY)
    power: float = Field(ge=0, le=1e24)


class RadioTable(Table):
    uri: str = Field(default="sim", min_length=1)
    board: str | None = None
    samples_per_chip: int | None = Field(default=None, ge=1, le=1024)
    tx_gain_db: Gain | None = None
    max_tx_gain_db: Gain | None = None
    rx_gain_db: Gain | None = None
    auto_gain: bool = False
    backoff_db: float = Field(default=DEFAULT_BACKOFF_DB, ge=0, le=100)
    timeout_s: float = Field(default=5.0, gt=0, le=3600)

    @field_validator("uri")
    @classmethod
    def _lower_the_scheme(cls, uri: str) -> str:
        scheme, colon, address = uri.partition(":")
        return scheme.lower() + colon + address
