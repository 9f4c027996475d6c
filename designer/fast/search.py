"""The best constant-modulus code over all of a set's regions, and the bound over them all."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from designer.checks import Complex
from designer.fast.certificate import path_gain
from designer.fast.channel import Channel
from designer.fast.racing import Found
from designer.fast.relaxation import Relaxed, relax
from designer.fast.rounding import best_code
from designer.fast.warm import Limited, Memory, follow
from designer.problem import Problem
from designer.sets.ball import Ball
from designer.sets.region import Region

Progress = Callable[[str, int, int | None], None]

WORTHWHILE = 10 ** (0.005 / 10)


@dataclass
class Lead:
    """A region, and what is known of it so far."""

    region: Region
    ceiling: float
    relaxed: Relaxed | None = None
    found: Found | None = None


class Search:
    """Always works on the region with the highest ceiling, so that most are never solved."""

    def __init__(
        self, problem: Problem, rng: np.random.Generator, progress: Progress, memory: Memory | None
    ) -> None:
        self.problem, self.rng, self.progress, self.memory = problem, rng, progress, memory
        prepared = memory and memory.channel
        self.channel = prepared if prepared and prepared.serves(problem) else Channel(problem)
        regions = problem.uncertainty.regions()
        self.leads = [
            Lead(region, self._rough_ceiling(region) if len(regions) > 1 else math.inf)
            for region in regions
        ]
        self.followed: Lead | None = None
        self.limited: Limited | None = None
        self._free = memory and (memory.free or memory)

    def bound(self) -> float:
        """No constant-modulus code guarantees more."""
        while self.leads and (lead := max(self.leads, key=_ceiling)).relaxed is None:
            self._relax(lead, 0.0, may_follow=False)
        return max(map(_ceiling, self.leads), default=0.0)

    def best(self, starts: int | None) -> Lead:
        """The lead with the best code. Where nothing can be guaranteed, it serves one path."""
        best, power = None, 0.0
        while lead := self._most_promising(power):
            if lead.relaxed is None:
                self._relax(lead, power, may_follow=starts is None)
            else:
                self._round(lead, starts)
            if lead.found is not None and lead.found.power > power:
                best, power = lead, lead.found.power
        if best is None:
            best = self.one_path()
            self._relax(best, 0.0, may_follow=False)
            self._round(best, starts)
        return best

    def one_path(self) -> Lead:
        """A lead for the first path that is heard, as if there were no other."""
        alone = np.eye(len(self.problem.paths), dtype=np.complex128)[self._first_heard()]
        return Lead(Ball(alone, 0.0), math.inf)

    def relaxed(self, lead: Lead, floor: float) -> Relaxed:
        """The lead's relaxation, solved now if need be, until it is shown to be below `floor`."""
        if lead.relaxed is None:
            self._relax(lead, floor, may_follow=False)
        assert lead.relaxed is not None
        return lead.relaxed

    def remember(self, best: Lead) -> Memory:
        assert best.found is not None and best.relaxed is not None
        factors = {lead.region.key: lead.relaxed.factor for lead in self.leads if lead.relaxed}
        code = best.found.code.copy()
        if best is self.followed and self._free is not None:
            return replace(self._free, code=code, channel=self.channel, factors=factors)
        if all(best is not lead for lead in self.leads):
            return Memory(code, self.channel)
        gap = best.relaxed.power / best.found.power
        return Memory(code, self.channel, factors, best.region.key, best.relaxed.factor, gap)

    def remember_constrained(self, free: Lead, code: Complex) -> Memory:
        """For a `code` found under constraints, after the best `free` one."""
        if self.limited is None:
            return Memory(code.copy(), self.channel)
        return Memory(code.copy(), self.channel, free=self.remember(free), limited=self.limited)

    def _most_promising(self, power: float) -> Lead | None:
        open_leads = [
            lead
            for lead in self.leads
            if lead.found is None
            and lead.ceiling > WORTHWHILE * power
            and not (lead.relaxed and lead.relaxed.dead)
        ]
        return max(open_leads, key=_ceiling, default=None)

    def _relax(self, lead: Lead, floor: float, may_follow: bool) -> None:
        self.progress("Bounding the SINR", 0, None)
        first: Complex | None = None
        if self._free is not None:
            first = self._free.factors.get(lead.region.key)
            if may_follow and (pair := follow(self.channel, lead.region, self._free, self.rng)):
                (lead.relaxed, lead.found), self.followed = pair, lead
        lead.relaxed = lead.relaxed or relax(self.channel, lead.region, self.rng, first, floor)
        lead.ceiling = min(lead.ceiling, lead.relaxed.ceiling)

    def _round(self, lead: Lead, starts: int | None) -> None:
        assert lead.relaxed is not None
        given = self.memory.code if self.memory else None
        report = partial(self.progress, "Searching for a code")
        lead.found = best_code(
            self.channel, lead.region, lead.relaxed, self.rng, starts, given, report
        )

    def _rough_ceiling(self, region: Region) -> float:
        """The most SINR that the region's middle could give a code of the right energy."""
        amplitude = sum(
            abs(region.nominal[path]) * math.sqrt(path_gain(self.channel, path, self.rng))
            for path in np.flatnonzero(region.nominal).tolist()
        )
        return float(amplitude**2 * self.problem.tx * self.problem.length)

    def _first_heard(self) -> int:
        timing = (self.problem.length, self.problem.window)
        paths = enumerate(self.problem.paths)
        return next(index for index, path in paths if path.matrix.any() and path.taps(*timing))


def _ceiling(lead: Lead) -> float:
    return lead.ceiling
