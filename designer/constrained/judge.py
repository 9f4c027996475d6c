"""Checks finished codes against every constraint, and keeps the best."""

from collections.abc import Sequence

import numpy as np

from designer.checks import Complex, Real
from designer.constraints import Constraint, PeakToAverage, Phases
from designer.constraints.combining import alphabet_of
from designer.errors import ConstraintError
from designer.fast.channel import Channel
from designer.fast.racing import Found
from designer.sets.region import Region


class Judge:
    """Holds the `best` code that met the constraints; until one does, the one that came nearest."""

    def __init__(self, channel: Channel, region: Region, constraints: Sequence[Constraint]) -> None:
        self.channel, self.region = channel, region
        # Mending goes in this order: moduli, then phases within their arcs, then the alphabet.
        self.constraints = sorted(
            constraints, key=lambda each: isinstance(each, Phases) - isinstance(each, PeakToAverage)
        )
        self.alphabet = alphabet_of(constraints)
        self.fences = [each for each in constraints if each.chipwise and each is not self.alphabet]
        self.best: Found | None = None
        self._least_miss = np.inf
        self._nearest_levels: list[float] = []

    def mend(self, codes: Complex) -> Complex:
        """Move `codes` (batch, tx, length) inside each constraint for which that is easy."""
        for constraint in self.constraints:
            codes = constraint.nearest(codes)
        if (alphabet := self.alphabet) and self.fences:
            # The root nearest the edge of a chip's arc may lie just outside it.
            for turn in (1, -1):
                beside = alphabet.roots(np.rint(alphabet.positions(codes)) + turn)
                codes = np.where(self.chips_pass(beside) & ~self.chips_pass(codes), beside, codes)
        return codes

    def consider(self, codes: Complex) -> None:
        """Keep the best of `codes` that passes, once mended, if it beats the best so far."""
        codes = self.mend(codes)
        passed = self.passes(codes)
        if passed.any():
            powers = self.channel.powers(codes[passed, None], self.region)
            if self.best is None or powers.max() > self.best.power:
                self.best = Found(codes[passed][powers.argmax()], float(powers.max()))

    def passes(self, codes: Complex) -> np.ndarray:
        """Which of `codes` meet every constraint. If none does, the nearest is noted."""
        levels = np.array([constraint.highest(codes) for constraint in self.constraints])
        passed = np.all(
            [each.allows(level) for each, level in zip(self.constraints, levels, strict=True)], 0
        )
        if not passed.any():
            self._note_misses(levels)
        return passed

    def failure(self) -> ConstraintError:
        """Names each constraint that the nearest code missed, and how near it came."""
        pairs = list(zip(self.constraints, self._nearest_levels, strict=True))
        missed = [each.describe(level) for each, level in pairs if not each.allows(level)]
        return no_code_found(missed, len(pairs))

    def chips_pass(self, codes: Complex) -> np.ndarray:
        """Which chips meet the `fences`: the constraints on single chips, but for the alphabet."""
        passed = np.ones(codes.shape, bool)
        for fence in self.fences:
            passed &= fence.allows(fence.levels(codes).values).reshape(codes.shape)
        return passed

    def _note_misses(self, levels: Real) -> None:
        limits = np.array([[constraint.limit] for constraint in self.constraints])
        misses = np.log(np.maximum((levels + 1e-6) / (limits + 1e-6), 1)).sum(0)
        if misses.min() < self._least_miss:
            self._least_miss = misses.min()
            self._nearest_levels = levels[:, misses.argmin()].tolist()


def no_code_found(missed: Sequence[str], constraints: int) -> ConstraintError:
    advice = "Loosen it" if constraints == 1 else "Loosen one of the constraints"
    return ConstraintError(
        f"no code was found that meets the constraints. The nearest misses "
        f"{'; and '.join(missed)}. {advice}, or lengthen the code"
    )
