"""What is left of the room once its still part is subtracted, chip by chip."""

from dataclasses import dataclass

import numpy as np

from designer import Clutter
from hwloop.core.arrays import Samples, power
from hwloop.receiver.background import Background
from hwloop.receiver.measurement import Leftover
from hwloop.receiver.room.shifting import window

_CLEAR_OF_CHANCE = 2.0


@dataclass(frozen=True, eq=False)
class Remains:
    """A `background` as taps, one a chip, the first of which lies at `delay` from the direct path.

    `doubts` are as in `Placement`. The target was seen in so many `captures`. Delay 0 begins at
    sample `timing` of the background as it was recorded.
    """

    background: Background
    doubts: Samples
    delay: int
    captures: int
    timing: float

    def leftover(self, code: Samples, weights: Samples) -> Leftover:
        """At the output of `weights`, (rx, window), judged on the captures that were held out."""
        background = self.background
        gains = kernel(code, weights, self.delay, len(background.response))

        def powers(taps: Samples) -> np.ndarray:
            return np.abs(np.tensordot(taps, gains, axes=3)) ** 2

        jitter = background.phase_noise * float(powers(background.response))
        doubt, count = 2 * float(powers(self.doubts).sum()), len(background.held_out)
        if not count:
            return Leftover(jitter, 0.0, doubt)
        held = powers(background.held_out)
        clutter = held - powers(background.held_out_noise)
        # Captures of slow clutter are worth fewer independent ones.
        variance = clutter.var() / (count - 1) * max(1, background.captures * background.mean_error)
        offset = doubt + float(held.mean()) * background.mean_error
        # Where nothing was seen to vary, a chance excess of the noise is not taken for clutter.
        least = 0 if background.varies else _CLEAR_OF_CHANCE * np.sqrt(variance)
        level = float(clutter.mean()) if clutter.mean() > least else 0.0
        return Leftover(level + jitter, float(variance), offset)

    def clutter(self) -> tuple[Clutter, ...]:
        """For a design: each way in which the background varies, less taps of noise alone."""
        background = self.background
        taps = background.varying()
        if not len(taps):
            return ()
        powers = np.sum(np.abs(taps) ** 2, axis=(0, 2, 3))
        # Each component holds about one capture's noise, shared among half of the captures.
        noise = power(background.held_out_noise) / max(1, background.held_out_noise.size)
        floor = noise * (1 + 4 * taps[:, 0].size / max(1, len(background.held_out)))
        first, last = np.flatnonzero(powers >= min(floor, powers.max()))[[0, -1]]
        return tuple(Clutter(each[first : last + 1], self.delay + int(first)) for each in taps)


def kernel(code: Samples, weights: Samples, delay: int, count: int) -> Samples:
    """The filter's output for each entry of `count` taps from `delay`, (count, rx, tx)."""
    chips, length = code.T[:, :, None], weights.shape[1]
    delays = range(delay, delay + count)
    return np.array([weights.conj() @ window(chips, -each, length)[:, :, 0] for each in delays])
