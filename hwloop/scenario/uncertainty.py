"""`[uncertainty]`: one table a kind of set, each of which builds the designer's set.

A scene in metres may leave keys out, and its geometry then fills them in before the set is built.
"""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

import designer
from hwloop.scenario.tables import Table

Magnitude = Annotated[float, Field(ge=0, le=1e15)]

# With the range of noise powers, this keeps every SINR far from underflow.
_SMALLEST_GUARANTEE = 1e-15


class SphereTable(Table):
    kind: Literal["sphere"]
    magnitude: tuple[Magnitude, ...] | None = None
    phase_deg: tuple[float, ...] | None = None
    radius: Magnitude | None = None

    def lists(self) -> dict[str, tuple[float, ...]]:
        """The keys that have one entry a coefficient, if they are stated."""
        return {key: value for key, value in self if isinstance(value, tuple)}

    def check(self) -> None:
        assert self.magnitude is not None and self.radius is not None
        norm = math.hypot(*self.magnitude)
        if norm < _SMALLEST_GUARANTEE:
            raise ValueError(f"uncertainty.magnitude: one must be at least {_SMALLEST_GUARANTEE}")
        if self.radius >= norm:
            raise ValueError(
                f"uncertainty.radius: {self.radius:g} swallows the centre, whose norm is "
                f"{norm:.6g}: the set then holds a target with no echo, so no design can "
                "guarantee any SINR. The radius must be below that norm"
            )

    def build(self) -> designer.Sphere:
        assert self.phase_deg is not None and self.radius is not None
        center = np.array(self.magnitude) * np.exp(1j * np.radians(self.phase_deg))
        return designer.Sphere(center, self.radius)


class AnnulusTable(Table):
    kind: Literal["annulus"]
    lower: tuple[Magnitude, ...] | None = None
    upper: tuple[Magnitude, ...] | None = None

    def lists(self) -> dict[str, tuple[float, ...]]:
        return {key: value for key, value in self if isinstance(value, tuple)}

    def check(self) -> None:
        assert self.lower is not None and self.upper is not None
        for index, (lower, upper) in enumerate(zip(self.lower, self.upper, strict=True)):
            if lower > upper:
                raise ValueError(f"uncertainty.lower.{index}: {lower:g} is above upper, {upper:g}")
        if max(self.lower) < _SMALLEST_GUARANTEE:
            raise ValueError(
                "uncertainty.lower: with every entry zero the set holds a target with no echo, "
                "so no design can guarantee any SINR"
            )

    def build(self) -> designer.Annulus:
        return designer.Annulus(np.array(self.lower), np.array(self.upper))


UncertaintyTable = Annotated[SphereTable | AnnulusTable, Field(discriminator="kind")]
