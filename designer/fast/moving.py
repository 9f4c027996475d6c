"""A path whose echo turns in phase within the pulse."""

from dataclasses import dataclass

import numpy as np

from designer.checks import Complex, settle
from designer.path import Path


@dataclass(frozen=True, eq=False, init=False)
class MovingPath(Path):
    """`path`, with chip n of the window multiplied by `exp(2j pi doppler n)`."""

    doppler: float

    def __init__(self, path: Path, doppler: float) -> None:
        settle(self, **vars(path) | {"doppler": doppler_of(path) + doppler})

    def echo(self, code: Complex, window: int) -> Complex:
        return super().echo(code, window) * doppler_turns(self.doppler, window)


def doppler_of(path: Path) -> float:
    """In cycles a chip."""
    return path.doppler if isinstance(path, MovingPath) else 0.0


def doppler_turns(doppler: float, window: int) -> Complex:
    return np.exp(2j * np.pi * doppler * np.arange(window))
