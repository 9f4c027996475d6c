"""Factors (..., rank, tx, length): codes, and the relaxation's generalisation of them."""

import numpy as np

from designer.checks import Complex, Real

IN_CACHE = 2**13
"""Past this many numbers, a temporary array costs more than a slower call."""


def flatten(factors: Complex) -> Real:
    """The same numbers as real points (batch, size)."""
    return factors.reshape(len(factors), -1).view(np.float64)


def row_norms(factors: Complex) -> Real:
    """The norm of each chip over the rank: (..., 1, tx, length)."""
    if factors.shape[-3] == 1:
        return np.abs(factors)
    if factors.size <= IN_CACHE:
        return np.sqrt((factors.conj() * factors).real.sum(-3, keepdims=True))
    parts = np.ascontiguousarray(factors, np.complex128).view(np.float64)
    squares = np.einsum("...ktl,...ktl->...tl", parts, parts)[..., None, :, :]
    return np.sqrt(squares[..., ::2] + squares[..., 1::2])


def antenna_norms(factors: Complex) -> Real:
    """The root of each antenna's mean power: (..., 1, tx, 1)."""
    energies = np.vecdot(factors, factors).real.sum(-2, keepdims=True)
    return np.sqrt(energies / factors.shape[-1])[..., None]


def normalised(factors: Complex) -> Complex:
    """Each chip scaled to norm 1. A chip of 0 gets phase 0."""
    nudged = factors + 1e-150
    nudged *= 1 / row_norms(nudged)
    return nudged


def gaussian(rng: np.random.Generator, *shape: int) -> Complex:
    return rng.standard_normal((*shape, 2)).view(np.complex128)[..., 0]


def draws(factor: Complex, count: int, rng: np.random.Generator) -> Complex:
    """Random mixtures (count, 1, tx, length) of the factor's columns, not yet normalised."""
    columns = factor.reshape(len(factor), -1)
    mixtures = gaussian(rng, count, len(factor))
    # Half lean toward the principal columns. They score better; the rest range more widely.
    mixtures[::2] = mixtures[::2] @ (columns @ columns.conj().T)
    return (mixtures @ columns).reshape(count, 1, *factor.shape[1:])
