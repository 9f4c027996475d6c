"""What the designer believes, and what that comes to in chips and in the direct echo's units."""

import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

import designer
from hwloop.core import limits
from hwloop.scenario.geometry import Echo, target_echoes
from hwloop.scenario.link import Levels, link_levels
from hwloop.scenario.noise import NoiseTable
from hwloop.scenario.quantities import SPEED_OF_LIGHT
from hwloop.scenario.scene_tables import (
    ClutterTable,
    Direction,
    FloorTable,
    LinkTable,
    MultipathTable,
    TargetTable,
    WallTable,
    whole_if_near,
)
from hwloop.scenario.tables import ArrayTable, Table, WaveformTable
from hwloop.scenario.tolerances import set_around
from hwloop.scenario.uncertainty import AnnulusTable, SphereTable, UncertaintyTable
from sim.truth import MAX_INTERFERERS, Interferer

MAX_WALLS = 12


class Patch(NamedTuple):
    """One `[[clutter]]`, with its delay in chips. It has a `range_m` if the target has."""

    direction: Direction
    delay: float
    power: float
    doppler_hz: float
    range_m: float | None


class Spread(NamedTuple):
    """How far to either side of their stated values the target's angle and Doppler may lie."""

    angle_deg: float
    doppler_hz: float


class Scene(Table):
    """The tables hold what was stated. The methods work out what follows from it."""

    array: ArrayTable
    waveform: WaveformTable
    target: TargetTable
    multipath: tuple[MultipathTable, ...] = Field(default=(), max_length=limits.MAX_MULTIPATHS)
    clutter: tuple[ClutterTable, ...] = Field(default=(), max_length=limits.MAX_CLUTTER)
    noise: NoiseTable = Field(default_factory=NoiseTable)
    uncertainty: UncertaintyTable | None = None
    link: LinkTable | None = None
    wall: tuple[WallTable, ...] = Field(default=(), max_length=MAX_WALLS)
    floor: FloorTable | None = None
    interferer: tuple[Interferer, ...] = Field(default=(), max_length=MAX_INTERFERERS)

    @property
    def wavelength_m(self) -> float:
        return SPEED_OF_LIGHT / self.array.carrier_hz

    @property
    def coefficients(self) -> int:
        """How many path coefficients the target has."""
        return len(self.echoes())

    @property
    def doppler_hz(self) -> float:
        """The target's, which all its paths share. It is positive if the target approaches."""
        return self.target.doppler_at(self.wavelength_m)

    @property
    def spread(self) -> Spread:
        target = self.target
        by_speed = 2 * (target.speed_spread_m_per_s or 0.0) / self.wavelength_m
        return Spread(target.angle_spread_deg or 0.0, target.doppler_spread_hz or by_speed)

    def antennas(self) -> designer.Array:
        """An angle that is given to it without an elevation has the target's."""
        array = self.array
        return designer.Array(
            *(array.tx, array.rx, array.tx_spacing, array.rx_spacing, array.steering),
            *(array.positions("tx"), array.positions("rx"), self.target.direction.elevation_deg),
        )

    def target_steering(self) -> np.ndarray:
        """a0, (tx,): the transmit steering vector toward the target."""
        return self.antennas().transmit_steering(self.target.angle_deg)

    def planes(self) -> dict[str, WallTable]:
        """The walls and the floor, by their keys."""
        walls = {f"wall.{index}": wall for index, wall in enumerate(self.wall)}
        return walls | ({"floor": self.floor.as_wall()} if self.floor else {})

    def echoes(self, angle_offset_deg: float = 0.0) -> tuple[Echo, ...]:
        """The target's paths, one a coefficient, with the target moved by this angle."""
        angle_deg = self.target.angle_deg + angle_offset_deg
        target = self.target.model_copy(update={"angle_deg": angle_deg})
        rate_hz = self.waveform.chip_rate_hz
        return target_echoes(target, self.multipath, self.planes(), self.wavelength_m, rate_hz)

    def patches(self) -> tuple[Patch, ...]:
        return tuple(self._patch(index, each) for index, each in enumerate(self.clutter))

    def levels(self) -> Levels | None:
        """The direct echo and the thermal noise in dBm, if there is a `[link]`."""
        range_m, rcs_dbsm = self.target.range_m, self.target.rcs_dbsm or 0.0
        if self.link is None or range_m is None:
            return None
        rate_hz = self.waveform.chip_rate_hz
        return link_levels(self.link, range_m, rcs_dbsm, self.wavelength_m, rate_hz)

    def noise_power(self) -> float:
        """Of a chip on each receiver. With `[link]`, the direct echo's coefficient is 1."""
        power, array = self.noise.power or 1.0, self.array
        if (levels := self.levels()) is None:
            return power
        elements = array.tx * array.rx if array.steering == "unit-norm" else 1
        return power * 10 ** (-levels.snr_db / 10) / elements

    def uncertainty_set(self) -> SphereTable | AnnulusTable:
        """`[uncertainty]` if it lists the coefficients, or else what the geometry gives."""
        if self.uncertainty is not None and self.uncertainty.lists():
            return self.uncertainty
        return set_around(self.echoes(), self.uncertainty)

    def _longest_delay(self) -> int:
        reach_deg = self.spread.angle_deg if self.planes() else 0.0
        offsets_deg = np.linspace(-reach_deg, reach_deg, 33) if reach_deg else [0.0]
        delays = (echo.delay for offset in offsets_deg for echo in self.echoes(offset))
        return math.ceil(whole_if_near(max(delays)))

    def _patch(self, index: int, table: ClutterTable) -> Patch:
        delay, power, range_m = table.delay, table.power, table.range_m
        if (target_m := self.target.range_m) is not None:
            chip_m = SPEED_OF_LIGHT / (2 * self.waveform.chip_rate_hz)
            if range_m is not None:
                delay = whole_if_near((range_m - target_m) / chip_m)
            elif (range_m := target_m + delay * chip_m) <= 0:
                raise ValueError(
                    f"clutter.{index}.delay: {delay:g} chips puts it at or behind the array, "
                    f"since the target is only {target_m / chip_m:.3g} chips away"
                )
            if table.rcs_dbsm is not None:
                ratio_db = table.rcs_dbsm - (self.target.rcs_dbsm or 0.0)
                power = 10 ** (min(ratio_db + 40 * math.log10(target_m / range_m), 400) / 10)
        assert power is not None
        return Patch(table.direction, delay, power, table.doppler_at(self.wavelength_m), range_m)
