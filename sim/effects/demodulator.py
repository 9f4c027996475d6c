"""The receivers' quadrature demodulators: `iq_gain_db`, `iq_phase_deg` and `dc_offset`."""

import math

import numpy as np

from sim.world import Complex, World


class Demodulator:
    """`I' = g I` and `Q' = Q cos(phase) + I sin(phase)`, plus an offset of random phase."""

    def __init__(self, world: World, rng: np.random.Generator) -> None:
        keys = world.impairments
        gain, skew = 10 ** (keys["iq_gain_db"] / 20), math.radians(keys["iq_phase_deg"])
        # As multiples of a sample and of its conjugate, which are quicker to take than I and Q.
        self._direct = complex(gain + math.cos(skew), math.sin(skew)) / 2
        self._image = complex(gain - math.cos(skew), math.sin(skew)) / 2
        offsets = keys["dc_offset"] * np.exp(2j * np.pi * rng.uniform(size=(world.rx, 1)))
        self._offsets = offsets.astype(np.complex64)

    def distort(self, samples: Complex) -> None:
        """Change `samples` (rx, count) in place."""
        if self._image:
            image = samples.conj()
            image *= self._image
            samples *= self._direct
            samples += image
        if self._offsets.any():
            samples += self._offsets
