"""The few cases that decide a design, among many.

Most cases are stronger than the weakest, and only cost time. The ascents see a working set, which
grows by whichever cases their result fails. A bound on some of the cases is a bound on them all.
"""

from collections.abc import Callable, Sequence

import numpy as np

from designer.cases.joint import WHOLE, Joint, Part
from designer.checks import Complex
from designer.fast.racing import Found
from designer.fast.relaxation import Relaxed, relax
from designer.fast.rounding import best_code, polish

FEW = 8
FAILED = 10 ** (0.01 / 10)
"""A case this far below the working set's least joins it."""

MISLED = 10 ** (0.04 / 10)
"""A code that loses this much to the cases that its search left out is searched for again."""

SEARCHES = 3


class WorkingSet:
    def __init__(self, parts: Sequence[Part]) -> None:
        self.parts = parts
        self.members = np.unique(np.linspace(0, len(parts) - 1, FEW).round().astype(int)).tolist()

    def relax(self, rng: np.random.Generator, first: Complex | None, floor: float) -> Relaxed:
        ceiling = np.inf
        while True:
            relaxed = relax(self._joint(), WHOLE, rng, first, floor)
            first, ceiling = relaxed.factor, min(ceiling, relaxed.ceiling)
            power, grew = self._check(relaxed.factor)
            if ceiling <= floor or not grew:
                return relaxed._replace(power=power, ceiling=ceiling)

    def best_code(
        self,
        relaxed: Relaxed,
        rng: np.random.Generator,
        starts: int | None,
        given: Complex | None,
        report: Callable[[int, int | None], None],
    ) -> Found:
        results = []
        for _ in range(1 if starts else SEARCHES):
            found = best_code(self._joint(), WHOLE, relaxed, rng, starts, given, report)
            results.append(self.settled(found))
            if found.power <= MISLED * max(each.power for each in results):
                break
        best = max(results, key=lambda each: each.power)
        return best._replace(starts=sum(each.starts for each in results))

    def polished(self, code: Complex) -> Found:
        self._check(code[None])
        return self.settled(polish(self._joint(), WHOLE, code))

    def settled(self, found: Found) -> Found:
        """`found`, polished until it fails no case, with its least SINR over them all."""
        while True:
            power, grew = self._check(found.code[None])
            if not grew:
                return found._replace(power=power)
            found = found._replace(code=polish(self._joint(), WHOLE, found.code).code)

    def _joint(self) -> Joint:
        return Joint([self.parts[index] for index in self.members])

    def _check(self, factor: Complex) -> tuple[float, bool]:
        """Admit the cases that `factor` fails worst. Returns its least SINR, and if any failed."""
        powers = np.array([channel.powers(factor[None], own)[0] for channel, own in self.parts])
        failed = np.flatnonzero(FAILED * powers < powers[self.members].min())
        worst = failed[np.argsort(powers[failed])][: max(FEW, len(self.members)) // 3]
        self.members += worst.tolist()
        return float(powers.min()), len(worst) > 0
