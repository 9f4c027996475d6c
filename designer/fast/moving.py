"""A path whose echo turns in phase within the pulse."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from designer.checks import Complex, settle
from designer.path import Path


@dataclass(frozen=True, eq=False, init=False)
class MovingPath(Path):
    """A path whose echo has chip n of the window multiplied by `exp(2j pi doppler n)`."""

    doppler: float

    def __init__(self, matrix: ArrayLike, delay: int, response: ArrayLike, doppler: float) -> None:
        super().__init__(matrix, delay, response)
        settle(self, doppler=doppler)

    def echo(self, code: Complex, window: int) -> Complex:
        return super().echo(code, window) * doppler_turns(self.doppler, window)


def moved(path: Path, doppler: float) -> MovingPath:
    return MovingPath(path.matrix, path.delay, path.response, doppler_of(path) + doppler)


def doppler_of(path: Path) -> float:
    """In cycles a chip."""
    return path.doppler if isinstance(path, MovingPath) else 0.0


def doppler_turns(doppler: float, window: int) -> Complex:
    return np.exp(2j * np.pi * doppler * np.arange(window))
