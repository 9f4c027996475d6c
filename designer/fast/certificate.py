"""An upper bound on the worst-case SINR of every code.

Take any u in a region and any positive weights y, one a chip. With `g` the largest eigenvalue of
`diag(y)^-1/2 Q(u) diag(y)^-1/2`, every code has `s^H Q(u) s <= g * sum(y |s|^2)`, and its worst
case over the region is no more than that. With clutter, u goes on to any coefficients x of the
clutter, whose price is added. How u, x and y were found affects only the tightness.
"""

import math

import numpy as np

from designer.checks import Complex, Real
from designer.fast.channel import Channel
from designer.fast.factors import gaussian

DENSE_SIZE = 256
ROUNDING = 1e-9
RISK = 1e-12
"""The chance, over its random start, that a Lanczos bound is too low."""

SLACK = 0.003
ROUGH_SLACK = 0.05


def path_gain(channel: Channel, path: int, rng: np.random.Generator) -> float:
    """At least the most SINR that one path, with coefficient 1, gives a code of energy 1."""
    if path not in channel.path_gains:
        member = np.eye(1, channel.form.count, path, dtype=np.complex128)[0]
        weights = np.ones(channel.shape)
        channel.path_gains[path] = largest_gain(channel, member, weights, rng, slack=ROUGH_SLACK)
    return channel.path_gains[path]


def largest_gain(
    channel: Channel,
    member: Complex,
    weights: Real,
    rng: np.random.Generator,
    enough: float = math.inf,
    slack: float = SLACK,
) -> float:
    """At least g, for `weights` (tx, length).

    A large problem's may be high by the share `slack`, and is infinite if it would pass `enough`.
    """
    # Q(u) acts within the transmit basis, so each chip's weights reduce to a small matrix root.
    reduced: Complex = (channel.basis / weights.T[:, None, :]) @ channel.basis_adjoint
    roots = np.linalg.cholesky(reduced)
    length, span, _ = roots.shape
    if length * span > DENSE_SIZE:
        return _lanczos_bound(channel, member, roots, rng, enough, slack)
    rows = channel.matrix(member).reshape(span, length, -1).swapaxes(0, 1)
    half = (roots.conj().mT @ rows).reshape(-1, span, length).transpose(2, 1, 0)
    scaled = (roots.mT @ half).reshape(length * span, -1)
    return _top(scaled) * (1 + ROUNDING)


def _lanczos_bound(
    channel: Channel,
    member: Complex,
    roots: Complex,
    rng: np.random.Generator,
    enough: float,
    slack: float,
) -> float:
    """The Lanczos estimate, which is always too low, raised by the most that it can be short.

    A small residual shows only that some eigenvalue is near. Kuczynski and Wozniakowski (1992)
    bound the largest, whatever the spectrum: after k steps from a random start in n real
    dimensions, the estimate is short by a share e with probability at most
    `1.648 sqrt(n) exp(-sqrt(e) (2k - 1))`.
    """
    length, span, _ = roots.shape
    exponent = math.log(1.648 * math.sqrt(2 * length * span) / RISK)
    steps = math.ceil((exponent / math.sqrt(slack) + 1) / 2)
    # Each vector v is held as `roots^-H v`, so that a step needs one product with the weights.
    reduced, start = roots @ roots.conj().mT, gaussian(rng, length, span, 1)
    start /= np.linalg.norm(start)
    vector, signal = np.linalg.solve(roots.conj().mT, start), roots @ start
    previous, coupling = np.zeros_like(vector), 0.0
    tridiagonal = np.zeros((steps + 1, steps))
    for step in range(steps):
        image = channel.apply(member, signal.T).T.copy()
        tridiagonal[step, step] = diagonal = np.vdot(signal, image).real
        image -= diagonal * vector + coupling * previous
        signal = reduced @ image
        tridiagonal[step + 1, step] = coupling = math.sqrt(abs(np.vdot(image, signal).real))
        if coupling <= 1e-14 * abs(diagonal):
            break
        if step in (15, 40, 100) and _top(tridiagonal[:step, :step]) > enough * (1 - slack):
            return math.inf
        previous, vector, signal = vector, image * (1 / coupling), signal * (1 / coupling)
    return _top(tridiagonal[:-1]) / (1 - slack)


def _top(hermitian: np.ndarray) -> float:
    return max(0.0, float(np.linalg.eigvalsh(hermitian)[-1]))
