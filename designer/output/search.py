"""The search for a code and filter in one region, under a limit on the output's sidelobes."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from designer.checks import Complex
from designer.constrained.attempts import Report, first_codes, search_alphabet, with_references
from designer.constrained.judge import Judge
from designer.constraints import OutputSidelobe
from designer.fast.rounding import BATCH_SIZE
from designer.output.climbing import Pair, better, climb
from designer.output.exact import exact_filter, is_small
from designer.output.filtering import STIFFNESS, judged
from designer.output.pairs import Pairs

MAX_STARTS, FEWEST_STARTS = 32, 3
WORK = 2**14
"""Of starts x echoes x receivers x chips."""

SOFTEST, STIFFEST = 0.5, 10.0
RETRIES = 2
REPINNINGS, LEADERS = 4, 3
LOOSENED = (0.2, 0.7)
SHAKE = 0.7


def search_pairs(
    judge: Judge,
    output: OutputSidelobe,
    factor: Complex,
    known: Sequence[Complex],
    starts: int | None,
    rng: np.random.Generator,
    report: Report,
) -> tuple[Pair | None, int]:
    """The best pair reached from `known` codes and draws from `factor`; and the number of starts.

    Its code meets the judge's constraints. If it misses the `output` limit, it came nearest.
    """
    problem, limit = judge.channel.problem, output.limit
    pairs = Pairs(problem, judge.region)
    size = (len(problem.paths) + pairs.patches) * problem.rx * len(pairs.span)
    wanted = starts or min(MAX_STARTS, max(FEWEST_STARTS, WORK // size))
    given = np.array(with_references(known, judge))
    best, tried = None, 0
    for retry in range(1 if starts else 1 + RETRIES):
        while tried < (total := (retry + 1) * wanted):
            count = min(total - tried, max(1, BATCH_SIZE // size))
            codes = first_codes(factor, count, rng)[:, 0]
            stiffness = 10.0**retry * SOFTEST * (STIFFEST / SOFTEST) ** rng.random(count)
            if tried == 0:
                codes = np.concatenate([given, codes])
                stiffness = np.append(np.full(len(given), STIFFEST), stiffness)
            tick = partial(report, tried, total)
            for found in _candidates(pairs, limit, judge, codes, stiffness, rng, tick):
                best = better(best, found, limit)
            tried += count
        if best and best.level <= limit:
            break
    return best, tried


def _candidates(
    pairs: Pairs,
    limit: float,
    judge: Judge,
    codes: Complex,
    stiffness: np.ndarray,
    rng: np.random.Generator,
    tick: Callable[[], None],
) -> Iterator[Pair]:
    problem = pairs.problem
    found, reached = climb(pairs, limit, judge, codes, stiffness, tick)
    for _ in range(REPINNINGS if judge.alphabet else 0):
        shaken, pins = loosened(reached, len(codes), rng)
        again, reached = climb(pairs, limit, judge, shaken, stiffness, tick, pins)
        found = better(found, again, limit)
    finals = [found] if found else []
    if judge.alphabet and found is None:
        # Rounding broke another constraint, which the tabu search can mend.
        search_alphabet(judge, judge.alphabet, reached, rng, tick)
    # An ascent that ends outside a limit may have begun from a code that could keep them all.
    others = judge.mend(np.concatenate([reached[:LEADERS], codes[:LEADERS]]))
    others = others[judge.passes(others)]
    if judge.best is not None:
        others = np.concatenate([others, judge.best.code[None]])
    if len(others) and (judge.alphabet or not found or found.level > limit):
        settled, _ = climb(pairs, limit, None, others, np.full(len(others), STIFFNESS), tick)
        finals += [settled] if settled else []
    for each in finals:
        yield (rough := judged(problem, each.code, each.filter))
        if is_small(problem) and np.isfinite(rough.level):
            tick()
            yield judged(problem, each.code, exact_filter(problem, each.code, pairs.region, limit))


def loosened(reached: Complex, count: int, rng: np.random.Generator) -> tuple[Complex, Complex]:
    """Copies of the best codes with some chips unpinned and shaken, and the pins that are left.

    Many chips can then move together, where turning any one alone would lose.
    """
    leaders = reached[np.arange(count) % LEADERS % len(reached)]
    pins = leaders * (rng.random(leaders.shape) > rng.uniform(*LOOSENED, (len(leaders), 1, 1)))
    pins[:LEADERS] = leaders[:LEADERS]
    shaken = np.where(pins == 0, leaders * np.exp(1j * rng.normal(0, SHAKE, pins.shape)), pins)
    return shaken, pins
