"""Undo the luck of an echo that is found only when the noise happens to help it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from hwloop.receiver.sync.sighting import Faint

_SURE_MARGIN = 6.0


@dataclass
class Selection:
    """Sums, over `count` captures, of the `threshold` for a lock and the `margin` above it.

    Both are amplitudes, in standard deviations of the noise. A margin is then a normal variable
    of which only the positive values are ever seen.
    """

    count: int = 0
    threshold: float = 0.0
    margin: float = 0.0

    def add(self, faint: Faint) -> None:
        threshold = math.sqrt(2 * faint.threshold)
        self.count += 1
        self.threshold += threshold
        self.margin += math.sqrt(2 * faint.energy) - threshold

    def factors(self, deviations: float) -> tuple[float, float, float]:
        """What a power's lower limit, its estimate and its upper limit are to be multiplied by."""
        if not self.count or self.margin > _SURE_MARGIN * self.count:
            return 1.0, 1.0, 1.0
        threshold, seen = self.threshold / self.count, self.margin / self.count
        reach = deviations / math.sqrt(self.count)
        true = np.linspace(-threshold, seen + 2 * reach, 4096)
        luck = np.exp(-(true**2) / 2 - log_ndtr(true)) / math.sqrt(2 * math.pi)
        mean, deviation = true + luck, np.sqrt(1 - luck * (true + luck))

        def factor(side: int) -> float:
            margin = true[mean - side * reach * deviation <= seen].max(initial=-threshold)
            return float(min(1, (threshold + margin) / (threshold + seen + side * reach))) ** 2

        # A margin near 0 is likeliest of no echo at all, which the lock has ruled out.
        return factor(-1), max(factor(0), 0.5), factor(1)
