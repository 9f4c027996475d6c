"""The tables that describe what the radar looks at."""

from typing import Annotated, Any, NamedTuple, Self

from pydantic import AfterValidator, Field, PlainSerializer, model_validator

from hwloop.core import limits
from hwloop.scenario.tables import Angle, Gain, Table

DEFAULT_TOLERANCES = {"rcs_tolerance_db": 1.0, "position_tolerance_m": 0.01}
DEFAULT_REFLECTION_SHARE = 0.1


def whole_if_near(chips: float) -> float:
    """A delay that rounding alone keeps from being whole would cost a chip of the window."""
    return round(chips) if abs(chips - round(chips)) < 1e-9 else chips


# A whole delay is saved as an integer, since sweeps are named after the saved data.
Chips = Annotated[
    float, AfterValidator(whole_if_near), PlainSerializer(lambda chips: chips, return_type=Any)
]
Distance = Annotated[float, Field(gt=0, le=1e9)]
Doppler = Annotated[float, Field(ge=-1e12, le=1e12)]
Speed = Annotated[float, Field(ge=-1e6, le=1e6)]
Reflection = Annotated[float, Field(ge=-1, le=1)]

ALTERNATIVES = (
    ("doppler_hz", "speed_m_per_s"),
    ("doppler_spread_hz", "speed_spread_m_per_s"),
    ("delay", "range_m"),
    ("power", "rcs_dbsm"),
)
"""Pairs of keys that say one thing in two ways."""


class Direction(NamedTuple):
    angle_deg: float
    elevation_deg: float = 0.0


class _Placed(Table):
    angle_deg: Angle
    elevation_deg: Angle | None = None

    @property
    def direction(self) -> Direction:
        return Direction(self.angle_deg, self.elevation_deg or 0.0)


class _Scatterer(_Placed):
    range_m: Distance | None = None
    rcs_dbsm: Gain | None = None
    doppler_hz: Doppler | None = None
    speed_m_per_s: Speed | None = None

    def doppler_at(self, wavelength_m: float) -> float:
        """In Hz, and positive if it approaches."""
        return self.doppler_hz or 2 * (self.speed_m_per_s or 0.0) / wavelength_m

    @model_validator(mode="after")
    def _check_alternatives(self) -> Self:
        for pair in ALTERNATIVES:
            defaults = [getattr(type(self).model_fields.get(key), "default", None) for key in pair]
            values = [getattr(self, key, None) for key in pair]
            if all(value != default for value, default in zip(values, defaults, strict=True)):
                raise ValueError(f"give either {pair[0]} or {pair[1]}, not both")
        return self


class TargetTable(_Scatterer):
    reciprocal: bool = True
    double_bounce: bool | None = None
    rcs_tolerance_db: float | None = Field(default=None, ge=0, le=60)
    position_tolerance_m: float | None = Field(default=None, ge=0)
    angle_spread_deg: float | None = Field(default=None, ge=0, le=90)
    doppler_spread_hz: float | None = Field(default=None, ge=0, le=1e12)
    speed_spread_m_per_s: float | None = Field(default=None, ge=0, le=1e6)

    def tolerance(self, key: str) -> float:
        stated = getattr(self, key)
        return DEFAULT_TOLERANCES[key] if stated is None else stated


class MultipathTable(_Placed):
    delay: Chips = Field(ge=0, le=limits.MAX_DELAY)
    magnitude: float | None = Field(default=None, ge=0, le=1e6)
    phase_deg: float | None = None


class ClutterTable(_Scatterer):
    delay: Chips = Field(default=0, ge=-limits.MAX_DELAY, le=limits.MAX_DELAY)
    power: float | None = Field(default=None, ge=0, le=1e24)


class _Plane(Table):
    reflection: Reflection
    phase_deg: float = 0.0
    reflection_tolerance: float | None = Field(default=None, ge=0, le=1)
    distance_m: Distance
    distance_tolerance_m: float | None = Field(default=None, ge=0)


class WallTable(_Plane):
    """A plane whose nearest point lies `distance_m` from the array, in this direction."""

    angle_deg: float = Field(ge=-180, le=180)
    elevation_deg: Angle = 0.0

    @property
    def direction(self) -> Direction:
        return Direction(self.angle_deg, self.elevation_deg)

    @property
    def reflection_doubt(self) -> float:
        stated = self.reflection_tolerance
        return DEFAULT_REFLECTION_SHARE * abs(self.reflection) if stated is None else stated


class FloorTable(_Plane):
    def as_wall(self) -> WallTable:
        return WallTable(angle_deg=0, elevation_deg=-90, **self.model_dump())


class LinkTable(Table):
    tx_power_dbm: Gain
    antenna_gain_dbi: Gain = 0.0
    noise_figure_db: float = Field(ge=0, le=200)
    loss_db: float = Field(default=0.0, ge=0, le=200)
