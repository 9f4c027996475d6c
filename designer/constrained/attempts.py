"""The search for a constrained code in one region: where it starts, and how long it goes on."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from designer.checks import Complex
from designer.constrained.judge import Judge
from designer.constrained.tabu import Tabu
from designer.constrained.tightening import penalised, tighten
from designer.constraints import Phases, Similarity
from designer.fast.factors import draws, gaussian, normalised
from designer.fast.rounding import BATCH_SIZE
from designer.fast.tempering import stage_counts, temper

Report = Callable[[int, int | None], None]

MAX_STARTS, FEWEST_STARTS = 96, 4
WORK = 2**15
"""Of starts x `Channel.cost`. In a long code, one local optimum is much like another."""

SOFTEST, STIFFEST = 0.3, 30.0
RETRIES = 2
MAX_CHAINS = 32
TABU_STEPS_A_CHIP = 12
TABU_STEPS_RANGE = (150, 1500)


def search_region(
    judge: Judge,
    factor: Complex,
    known: Sequence[Complex],
    starts: int | None,
    rugged: bool,
    rng: np.random.Generator,
    report: Report,
) -> int:
    """Show `judge` the codes reached from `known` ones and draws from the relaxation's `factor`.

    Returns the number of starts. While no code passes, it tries again with stiffer constraints.
    In `rugged` clutter, half of the drawn codes are tempered first.
    """
    size = judge.channel.size
    wanted = starts or min(MAX_STARTS, max(FEWEST_STARTS, WORK // judge.channel.cost))
    known = with_references(known, judge)
    judge.consider(np.array(known))
    tried, stage_plan = 0, stage_counts(judge.channel.problem, rng)
    for retry in range(1 if starts else 1 + RETRIES):
        while tried < (total := (retry + 1) * wanted):
            count = min(total - tried, max(1, BATCH_SIZE // size))
            codes = first_codes(factor, count, rng)
            if tried == 0:
                codes = np.concatenate([np.array(known)[:, None], codes])
            stiffness = 10.0**retry * SOFTEST * (STIFFEST / SOFTEST) ** rng.random(len(codes))
            stiffness[: len(codes) - count] = STIFFEST
            # Rounding to an alphabet would throw a code off whatever ridge tempering had found.
            if rugged and not judge.alphabet:
                half = slice(-count, None, 2)
                objective, _ = penalised(judge, codes[half], stiffness[half])
                codes[half] = temper(objective, codes[half].copy(), next(stage_plan))
            _climb(judge, codes, stiffness, rng, partial(report, tried, total))
            tried += count
        if judge.best is not None:
            break
    return tried


def with_references(known: Sequence[Complex], judge: Judge) -> list[Complex]:
    """The `known` codes, and then any that the code must stay near."""
    references = [each.reference for each in judge.constraints if isinstance(each, Similarity)]
    return [*known, *(normalised(reference[None])[0] for reference in references)]


def first_codes(factor: Complex, count: int, rng: np.random.Generator) -> Complex:
    """From near the free optimum, which suits loose limits, to random, which suits tight ones."""
    codes = normalised(draws(factor, count, rng))
    return normalised(codes + rng.uniform(0, 1.5, (count, 1, 1, 1)) * gaussian(rng, *codes.shape))


def _climb(
    judge: Judge,
    codes: Complex,
    stiffness: np.ndarray,
    rng: np.random.Generator,
    tick: Callable[[], None],
) -> None:
    reached = tighten(judge, codes, stiffness, tick)
    if judge.alphabet:
        search_alphabet(judge, judge.alphabet, reached, rng, tick)


def search_alphabet(
    judge: Judge,
    alphabet: Phases,
    codes: Complex,
    rng: np.random.Generator,
    tick: Callable[[], None],
) -> None:
    """Show `judge` the records of a tabu search from the first of `codes`."""
    walk(Tabu(judge, alphabet, judge.mend(codes[:MAX_CHAINS]), rng), codes[0].size, tick)


def walk(tabu: Tabu, chips: int, tick: Callable[[], None]) -> None:
    """Take as many steps as codes of so many `chips` deserve."""
    for _ in range(int(np.clip(TABU_STEPS_A_CHIP * chips, *TABU_STEPS_RANGE))):
        tick()
        tabu.step()
