"""The oscillators: `frequency_offset_hz`, `phase_noise_deg` and `phase_noise_corner_hz`."""

import math
from functools import reduce

import numpy as np

from sim.impairments import Impairments
from sim.signals import Walk, tone, turned
from sim.world import Complex

_STRETCH = 2**15
"""Samples at a time, so that the work stays in the cache."""


class Oscillator:
    """The phase of the transmitters' oscillator against the receivers'."""

    def __init__(self, impairments: Impairments, rng: np.random.Generator) -> None:
        self._offset_hz = impairments["frequency_offset_hz"]
        self._jitter_rad = math.radians(impairments["phase_noise_deg"])
        memory_s = 1 / (2 * np.pi * impairments["phase_noise_corner_hz"])
        self._jitter = Walk(rng.standard_normal(1, np.float32), memory_s, rng)

    def rotate(self, echo: Complex, start: int, sample_rate_hz: float) -> None:
        """Turn `echo` (rx, count), which begins at sample `start` of the clock, in place."""
        if not (self._offset_hz or self._jitter_rad):
            return
        for first in range(0, echo.shape[1], _STRETCH):
            stretch = echo[:, first : first + _STRETCH]
            stretch *= self._turns(start + first, stretch.shape[1], sample_rate_hz)

    def _turns(self, start: int, count: int, sample_rate_hz: float) -> Complex:
        factors = []
        if self._offset_hz:
            factors.append(tone(0.0, self._offset_hz / sample_rate_hz, start, count))
        if self._jitter_rad:
            jitter = self._jitter.at(start / sample_rate_hz, 1 / sample_rate_hz, count)
            factors.append(turned(self._jitter_rad * jitter[0]))
        return reduce(np.multiply, factors)
