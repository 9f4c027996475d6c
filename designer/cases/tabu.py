"""Tabu search over an alphabet of phases, for several cases.

Turning one chip can change which case is the weakest, so the slope of the soft minimum is a poor
guide. Here each case rates every move for itself, and a move is as good as it is for the weakest.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from designer.cases.joint import Joint
from designer.checks import Complex, Real
from designer.constrained import attempts
from designer.constrained.judge import Judge
from designer.constrained.tabu import Tabu
from designer.constrained.tightening import tighten
from designer.constraints import Phases
from designer.fast.ascent import TINY
from designer.fast.factors import normalised

SHARPNESS = 30.0


class CasesTabu(Tabu):
    def __init__(
        self, judge: Judge, alphabet: Phases, codes: Complex, rng: np.random.Generator
    ) -> None:
        assert isinstance(judge.channel, Joint)
        judges = [Judge(*part, judge.constraints) for part in judge.channel.parts]
        super().__init__(judges[0], alphabet, codes, rng)
        self.judge = judge
        self._raters = [Tabu(each, alphabet, codes, rng) for each in judges]
        for rater in self._raters:
            rater.chips = self.chips

    def _gains(self, changes: Complex) -> tuple[Real, Real]:
        rated = [rater._gains(changes) for rater in self._raters]
        powers = np.array([power for _, power in rated]) + TINY
        leads = np.log(powers / powers.min(0))[..., None, None]
        after = np.array([gains for gains, _ in rated]) + leads
        least = after.min(0)
        crowding = np.log(np.exp(SHARPNESS * (least - after)).sum(0)) / SHARPNESS
        return least - crowding, powers.min(0)


def search_alphabet(
    judge: Judge,
    factor: Complex,
    known: Sequence[Complex],
    starts: int | None,
    rugged: bool,
    rng: np.random.Generator,
    report: attempts.Report,
) -> int:
    """As `search_region`, with one chain of `CasesTabu` from the end of each ascent."""
    assert judge.alphabet is not None
    affordable = max(attempts.FEWEST_STARTS, attempts.WORK // judge.channel.cost)
    count = min(starts or affordable, attempts.MAX_CHAINS)
    first = normalised(np.array(attempts.with_references(known, judge))[:, None])
    judge.consider(first[:, 0])
    tried = retry = 0
    while tried < (starts or count) or (
        not starts and not judge.best and retry <= attempts.RETRIES
    ):
        tick = partial(report, tried, starts or tried + count)
        codes = np.concatenate([first, attempts.first_codes(factor, count, rng)])
        stiffness = np.geomspace(attempts.STIFFEST, attempts.SOFTEST, len(codes))
        reached = tighten(judge, codes, stiffness * (1 if starts else 10.0**retry), tick)
        tabu = CasesTabu(judge, judge.alphabet, judge.mend(reached), rng)
        attempts.walk(tabu, first[0].size, tick)
        tried, retry = tried + count, retry + 1
    return tried
