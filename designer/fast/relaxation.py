"""The semidefinite relaxation of one region, solved in factored form, and the bound it gives.

The ascent that improves a code also improves a factor V whose rows have norm 1. At the optimum
V V^H solves the relaxation, and the row norms of Q V are the weights that certify it.
"""

import math
from typing import NamedTuple

import numpy as np

from designer.checks import Complex, Real
from designer.fast.ascent import Ascent
from designer.fast.certificate import largest_gain
from designer.fast.channel import Channel
from designer.fast.factors import flatten, gaussian, normalised, row_norms
from designer.fast.objective import LogSinr
from designer.fast.sprint import Sprint, can_sprint
from designer.sets.region import Region

RANK = 6
FILLED = 0.1
"""A factor needs more columns if its weakest has this share of its strongest's energy."""

MAX_FACTOR_SIZE = 2**22
TIGHT = 10 ** (0.03 / 10)
"""A bound this near to a factor's own SINR is as near to the relaxation's optimum."""

TOLERANCE = 2e-4
ATTEMPTS = 11
STRETCHES = 6
STEPS = 25
SPRINT_TOLERANCES, SPRINT_STEPS = (1e-4, 1e-5, 1e-6), 100
ALLOWANCES = 4
"""How many times `Channel.affordable_steps` the relaxation may take."""


class Relaxed(NamedTuple):
    factor: Complex
    """(rank, tx, length)"""

    power: float
    """The factor's own worst-case SINR."""

    ceiling: float
    """No code's worst-case SINR over the region is higher."""

    dead: bool = False
    """Whether the echoes can cancel, whatever the code."""


def relax(
    channel: Channel,
    region: Region,
    rng: np.random.Generator,
    first: Complex | None = None,
    floor: float = 0.0,
) -> Relaxed:
    """Ascend from the factor `first` until the bound is tight, or shown to be below `floor`."""
    factors = _widened(first, RANK, channel, rng)[None]
    ceiling, spent = math.inf, 0.0
    if can_sprint(channel, region):
        sprinted = _sprinted(channel, region, factors, rng, floor)
        if math.isfinite(sprinted.ceiling):
            return sprinted
        factors = sprinted.factor[None]
    objective = LogSinr(channel, region)
    ascent = Ascent(objective, flatten(factors), channel.ascent_memory)
    for attempt in range(1, ATTEMPTS + 1):
        tolerance = max(TOLERANCE / 5 ** (attempt - 1), 1e-8)
        for stretch in range(STRETCHES):
            if (stretch or attempt > 1) and objective.damp(ascent):
                ascent.refresh()
            before = ascent.steps
            settled = ascent.run(tolerance, STEPS)
            spent += (ascent.steps - before) / channel.affordable_steps(1, factors.shape[1])
            if settled or spent > ALLOWANCES:
                break
        (factor,), weakest, (pulls,) = objective.state(ascent)
        power = float(objective.true_powers(ascent)[0])
        dead = np.vdot(factor, pulls).real + channel.price(weakest.members[0]) < 0.01 * power
        last = attempt == ATTEMPTS or spent > ALLOWANCES
        enough = math.inf if dead or last else max(floor, TIGHT * power)
        ceiling = min(ceiling, max(certify(channel, weakest.members[0], pulls, rng, enough), power))
        if ceiling <= enough:
            break
        rank = 2 * len(factor)
        if _is_cramped(channel, factor, attempt) and rank * channel.size <= MAX_FACTOR_SIZE:
            # Not certified, though settled or full: the relaxation's solution has a higher rank.
            factors = _widened(factor, rank, channel, rng)[None]
            ascent = Ascent(objective, flatten(factors), channel.ascent_memory)
    return Relaxed(factor, power, ceiling, bool(dead))


def _sprinted(
    channel: Channel, region: Region, factors: Complex, rng: np.random.Generator, floor: float
) -> Relaxed:
    """As far as a sprint gets, with an infinite bound unless it has one that will do."""
    sprint, ceiling = Sprint(channel, region, factors), math.inf
    for tolerance in SPRINT_TOLERANCES:
        if not sprint.run(tolerance, SPRINT_STEPS):
            break
        (member,), (power,), _ = sprint.weakest
        enough = max(floor, TIGHT * power)
        bound = certify(channel, member, sprint.pulls[0], rng, enough)
        # Where the echoes cancel, the bound is far below the SINR that the ridge gives.
        if power / 2 < bound <= enough:
            ceiling = max(bound, power)
            break
    return Relaxed(sprint.factors[0], float(sprint.weakest.powers[0]), float(ceiling))


def certify(
    channel: Channel, member: Complex, pulls: Complex, rng: np.random.Generator, enough: float
) -> float:
    """The bound given by u and `pulls`, Q(u) V. One above `enough` may be returned as infinity."""
    weights = pull_sizes(pulls)
    total, price = weights.sum(), channel.price(member)
    gain = largest_gain(channel, member, weights, rng, (enough - price) / total)
    return float(total * gain + price)


def pull_sizes(pulls: Complex) -> Real:
    """The row norms of Q(u) V, (tx, length), up to a factor, and all above zero."""
    largest = np.abs(pulls).max()
    return row_norms(pulls / largest)[0] + 1e-6 if largest > 0 else np.ones(pulls.shape[1:])


def _is_cramped(channel: Channel, factor: Complex, attempt: int) -> bool:
    if channel.cluttered:
        return attempt % 4 == 0 or (attempt == 1 and _fills_its_rank(factor))
    # A solution needs only about as many columns as the root of its number of chips.
    return attempt % 4 == 0 and len(factor) ** 2 < 2 * factor[0].size


def _fills_its_rank(factor: Complex) -> bool:
    """Dense clutter spreads the solution over many columns, and this shows it without waiting.

    It is a sign only at the first rank: where the solution is not unique, any rank fills.
    """
    columns = factor.reshape(len(factor), -1)
    energies = np.linalg.eigvalsh(columns @ columns.conj().T)
    return bool(energies[0] > FILLED * energies[-1])


def _widened(
    factor: Complex | None, rank: int, channel: Channel, rng: np.random.Generator
) -> Complex:
    if factor is None:
        return normalised(gaussian(rng, rank, *channel.shape))
    # A column of zeros has no slope, and would stay zero.
    wider = 0.2 / math.sqrt(rank) * gaussian(rng, max(rank, len(factor)), *channel.shape)
    wider[: len(factor)] += factor
    return normalised(wider)
