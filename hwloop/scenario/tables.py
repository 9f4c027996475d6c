"""The tables that describe the radar."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from firmware_config.levels import DEFAULT_BACKOFF_DB
from hwloop.core import limits

Angle = Annotated[float, Field(ge=-90, le=90)]
Antennas = Annotated[int, Field(ge=1, le=limits.MAX_ANTENNAS)]
Frequency = Annotated[float, Field(gt=0, le=1e13)]
Gain = Annotated[float, Field(ge=-200, le=200)]
Spacing = Annotated[float, Field(gt=0, le=1e6)]
Coordinate = Annotated[float, Field(ge=-1e6, le=1e6)]
Position = Annotated[tuple[Coordinate, ...], Field(min_length=1, max_length=3)]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class ArrayTable(Table):
    tx: Antennas
    rx: Antennas
    tx_spacing: Spacing = 0.5
    rx_spacing: Spacing = 0.5
    carrier_hz: Frequency
    steering: Literal["unit-modulus", "unit-norm"] = "unit-modulus"
    tx_positions: tuple[Position, ...] | None = None
    rx_positions: tuple[Position, ...] | None = None

    def positions(self, side: str) -> tuple[tuple[float, ...], ...] | None:
        """Of the "tx" or "rx" elements: across, up and ahead, in wavelengths."""
        rows = getattr(self, f"{side}_positions")
        return None if rows is None else tuple((*row, 0.0, 0.0)[:3] for row in rows)

    @model_validator(mode="after")
    def _check_positions(self) -> Self:
        for side in ("tx", "rx"):
            if (rows := self.positions(side)) is None:
                continue
            if len(rows) != (count := getattr(self, side)):
                raise ValueError(f"{side}_positions has {len(rows)} entries, and {side} is {count}")
            if getattr(self, f"{side}_spacing") != type(self).model_fields["tx_spacing"].default:
                raise ValueError(f"give either {side}_spacing or {side}_positions, not both")
        return self


class WaveformTable(Table):
    length: int = Field(ge=1, le=limits.MAX_LENGTH)
    chip_rate_hz: Frequency
    window: int | None = Field(default=None, ge=1, le=limits.MAX_WINDOW)
    max_delay: int | None = Field(default=None, ge=0, le=limits.MAX_DELAY)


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
    virtual_scene: bool = False

    @field_validator("uri")
    @classmethod
    def _lower_the_scheme(cls, uri: str) -> str:
        scheme, colon, address = uri.partition(":")
        return scheme.lower() + colon + address
