"""Uniform linear arrays, and the paths and clutter that a geometry gives them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from designer.checks import Complex, one_of, positive_number, real_number, settle, whole_number
from designer.clutter import Clutter
from designer.errors import ProblemError
from designer.limits import MAX_ANTENNAS, MAX_CLUTTER, MAX_ECHO_SAMPLES, MAX_PATHS
from designer.path import Path


@dataclass(frozen=True)
class Array:
    """Colocated transmit and receive arrays, with spacings in wavelengths.

    Element n of a steering vector has phase `2 pi n spacing sin(angle)`. Its entries have
    modulus 1 ("unit-modulus"), or the vector has norm 1 ("unit-norm").
    """

    tx: int
    rx: int
    tx_spacing: float = 0.5
    rx_spacing: float = 0.5
    steering: str = "unit-modulus"

    def __post_init__(self) -> None:
        one_of(self.steering, "steering", ("unit-modulus", "unit-norm"))
        settle(
            self,
            tx=whole_number(self.tx, "tx", 1, MAX_ANTENNAS),
            rx=whole_number(self.rx, "rx", 1, MAX_ANTENNAS),
            tx_spacing=positive_number(self.tx_spacing, "tx_spacing"),
            rx_spacing=positive_number(self.rx_spacing, "rx_spacing"),
        )

    def transmit_steering(self, angle_deg: ArrayLike) -> Complex:
        """The vector a, (..., tx), for each angle."""
        return self._steer(angle_deg, self.tx, self.tx_spacing)

    def receive_steering(self, angle_deg: ArrayLike) -> Complex:
        """The vector b, (..., rx), for each angle."""
        return self._steer(angle_deg, self.rx, self.rx_spacing)

    def paths(
        self,
        target_angle_deg: float,
        multipaths: Iterable[tuple[float, int]] = (),
        reciprocal: bool = True,
    ) -> tuple[Path, ...]:
        """One path a coefficient, given each multipath's angle and its delay in chips.

        The direct path, `b0 a0^T`, is first. A reciprocal multipath is `b0 ak^T + bk a0^T`;
        otherwise those two terms are separate paths, in that order.
        """
        target_angle_deg = real_number(target_angle_deg, "the target's angle")
        toward_target = self.transmit_steering(target_angle_deg)
        from_target = self.receive_steering(target_angle_deg)
        paths = [Path(np.outer(from_target, toward_target))]
        for multipath in multipaths:
            try:
                angle_deg, delay = multipath
            except (TypeError, ValueError):
                raise ProblemError(
                    f"a multipath must be a pair (angle_deg, delay), not {multipath!r}"
                ) from None
            angle_deg = real_number(angle_deg, "a multipath's angle")
            delay = whole_number(delay, "a multipath's delay", 0)
            outward = np.outer(from_target, self.transmit_steering(angle_deg))
            inward = np.outer(self.receive_steering(angle_deg), toward_target)
            matrices = [outward + inward] if reciprocal else [outward, inward]
            paths += [Path(matrix, delay) for matrix in matrices]
            if len(paths) > MAX_PATHS:
                raise ProblemError(f"there may be at most {MAX_PATHS} paths")
        return tuple(paths)

    def clutter(self, scatterers: Iterable[tuple[float, int, float]]) -> tuple[Clutter, ...]:
        """One patch with the matrix `b a^T` for each angle, delay in chips and power."""
        if not isinstance(scatterers, Iterable):
            raise ProblemError("scatterers must be a sequence of triples (angle_deg, delay, power)")
        most = min(MAX_CLUTTER, MAX_ECHO_SAMPLES // (self.rx * self.tx))
        patches: list[Clutter] = []
        for scatterer in scatterers:
            try:
                angle_deg, delay, power = scatterer
            except (TypeError, ValueError):
                raise ProblemError(
                    f"a scatterer must be a triple (angle_deg, delay, power), not {scatterer!r}"
                ) from None
            if len(patches) == most:
                raise ProblemError(f"there may be at most {most} clutter patches")
            angle_deg = real_number(angle_deg, "a scatterer's angle")
            matrix = np.outer(self.receive_steering(angle_deg), self.transmit_steering(angle_deg))
            patches.append(Clutter(matrix, delay, power))
        return tuple(patches)

    def _steer(self, angle_deg: ArrayLike, count: int, spacing: float) -> Complex:
        angles = np.radians(np.asarray(angle_deg, dtype=np.float64))
        if not np.isfinite(angles).all():
            raise ProblemError("a steering angle must be finite")
        vectors = np.exp(2j * np.pi * spacing * np.sin(angles)[..., None] * np.arange(count))
        return vectors / np.sqrt(count) if self.steering == "unit-norm" else vectors
