"""`[noise]`: a floor correlated from chip to chip, and any recording on top of it."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from hwloop.core import limits
from hwloop.scenario.tables import Angle, Frequency, Gain, Table
from sim.truth import RECORDING_KEYS, Interferer

_OF_THE_RECORDING = {*RECORDING_KEYS, "angle_deg", "power_db", "frequency_hz"}


class NoiseTable(Table):
    power: float | None = Field(default=None, ge=1e-24, le=1e24)
    correlation: float = Field(default=0.0, gt=-1, lt=1)
    stacking: Literal["physical", "paper"] = "physical"
    recording: str | None = None
    datatype: str | None = None
    channels: int | None = Field(default=None, ge=1, le=limits.MAX_RECORDING_CHANNELS)
    sample_rate_hz: Frequency | None = None
    angle_deg: Angle | None = None
    power_db: Gain | None = None
    frequency_hz: float | None = Field(default=None, ge=-1e12, le=1e12)
    header_bytes: int | None = Field(default=None, ge=0, le=2**62)
    skip_s: float | None = Field(default=None, ge=0, le=1e9)
    duration_s: float | None = Field(default=None, gt=0, le=1e9)
    variable: str | None = None

    def interferer(self) -> Interferer | None:
        """The `[[truth.interferer]]` that would play the recording, with its defaults."""
        if self.recording is None:
            return None
        stated = self.model_dump(include={"recording", *_OF_THE_RECORDING}, exclude_none=True)
        return Interferer(**stated)

    @field_validator("datatype")
    @classmethod
    def _check_datatype(cls, datatype: str | None) -> str | None:
        if datatype is None:
            return None
        from hwloop.files.recordings.datatypes import parse_datatype

        parse_datatype(datatype)
        return datatype.lower()

    @model_validator(mode="after")
    def _check_recording(self) -> Self:
        stated = [key for key in sorted(_OF_THE_RECORDING) if getattr(self, key) is not None]
        if self.recording is None and stated:
            raise ValueError(f"{stated[0]} describes a recording, and none is given")
        if self.recording is not None and self.stacking == "paper":
            raise ValueError('a recording cannot lie on a floor with stacking = "paper"')
        return self
