"""What a still background looks like: leakage, or one path that a target could be mistaken for."""

import numpy as np

from hwloop.core.arrays import Samples, power
from hwloop.receiver.room.shifting import arrival, window

_ONE_ECHO = 0.95
_LEAKAGE_SHARE, _LEAKAGE_OVER_TARGET = 0.5, 60.0
"""Furniture is seldom more than 15 dB above the target, and leakage seldom less than 20 dB."""


def leakage_arrival(response: Samples, target_energy: float, samples_per_chip: int) -> float | None:
    """The sample at which leakage begins: the background's first and strongest echo.

    It must be far stronger than the target. An array can also tell that one plane wave is a
    reflector, and not leakage.
    """
    if (energy := power(response)) < _LEAKAGE_OVER_TARGET * target_energy:
        return None
    begins = arrival(response, samples_per_chip)
    earlier = response[: max(0, round(begins) - samples_per_chip)]
    tap = window(response, round(begins), samples_per_chip).mean(axis=0)
    if power(earlier) > 0.02 * energy or samples_per_chip * power(tap) < _LEAKAGE_SHARE * energy:
        return None
    plane = min(tap.shape) > 2 and _rank_one(tap) and np.abs(tap).max() < 2 * np.abs(tap).min()
    return None if plane else begins


def can_hide(response: Samples, samples_per_chip: int) -> bool:
    """Whether the still background is nearly one path, which a target could be a multiple of."""
    if not response.any():
        return False
    first = round(arrival(response, samples_per_chip)) - samples_per_chip
    near = window(response, first, 3 * samples_per_chip)
    return power(near) > _ONE_ECHO * power(response) and _rank_one(near.sum(axis=0))


def _rank_one(matrix: Samples) -> bool:
    return bool(np.linalg.norm(matrix, 2) ** 2 > 0.99 * power(matrix))
