"""What the simulator's scenario tables have in common."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

Angle = Annotated[float, Field(ge=-90, le=90)]
Decibels = Annotated[float, Field(ge=-200, le=200)]
Delay = Annotated[float, Field(ge=0, le=1e6)]
Frequency = Annotated[float, Field(ge=-1e12, le=1e12)]
Magnitude = Annotated[float, Field(ge=0, le=1e12)]
Port = Annotated[int, Field(ge=1)]


class Table(BaseModel):
    """Frozen, finite, and with no unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
