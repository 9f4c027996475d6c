"""The ways from the array to the target and back, with those by walls found from images."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np

from hwloop.scenario.quantities import SPEED_OF_LIGHT
from hwloop.scenario.scene_tables import Direction, MultipathTable, TargetTable, WallTable


@dataclass(frozen=True)
class Echo:
    """The path of one coefficient. With `both_ways`, the same path in reverse shares it.

    `coefficient` is relative to the direct echo's, and None if only `[uncertainty]` states it.
    The tolerances leave its magnitude from `least` to `most`, and its phase within `slack` radians.
    """

    name: str
    departure: Direction
    arrival: Direction
    both_ways: bool
    delay: float
    coefficient: complex | None
    least: float
    most: float
    slack: float

    @property
    def far_angle_deg(self) -> float:
        """The angle of the end that tells this path from the direct one."""
        return (self.arrival if self.name.endswith(", back") else self.departure).angle_deg


@dataclass(frozen=True)
class Leg:
    """One way between the array and the target, relative to the straight one."""

    name: str
    direction: Direction
    extra_m: float
    gain: complex
    least: float
    most: float
    slack_m: float


def unit_vector(direction: Direction) -> np.ndarray:
    """Its parts across, up and ahead."""
    angle, elevation = np.radians(direction)
    level = np.cos(elevation)
    return np.array([level * np.sin(angle), np.sin(elevation), level * np.cos(angle)])


def target_echoes(
    target: TargetTable,
    multipaths: Sequence[MultipathTable],
    walls: dict[str, WallTable],
    wavelength_m: float,
    chip_rate_hz: float,
) -> tuple[Echo, ...]:
    """In the coefficients' order: direct, the stated multipaths, by one wall, then by two."""
    straight = _straight(target)
    legs = [straight, *(_by_wall(name, wall, target) for name, wall in walls.items())]
    scale = 10 ** (target.tolerance("rcs_tolerance_db") / 20)

    def between(out: Leg, back: Leg) -> Echo:
        extra_m, names = out.extra_m + back.extra_m, [leg.name for leg in (out, back) if leg.name]
        return Echo(
            f"{out.name} twice" if names and out is back else " and ".join(names) or "direct",
            *(out.direction, back.direction, out is not back),
            extra_m / SPEED_OF_LIGHT * chip_rate_hz,
            out.gain * back.gain * cmath.exp(-2j * math.pi * extra_m / wavelength_m),
            out.least * back.least / scale,
            out.most * back.most * scale,
            2 * math.pi * (out.slack_m + back.slack_m) / wavelength_m,
        )

    direct = between(straight, straight)
    echoes = [direct, *(_stated(index, each, direct) for index, each in enumerate(multipaths))]
    echoes += [between(leg, straight) for leg in legs[1:]]
    if target.double_bounce is not False:
        echoes += [between(*pair) for pair in combinations_with_replacement(legs[1:], 2)]
    return tuple(echoes if target.reciprocal else _one_way_each(echoes))


def image_of(point: np.ndarray, wall: WallTable) -> np.ndarray:
    """Where `point` appears in the mirror that `wall` is."""
    normal = unit_vector(wall.direction)
    return point + 2 * (wall.distance_m - normal @ point) * normal


def _straight(target: TargetTable) -> Leg:
    share = target.tolerance("position_tolerance_m") / (target.range_m or math.inf)
    if share >= 0.5:
        raise ValueError(
            f"target.position_tolerance_m: {target.tolerance('position_tolerance_m'):g} m must be "
            f"under half of range_m, {target.range_m:g} m"
        )
    return Leg("", target.direction, 0.0, 1.0, 1 / (1 + share), 1 / (1 - share), 0.0)


def _by_wall(name: str, wall: WallTable, target: TargetTable) -> Leg:
    range_m, normal = target.range_m, unit_vector(wall.direction)
    assert range_m is not None
    toward = unit_vector(target.direction)
    if (beyond_m := range_m * normal @ toward - wall.distance_m) > 1e-9 * range_m:
        raise ValueError(
            f"{name}: the target, at {target.angle_deg:g} degrees, lies {beyond_m:.3g} m behind "
            "it, where the array cannot see it"
        )
    image = image_of(range_m * toward, wall)
    length_m = float(np.linalg.norm(image))
    across, up, ahead = seen = image / length_m

    moved_m, shifted_m = target.tolerance("position_tolerance_m"), wall.distance_tolerance_m or 0.0
    if (error_m := moved_m + 2 * shifted_m) >= length_m:
        raise ValueError(
            f"{name}.distance_tolerance_m: {shifted_m:g} m is too large for this scene"
        )
    # Moving the target lengthens both ways much alike, and only their difference turns the phase.
    parting = np.linalg.norm(toward - seen + 2 * (normal @ seen) * normal)
    bend = 2 * error_m / min(range_m - moved_m, length_m - error_m)
    size, doubt = abs(wall.reflection), wall.reflection_doubt
    return Leg(
        name,
        Direction(*np.degrees([np.arctan2(across, ahead), np.arcsin(np.clip(up, -1, 1))]).tolist()),
        max(0.0, length_m - range_m),
        cmath.rect(wall.reflection * range_m / length_m, math.radians(wall.phase_deg)),
        max(0.0, size - doubt) * range_m / (length_m + error_m),
        min(1.0, size + doubt) * range_m / (length_m - error_m),
        float(moved_m * min(2, parting + bend) + 2 * shifted_m * min(1, normal @ seen + bend)),
    )


def _stated(index: int, path: MultipathTable, direct: Echo) -> Echo:
    size = path.magnitude or 0.0
    return Echo(
        f"multipath.{index}",
        *(path.direction, direct.arrival, True, path.delay),
        None if path.magnitude is None else cmath.rect(size, math.radians(path.phase_deg or 0)),
        size * direct.least,
        size * direct.most,
        math.pi if path.phase_deg is None else 0.0,
    )


def _one_way_each(echoes: Sequence[Echo]) -> Iterator[Echo]:
    for echo in echoes:
        if echo.both_ways:
            out = replace(echo, name=f"{echo.name}, out", both_ways=False)
            yield out
            yield replace(
                out, name=f"{echo.name}, back", departure=out.arrival, arrival=out.departure
            )
        else:
            yield echo
