"""The bound over every way to choose a region for each case, by branch and bound.

A sphere has one region, so among spheres there is one choice. An annulus has a region for each
anchor, and cases need not agree on theirs. A choice that leaves some cases out bounds every
choice that completes it, so most complete ones are never solved.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from designer.cases.joint import Joint, Part
from designer.cases.working import WorkingSet
from designer.checks import Complex
from designer.fast.relaxation import TIGHT, Relaxed
from designer.fast.search import Lead, Progress, Search
from designer.problem import Problem
from designer.sets import Sphere

Picks = tuple[Lead | None, ...]
"""For each case, the lead that holds its region, or None if it is left out."""

WORK, WORK_A_CASE = 300, 6
"""Of cases, summed over the relaxations of choices. Past it the bound holds, but is looser."""


@dataclass(eq=False)
class Choice:
    picks: Picks
    ceiling: float
    """No code does better with any completion of `picks`."""

    first: Complex | None = None
    """The factor from which to relax."""

    relaxed: Relaxed | None = None


class Choices:
    """`frontier` always covers every complete choice, so its highest ceiling is a bound."""

    def __init__(
        self, problems: Sequence[Problem], rng: np.random.Generator, progress: Progress
    ) -> None:
        self.rng, self.progress = rng, progress
        self.searches = [Search(problem, rng, progress, None) for problem in problems]
        self.frontier: list[Choice] = []
        self.hopeless: list[Search] = []
        """Those of the cases in which no code can guarantee anything."""
        self._leads = [self._live_leads(search) for search in self.searches]
        self._options = list(self._leads)
        self._solved: dict[tuple[int, ...], Relaxed] = {}
        self._working: dict[tuple[int, ...], WorkingSet] = {}
        self._work = 0

    def likeliest(self) -> Picks:
        """Each case's own best region."""
        return tuple(options[0] for options in self._options)

    def suited_to(self, factor: Complex, picks: Picks | None = None) -> tuple[Picks, list[float]]:
        """`picks`, completed by the regions that `factor` serves best; and each case's SINR."""
        suited, powers = [], []
        for index, search in enumerate(self.searches):
            leads = [pick] if picks and (pick := picks[index]) else self._leads[index]
            grams = search.channel.grams(factor[None])
            each = [float(lead.region.weakest(grams).powers[0]) for lead in leads]
            suited.append(leads[int(np.argmax(each))])
            powers.append(max(each))
        return tuple(suited), powers

    def joint(self, picks: Picks) -> Joint:
        return Joint(self.working(picks).parts)

    def working(self, picks: Picks) -> WorkingSet:
        if (key := key_of(picks)) not in self._working:
            pairs = zip(self.searches, picks, strict=True)
            parts = [Part(search.channel, lead.region) for search, lead in pairs if lead]
            self._working[key] = WorkingSet(parts)
        return self._working[key]

    def relaxed(self, picks: Picks, first: Complex | None, floor: float = 0.0) -> Relaxed:
        """The relaxation, solved now if need be, until it is shown to be below `floor`."""
        if (key := key_of(picks)) not in self._solved:
            self.progress("Bounding the SINR", 0, None)
            working = self.working(picks)
            self._work += len(working.parts)
            self._solved[key] = working.relax(self.rng, first, floor)
        return self._solved[key]

    def explore(self, floor: float) -> list[Picks]:
        """Split choices until none is left that may beat `floor`, an SINR known to be reached.

        Returns the complete choices that may, the most promising first.
        """
        for index in range(len(self.searches)):
            self._rule_out(index, floor)
        only = tuple(options[0] if len(options) == 1 else None for options in self._options)
        ceiling = min(max(lead.ceiling for lead in options) for options in self._options)
        waiting, promising = [Choice(only, ceiling)], []
        most_work = self._work + WORK + WORK_A_CASE * len(self.searches)
        while waiting and self._work < most_work:
            choice = max(waiting, key=lambda each: each.ceiling)
            if choice.ceiling <= floor:
                break
            if choice.relaxed is None and any(choice.picks):
                choice.relaxed = self.relaxed(choice.picks, choice.first, floor)
                choice.ceiling = min(choice.ceiling, choice.relaxed.ceiling)
                continue
            waiting.remove(choice)
            complete, weakest = self._completed(choice)
            if weakest is None:
                self.frontier.append(choice)
                promising.append(complete)
            else:
                waiting += self._split(choice, weakest)
        self.frontier += waiting
        return promising

    def bound(self) -> float:
        """No constant-modulus code guarantees more in every case. Call `explore` first."""
        highest = max(each.ceiling for each in self.frontier)
        return min((search.bound() for search in self.hopeless), default=highest)

    def _live_leads(self, search: Search) -> list[Lead]:
        """The case's leads, the best first. One that can guarantee nothing serves one path."""
        if isinstance(search.problem.uncertainty, Sphere):
            return list(search.leads)
        search.bound()
        leads = sorted(search.leads, key=lambda each: -each.ceiling)
        if leads and not search.relaxed(leads[0], 0.0).dead:
            return leads
        self.hopeless.append(search)
        return [search.one_path()]

    def _rule_out(self, index: int, floor: float) -> None:
        """Set aside the case's regions that cannot reach `floor` even with no other case."""
        best, *others = self._options[index]
        self._options[index] = [best]
        for lead in others:
            dead = lead.ceiling > floor and self.searches[index].relaxed(lead, floor).dead
            if dead or lead.ceiling <= floor:
                self.frontier.append(self._alone(index, lead))
            else:
                self._options[index].append(lead)

    def _alone(self, index: int, lead: Lead) -> Choice:
        picks = tuple(lead if each == index else None for each in range(len(self.searches)))
        return Choice(picks, lead.ceiling, relaxed=lead.relaxed)

    def _completed(self, choice: Choice) -> tuple[Picks, int | None]:
        """The likeliest completion; and the case left out that it serves worst, if that matters."""
        if choice.relaxed is None:
            ceilings = [options[0].ceiling for options in self._options]
            return self.likeliest(), int(np.argmin(ceilings))
        complete, powers = self.suited_to(choice.relaxed.factor, choice.picks)
        open_powers = np.where([pick is None for pick in choice.picks], powers, math.inf)
        weakest = int(open_powers.argmin())
        return complete, weakest if TIGHT * open_powers[weakest] < choice.relaxed.power else None

    def _split(self, choice: Choice, index: int) -> list[Choice]:
        before, after = choice.picks[:index], choice.picks[index + 1 :]
        first = choice.relaxed.factor if choice.relaxed else None
        return [
            Choice((*before, lead, *after), min(choice.ceiling, lead.ceiling), first)
            for lead in self._options[index]
        ]


def key_of(picks: Picks) -> tuple[int, ...]:
    """Equal for equal choices."""
    return tuple(id(lead) for lead in picks)
