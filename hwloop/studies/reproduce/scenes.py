"""The scenes of the paper's numerical experiments."""

from dataclasses import dataclass

import numpy as np

import designer

ARRAY = designer.Array(4, 4, tx_spacing=1.0, rx_spacing=0.5, steering="unit-norm")
TARGET_DEG = 30.0
LENGTH = 16
NOISE_POWER = 10.0
NOISE_CORRELATION = 0.8

Theta = tuple[float, float, float, float]
"""The paper's Theta(a, b, c, d): lower bounds a, b and c, and upper bounds that are d higher."""


@dataclass(frozen=True, eq=False)
class Scene:
    """`name` tells it from the other scenes. Each multipath is an angle and a delay."""

    name: str
    multipaths: tuple[tuple[float, int], ...]
    uncertainty: designer.Sphere | designer.Annulus

    @property
    def multipaths_deg(self) -> list[float]:
        return [angle_deg for angle_deg, _ in self.multipaths]

    def problem(self, stacking: str) -> designer.Problem:
        noise = designer.CorrelatedNoise(NOISE_POWER, NOISE_CORRELATION, stacking)
        paths = ARRAY.paths(TARGET_DEG, self.multipaths)
        return designer.Problem(paths, noise, self.uncertainty, LENGTH)


def sphere(radius: float = 0.5) -> Scene:
    center = np.array([0.8, 0.6, 0.2]) * np.exp(1j * np.radians([0, 60, -30]))
    return Scene(f"r = {radius:g}", ((-10, 7), (-30, 5)), designer.Sphere(center, radius))


def crowded_sphere(rng: np.random.Generator) -> Scene:
    """25 multipaths, drawn as the paper describes. Its own draw is unpublished."""
    angles_deg, delays = rng.uniform(-90, 90, 25).tolist(), rng.integers(1, 8, 25).tolist()
    center = np.full(26, np.exp(1j * np.pi / 4) / np.sqrt(26))
    multipaths = tuple(zip(angles_deg, delays, strict=True))
    return Scene("25 multipaths", multipaths, designer.Sphere(center, 0.8))


def annulus(theta: Theta) -> Scene:
    lower = np.array(theta[:3])
    name = f"annulus({', '.join(f'{value:g}' for value in theta)})"
    return Scene(name, ((-30, 3), (-10, 7)), designer.Annulus(lower, lower + theta[3]))
