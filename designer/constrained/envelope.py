"""The bound for codes whose envelope may vary, which the constant-modulus bound does not cover.

The certificate `s^H Q(u) s <= g * sum(y |s|^2)` holds for any code. What changes is the most that
`sum(y |s|^2)` can be: each antenna now puts its peak power on the chips with the largest weights.
"""

import math

import numpy as np

from designer.checks import Complex, Real
from designer.constrained.lagrangian import Lagrangian
from designer.constraints import PeakToAverage
from designer.fast.ascent import Ascent
from designer.fast.certificate import largest_gain
from designer.fast.channel import Channel
from designer.fast.factors import flatten, gaussian, row_norms
from designer.fast.objective import LogSinr
from designer.fast.relaxation import TIGHT, pull_sizes
from designer.sets.region import Region

ROUNDS = 40
ROUNDS_A_CHECK = 4
STEPS = 20
TOLERANCE = 1e-6
STIFFNESS = 4.0


def envelope_ceiling(
    channel: Channel,
    region: Region,
    envelope: PeakToAverage,
    first: Complex,
    rng: np.random.Generator,
    floor: float,
) -> float:
    """Relax from the factor `first` until the bound is tight, or shown to be below `floor`."""
    factors = (first + 0.05 * gaussian(rng, *first.shape))[None]
    on_moduli = Lagrangian([envelope], _moduli(factors)[:, 0], np.array([STIFFNESS]))

    def penalty(factors: Complex, rows: np.ndarray) -> tuple[Real, Complex]:
        moduli = _moduli(factors)
        costs, pushes = on_moduli(moduli, rows)
        return costs, factors * (pushes / moduli)

    objective = LogSinr(channel, region, penalty, free_envelope=True)
    ascent = Ascent(objective, flatten(factors), channel.ascent_memory)
    ceiling = math.inf
    for lap in range(1, ROUNDS + 1):
        ascent.run(TOLERANCE, STEPS)
        factors, weakest, pulls = objective.state(ascent)
        moduli = _moduli(factors)
        if lap % ROUNDS_A_CHECK == 0:
            allowed = factors * (envelope.nearest(moduli) / moduli)
            enough = max(floor, TIGHT * float(channel.powers(allowed, region)[0]))
            weights = _weights(envelope, pulls[0])
            energy = _most_weighted_energy(envelope, weights)
            price = channel.price(weakest.members[0])
            wanted = math.inf if lap == ROUNDS else (enough - price) / energy
            gain = largest_gain(channel, weakest.members[0], weights, rng, wanted)
            if (ceiling := min(ceiling, energy * gain + price)) <= enough:
                break
        on_moduli.update(moduli, ascent.running, ascent.gains)
        objective.damp(ascent)
        ascent.refresh()
    return ceiling


def _moduli(factors: Complex) -> Complex:
    return row_norms(factors) + (1e-150 + 0j)


def _weights(envelope: PeakToAverage, pulls: Complex) -> Real:
    """y with `Q V = diag(y) V` at the optimum: one level an antenna, and more on clipped chips."""
    sizes = pull_sizes(pulls)
    return np.maximum(sizes / envelope.peak, envelope.water_level(sizes))


def _most_weighted_energy(envelope: PeakToAverage, weights: Real) -> float:
    length, peak_power = weights.shape[1], envelope.peak**2
    powers = np.clip(length - peak_power * np.arange(length), 0, peak_power)
    return float(np.sum(np.sort(weights)[:, ::-1] @ powers))
