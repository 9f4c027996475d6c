"""The simulator's channel, with no front end of its own, applied to captured rows."""

from dataclasses import replace

import numpy as np

from hwloop.core.arrays import Samples
from sim.cleanness import is_clean
from sim.front_end import FrontEnd
from sim.impairments import Impairments
from sim.levels import CHIP_AMPLITUDE
from sim.world import World

_PERIODS_A_BLOCK = 16
"""The simulator holds a drifting target still for as long as what it plays."""

_LISTENING_CHIPS = 2**16


class Scene:
    """`world` without its impairments, which are the hardware's to apply.

    An amplitude of 1 in the scenario's units gives a sample of `unit_amplitude`.
    """

    def __init__(self, world: World, samples_per_chip: int, seed: int) -> None:
        self.world = replace(world, impairments=Impairments())
        # A simulated cable may have the same seed, and must not draw the same noise.
        self._rng = np.random.default_rng([seed, 1])
        self._front = FrontEnd(self.world, int(self._rng.integers(2**63)))
        self._front.tune(samples_per_chip)
        self.clean = is_clean(self.world)
        self.unit_amplitude = self._front.truth.adc_scale

    def set_target_away(self, away: bool) -> None:
        self._front.set_target_away(away)

    def capture(self, rows: Samples | None, count: int) -> Samples:
        """The receivers' samples while `rows` (tx, periods, samples) play once, or nothing does.

        As on any radio, they begin anywhere in a period.
        """
        front = self._front
        front.play(None)
        if rows is None:
            return front.capture(count)
        # This lets time pass and draws the clutter anew, as between any two captures.
        front.capture(1)
        period = rows.shape[2]
        stream = np.roll(rows.reshape(len(rows), -1), -self._rng.integers(period), axis=1)
        stream *= np.float32(CHIP_AMPLITUDE)
        parts, block = [], _PERIODS_A_BLOCK * period
        for first in range(0, count, block):
            front.play(stream[:, first : first + block])
            parts.append(front.capture(min(block, count - first), contiguous=True))
        return np.concatenate(parts, axis=1)

    def listen(self) -> Samples:
        """The noise and the interferers as they are now, in the scenario's units."""
        count = _LISTENING_CHIPS * self._front.samples_per_chip
        return self.capture(None, count) / np.float32(self.unit_amplitude)
