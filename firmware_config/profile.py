"""What a board is made of, and what it can do."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from firmware_config.families import FAMILIES, Family

PROFILE_FORMAT = 1
CHANNELS_PER_CHIP = 2


def _rising(span: tuple[float, float]) -> tuple[float, float]:
    if not 0 < span[0] <= span[1]:
        raise ValueError("must be [lowest, highest], both above zero")
    return span


Span = Annotated[tuple[float, float], AfterValidator(_rising)]
Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9_.-]+$", max_length=64)]


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class GainRange(_Table):
    """The gains of one direction, at carriers up to `up_to_hz` if that is given."""

    lowest_db: float
    highest_db: float
    step_db: float = Field(ge=0.001)
    up_to_hz: float | None = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.lowest_db > self.highest_db:
            raise ValueError("lowest_db is above highest_db")
        return self

    def __contains__(self, gain_db: float) -> bool:
        return self.lowest_db <= gain_db <= self.highest_db

    def nearest(self, gain_db: float, *, round_down: bool = False) -> float:
        """The available gain nearest `gain_db`, or with `round_down` the nearest not above it."""
        steps = (min(max(gain_db, self.lowest_db), self.highest_db) - self.lowest_db) / self.step_db
        whole = math.floor(steps + (1e-6 if round_down else 0.5))
        return min(round(self.lowest_db + whole * self.step_db, 6), self.highest_db)


class FixedRates(_Table):
    """Sample rates that the board's own configuration sets, and a host cannot."""

    rx_hz: float = Field(gt=0)
    tx_hz: float = Field(gt=0)


class Profile(_Table):
    """A board's devices and limits. docs/boards.md describes every key."""

    format: Literal[1]
    name: Name
    description: str = ""
    setup: str = ""
    family: Literal["ad936x", "adrv9009"]
    driver: Name
    antennas: int = Field(ge=1, le=16)

    chips: tuple[Name, ...] = Field(min_length=1)
    rx_device: Name
    tx_devices: tuple[Name, ...] = Field(min_length=1)
    fpga_filters: bool = False

    carrier_hz: Span
    rated_carrier_hz: Span | None = None
    sample_rate_hz: Span | None = None
    bandwidth_hz: Span | None = None
    fixed_rates: FixedRates | None = None

    tx_gain: GainRange
    default_tx_gain_db: float
    tx_ceiling_db: float
    rx_gain: tuple[GainRange, ...] = Field(min_length=1)
    default_rx_gain_db: float

    adc_bits: int = Field(ge=8, le=16)
    dac_bits: int = Field(ge=8, le=16)
    align_bytes: Literal[4, 8, 16, 32, 64]
    block_bytes: int = Field(default=2**24, ge=2**20, le=2**28, multiple_of=2**10)
    tx_block_bytes: int | None = Field(default=None, ge=2**18, le=2**28, multiple_of=2**10)
    tx_fifo_bytes: int = Field(default=0, ge=0, le=2**32, multiple_of=2**18)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if len(self.chips) != math.ceil(self.antennas / CHANNELS_PER_CHIP):
            raise ValueError(
                f"{self.antennas} antennas need one transceiver in `chips` for every two"
            )
        if len(self.tx_devices) not in (1, len(self.chips)):
            raise ValueError("tx_devices must name one device, or one for each transceiver")
        tunable = self.sample_rate_hz is not None and self.bandwidth_hz is not None
        if self.controls.sets_rates and (not tunable or self.fixed_rates):
            raise ValueError(f"{self.family} needs sample_rate_hz and bandwidth_hz, no fixed_rates")
        if not self.controls.sets_rates and not self.fixed_rates:
            raise ValueError(f"{self.family} needs fixed_rates")
        if not self.tx_gain.lowest_db <= self.default_tx_gain_db <= self.tx_ceiling_db:
            raise ValueError("default_tx_gain_db must lie from tx_gain's lowest to tx_ceiling_db")
        if self.tx_ceiling_db not in self.tx_gain:
            raise ValueError("tx_ceiling_db is outside tx_gain")
        if not all(self.default_rx_gain_db in band for band in self.rx_gain):
            raise ValueError("default_rx_gain_db is outside rx_gain")
        return self

    @property
    def controls(self) -> Family:
        return FAMILIES[self.family]

    @property
    def ports(self) -> list[tuple[str, str]]:
        """The control device and the channel of each antenna."""
        return [
            (self.chips[antenna // CHANNELS_PER_CHIP], f"voltage{antenna % CHANNELS_PER_CHIP}")
            for antenna in range(self.antennas)
        ]

    @property
    def sample_bytes(self) -> int:
        """The size of one sample of every antenna: I and Q, 16 bits each."""
        return 4 * self.antennas

    def rx_gain_at(self, carrier_hz: float) -> GainRange:
        bands = (band for band in self.rx_gain if carrier_hz <= (band.up_to_hz or math.inf))
        return next(bands, self.rx_gain[-1])
