"""Following a design through a small change of its problem."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from designer.checks import Complex
from designer.constraints import Constraint
from designer.fast.ascent import Ascent
from designer.fast.channel import Channel
from designer.fast.factors import flatten, normalised
from designer.fast.objective import LogSinr
from designer.fast.racing import Found
from designer.fast.relaxation import TIGHT, Relaxed, certify
from designer.fast.rounding import is_rugged
from designer.sets.region import Region, Weakest

POWER_STEPS = 2
TOLERANCE = 1e-3
MAX_STEPS = 12
GAP_GROWTH = 10 ** (0.03 / 10)
LEAST_LIKENESS = 0.97


class Limited(NamedTuple):
    """What the last full search under a limit on the output found."""

    constraints: tuple[Constraint, ...]
    code: Complex
    key: int
    share: float
    """The code's SINR with a free filter, over that of the best free code."""

    cost: float
    """The best free code's SINR over the guarantee."""


@dataclass(frozen=True, eq=False)
class Memory:
    """What one design leaves for the next. Only `code` is known for a design read from a file."""

    code: Complex
    channel: Channel | None = None
    factors: dict[int, Complex] = field(default_factory=dict)
    """The relaxation's factor for each region that needed one, by the region's `key`."""

    key: int | None = None
    """The region that the code serves."""

    searched_factor: Complex | None = None
    """The factor at the last full search, so that many small changes count as a large one."""

    searched_gap: float = 1.0
    """The ratio of that factor's SINR to its code's."""

    free: "Memory | None" = None
    """Under constraints, what the search for the best code without them left."""

    limited: Limited | None = None

    def describes(self, code: Complex, shape: tuple[int, int]) -> bool:
        """Whether this was left with `code`, which the caller may have replaced since."""
        return self.code.shape == shape and np.array_equal(self.code, code)


def follow(
    channel: Channel, region: Region, memory: Memory, rng: np.random.Generator
) -> tuple[Relaxed, Found] | None:
    """Nudge the old factor and code together; None if that cannot stand in for a full search.

    It can when the relaxation's solution has barely moved since the last full search, the code
    lies no further below it than it did then, and the new bound is tight.
    """
    if region.key != memory.key or memory.searched_factor is None:
        return None
    factor = memory.factors[region.key]
    # As a factor whose other columns are zero, the code stays a code.
    first = np.zeros((2, *factor.shape), np.complex128)
    first[0], first[1, 0] = factor, memory.code
    for pair, weakest, pulls in _nudges(channel, region, first):
        power, code_power = weakest.powers.tolist()
        if abs(np.vdot(memory.searched_factor, pair[0])) < LEAST_LIKENESS * memory.code.size:
            return None
        if power <= GAP_GROWTH * memory.searched_gap * code_power:
            ceiling = certify(channel, weakest.members[0], pulls[0], rng, TIGHT * power)
            if power / 2 < ceiling <= TIGHT * power and math.isfinite(ceiling):
                rugged = is_rugged(channel, memory.searched_gap)
                return Relaxed(pair[0], power, ceiling), Found(pair[1, 0], code_power, 0, rugged)
    return None


def _nudges(
    channel: Channel, region: Region, pair: Complex
) -> Iterator[tuple[Complex, Weakest, Complex]]:
    """Ever better factors V, with their weakest members u and Q(u) V.

    Steps of the power iteration `V = phase(Q V)` cost least, and are usually enough. They ignore
    how u answers, so they can lose; L-BFGS takes over from the last that gained.
    """
    weakest, pulls = channel.evaluate(pair, region, None, None)
    for _ in range(POWER_STEPS):
        trial = normalised(pulls)
        after, later_pulls = channel.evaluate(trial, region, weakest.multipliers, None)
        if not (after.powers >= weakest.powers).all():
            break
        pair, weakest, pulls = trial, after, later_pulls
    else:
        yield pair, weakest, pulls
    objective = LogSinr(channel, region)
    ascent = Ascent(objective, flatten(pair), memory=4)
    for tolerance in (TOLERANCE, TOLERANCE / 20):
        if ascent.gains.max() > tolerance:
            ascent.run(tolerance, MAX_STEPS)
        yield objective.state(ascent)
