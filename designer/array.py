"""Antenna arrays, and the paths and clutter that a geometry gives them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from designer.checks import (
    Complex,
    one_of,
    positive_number,
    real_array,
    real_number,
    settle,
    whole_number,
)
from designer.clutter import Clutter
from designer.errors import ProblemError
from designer.limits import MAX_ANTENNAS, MAX_CLUTTER, MAX_ECHO_SAMPLES, MAX_PATHS
from designer.path import Path, delay_taps

Direction = float | tuple[float, float]
"""An angle from broadside, or that and an elevation, in degrees."""

Positions = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Array:
    """Colocated transmit and receive arrays, with lengths in wavelengths.

    An element at p has phase `2 pi p . d` toward the unit vector d, whose parts across, up and
    ahead are `cos(elevation) sin(angle)`, `sin(elevation)` and `cos(elevation) cos(angle)`.
    Element n lies `n spacing` across, unless positions are given: a row of up to those three parts
    for each element. A direction that states no elevation has `elevation_deg`. A steering vector's
    entries have modulus 1 ("unit-modulus"), or the vector has norm 1 ("unit-norm").
    """

    tx: int
    rx: int
    tx_spacing: float = 0.5
    rx_spacing: float = 0.5
    steering: str = "unit-modulus"
    tx_positions: Positions | None = None
    rx_positions: Positions | None = None
    elevation_deg: float = 0.0

    def __post_init__(self) -> None:
        one_of(self.steering, "steering", ("unit-modulus", "unit-norm"))
        settle(
            self,
            tx=whole_number(self.tx, "tx", 1, MAX_ANTENNAS),
            rx=whole_number(self.rx, "rx", 1, MAX_ANTENNAS),
            tx_spacing=positive_number(self.tx_spacing, "tx_spacing"),
            rx_spacing=positive_number(self.rx_spacing, "rx_spacing"),
            elevation_deg=real_number(self.elevation_deg, "elevation_deg"),
        )
        settle(
            self,
            tx_positions=_positions(self.tx_positions, "tx_positions", self.tx),
            rx_positions=_positions(self.rx_positions, "rx_positions", self.rx),
        )

    @property
    def aperture(self) -> float:
        """The larger array's size, in wavelengths."""
        return max(
            (count - 1) * spacing if rows is None else float(np.linalg.norm(np.ptp(rows, axis=0)))
            for count, spacing, rows in (
                (self.tx, self.tx_spacing, self.tx_positions),
                (self.rx, self.rx_spacing, self.rx_positions),
            )
        )

    def transmit_steering(
        self, angle_deg: ArrayLike, elevation_deg: ArrayLike | None = None
    ) -> Complex:
        """The vector a, (..., tx), for each angle."""
        return self._steer(angle_deg, elevation_deg, self.tx, self.tx_spacing, self.tx_positions)

    def receive_steering(
        self, angle_deg: ArrayLike, elevation_deg: ArrayLike | None = None
    ) -> Complex:
        """The vector b, (..., rx), for each angle."""
        return self._steer(angle_deg, elevation_deg, self.rx, self.rx_spacing, self.rx_positions)

    def bounce(self, departure: Direction, arrival: Direction) -> Complex:
        """`b a^T`, (rx, tx), for an echo that leaves in one direction and returns from another."""
        return np.outer(
            self.receive_steering(*_angles(arrival, "an echo's angle")),
            self.transmit_steering(*_angles(departure, "an echo's angle")),
        )

    def paths(
        self,
        target_angle_deg: Direction,
        multipaths: Iterable[tuple[Direction, float]] = (),
        reciprocal: bool = True,
        samples_per_chip: int = 4,
    ) -> tuple[Path, ...]:
        """One path a coefficient, given each multipath's angle and its delay in chips.

        The direct path, `b0 a0^T`, is first. A reciprocal multipath is `b0 ak^T + bk a0^T`;
        otherwise those two terms are separate paths, in that order. How a fraction of a chip
        spreads an echo depends on the radio's `samples_per_chip`.
        """
        _angles(target_angle_deg, "the target's angle")
        paths = [Path(self.bounce(target_angle_deg, target_angle_deg))]
        for multipath in multipaths:
            try:
                direction, delay = multipath
            except (TypeError, ValueError):
                raise ProblemError(
                    f"a multipath must be a pair (angle_deg, delay), not {multipath!r}"
                ) from None
            _angles(direction, "a multipath's angle")
            timing = delay_taps(real_number(delay, "a multipath's delay", 0), samples_per_chip)
            outward = self.bounce(direction, target_angle_deg)
            inward = self.bounce(target_angle_deg, direction)
            matrices = [outward + inward] if reciprocal else [outward, inward]
            paths += [Path(matrix, *timing) for matrix in matrices]
            if len(paths) > MAX_PATHS:
                raise ProblemError(f"there may be at most {MAX_PATHS} paths")
        return tuple(paths)

    def clutter(
        self, scatterers: Iterable[tuple[Direction, float, float]], samples_per_chip: int = 4
    ) -> tuple[Clutter, ...]:
        """One patch with the matrix `b a^T` for each angle, delay in chips and power."""
        if not isinstance(scatterers, Iterable):
            raise ProblemError("scatterers must be a sequence of triples (angle_deg, delay, power)")
        patches: list[Clutter] = []
        for scatterer in scatterers:
            try:
                direction, delay, power = scatterer
            except (TypeError, ValueError):
                raise ProblemError(
                    f"a scatterer must be a triple (angle_deg, delay, power), not {scatterer!r}"
                ) from None
            first, taps = delay_taps(real_number(delay, "the clutter's delay"), samples_per_chip)
            most = min(MAX_CLUTTER, MAX_ECHO_SAMPLES // (self.rx * self.tx * len(taps)))
            if len(patches) >= most:
                raise ProblemError(f"there may be at most {most} clutter patches")
            _angles(direction, "a scatterer's angle")
            matrix = self.bounce(direction, direction)
            patches.append(Clutter(taps[:, None, None] * matrix, first, power))
        return tuple(patches)

    def _steer(
        self,
        angle_deg: ArrayLike,
        elevation_deg: ArrayLike | None,
        count: int,
        spacing: float,
        positions: Positions | None,
    ) -> Complex:
        raised_deg = self.elevation_deg if elevation_deg is None else elevation_deg
        both = np.broadcast_arrays(np.asarray(angle_deg, float), np.asarray(raised_deg, float))
        angles, raised = np.radians(both)
        if not np.isfinite(both).all():
            raise ProblemError("a steering angle must be finite")
        across = np.cos(raised) * np.sin(angles)
        if positions is None:
            vectors = np.exp(2j * np.pi * spacing * across[..., None] * np.arange(count))
        else:
            toward = np.stack([across, np.sin(raised), np.cos(raised) * np.cos(angles)], axis=-1)
            vectors = np.exp(2j * np.pi * toward @ np.transpose(positions))
        return vectors / np.sqrt(count) if self.steering == "unit-norm" else vectors


def _angles(direction: Direction, name: str) -> list[float]:
    parts = direction if isinstance(direction, tuple) and len(direction) == 2 else [direction]
    return [real_number(part, name) for part in parts]


def _positions(given: Positions | None, name: str, count: int) -> Positions | None:
    if given is None:
        return None
    rows = real_array(given, name, count, None)
    if rows.shape[1] > 3:
        raise ProblemError(f"{name} has {rows.shape[1]} columns, for across, up and ahead")
    return tuple(map(tuple, np.pad(rows, ((0, 0), (0, 3 - rows.shape[1]))).tolist()))
