"""A scene in metres and watts: the radar equation, and mirror images in walls."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sim.errors import WorldError
from sim.signals import Real
from sim.truth import Clutter

_LIGHT_M_PER_S = 299_792_458.0
_BOLTZMANN_J_PER_K = 1.380649e-23
_ROOM_K = 290.0

Bearing = tuple[float, float]
"""An angle from broadside and an elevation, in degrees."""


@dataclass(frozen=True)
class Wall:
    """A plane whose nearest point is `distance_m` away, on this `bearing`."""

    distance_m: float
    bearing: Bearing
    reflection: complex


@dataclass(frozen=True)
class Image:
    """A path by one wall or two. With `both_ways` it is also travelled in reverse."""

    departure: Bearing
    arrival: Bearing
    delay: float
    both_ways: bool


@dataclass(frozen=True)
class Site:
    """The target is really at `range_m`.

    A coefficient of 1 is the echo of `unit_rcs_dbsm` at `unit_range_m`.
    """

    carrier_hz: float
    chip_rate_hz: float
    range_m: float
    unit_range_m: float
    unit_rcs_dbsm: float

    def amplitude(self, range_m: float, rcs_dbsm: float) -> float:
        """The magnitude of the coefficient of a scatterer in free space."""
        return 10 ** ((rcs_dbsm - self.unit_rcs_dbsm) / 20) * (self.unit_range_m / range_m) ** 2

    def unit_gain(self, antenna_gain_dbi: float) -> float:
        """The power received over the power sent, for a coefficient of 1."""
        gain, area_m2 = 10 ** (antenna_gain_dbi / 10), 10 ** (self.unit_rcs_dbsm / 10)
        sphere_m2 = 4 * math.pi * self.unit_range_m**2
        aperture_m2 = gain * (_LIGHT_M_PER_S / self.carrier_hz) ** 2 / (4 * math.pi)
        return gain / sphere_m2 * area_m2 / sphere_m2 * aperture_m2

    def thermal_w(self, noise_figure_db: float) -> float:
        return _BOLTZMANN_J_PER_K * _ROOM_K * self.chip_rate_hz * 10 ** (noise_figure_db / 10)

    def placed(self, item: Clutter, *, varies: bool = False) -> Clutter:
        """`item` by delay and coefficient. Its cross-section stands still, unless it `varies`."""
        chip_m = _LIGHT_M_PER_S / (2 * self.chip_rate_hz)
        range_m, values = item.range_m or self.range_m + item.delay * chip_m, {}
        if item.range_m is not None:
            values["delay"] = round((range_m - self.range_m) / chip_m, 12)
        if item.rcs_dbsm is not None:
            if range_m <= 0:
                raise WorldError(f"clutter at a delay of {item.delay:g} chips is behind the array")
            size = self.amplitude(range_m, item.rcs_dbsm)
            values |= {"magnitude": 0.0, "power": size**2} if varies else {"magnitude": size}
        return item.model_copy(update={**values, "range_m": None, "rcs_dbsm": None})

    def images(
        self, target: Bearing, walls: Sequence[Wall], reciprocal: bool, double_bounce: bool
    ) -> list[tuple[Image, complex]]:
        """Each path by the walls, and its coefficient over the direct path's."""
        place = self.range_m * pointing(target)
        views = [(target, self.range_m, 1 + 0j)]
        for wall in walls:
            normal = pointing(wall.bearing)
            clearance_m = wall.distance_m - float(place @ normal)
            if clearance_m < -1e-9 * self.range_m:
                raise WorldError(f"the true target is {-clearance_m:.3g} m behind a wall or floor")
            x, y, z = place + 2 * clearance_m * normal
            bearing = math.degrees(math.atan2(x, z)), math.degrees(math.atan2(y, math.hypot(x, z)))
            views.append((bearing, math.hypot(x, y, z), wall.reflection))
        pairs = [(out, 0) for out in range(1, len(views))]
        if double_bounce:
            pairs += [(out, back) for out, _ in pairs for back in range(out, len(views))]
        found = []
        for out, back in pairs:
            (leaves, out_m, first), (returns, back_m, second) = views[out], views[back]
            late_s = (out_m + back_m - 2 * self.range_m) / _LIGHT_M_PER_S
            size = first * second * self.range_m**2 / (out_m * back_m)
            coefficient = complex(size * np.exp(-2j * np.pi * self.carrier_hz * late_s))
            delay, two = late_s * self.chip_rate_hz, out != back
            found.append((Image(leaves, returns, delay, two and reciprocal), coefficient))
            if two and not reciprocal:
                found.append((Image(returns, leaves, delay, False), coefficient))
        return found


def pointing(bearing: Bearing) -> Real:
    """The unit vector's parts across, up and ahead."""
    angle, elevation = map(math.radians, bearing)
    flat = math.cos(elevation)
    return np.array([flat * math.sin(angle), math.sin(elevation), flat * math.cos(angle)])


def doppler_of(item: Clutter, carrier_hz: float) -> float:
    return item.doppler_hz or 2 * item.speed_m_per_s * carrier_hz / _LIGHT_M_PER_S
