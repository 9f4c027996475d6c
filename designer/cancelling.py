"""What is left of the paths' echoes once the filter has worked against the clutter.

Y holds the paths' whitened echoes and Z the clutter's, each scaled by the root of its power. Then

    u^H Y^H (I + Z Z^H)^-1 Y u  =  min over x of  |Y u + Z x|^2 + |x|^2,

so clutter acts as further coefficients x, which cancel the echo at the price `|x|^2`. The best x
is linear in u, which leaves a quadratic `u^H T u` as there is without clutter.

A `unit_price` above 1 multiplies the price, which is the same as dividing the clutter's power.
"""

from typing import NamedTuple

import numpy as np

from designer.checks import Complex

MANY_ROWS, MANY_SAMPLES = 96, 384
ROUNDING = 1e-15
"""Of the diagonal. It keeps a system solvable when the noise is lost in the clutter's rounding."""


class Cancelled(NamedTuple):
    grams: Complex
    """T, (batch, paths, paths)."""

    responses: Complex | None = None
    """(batch, clutter, paths): the best x is this times u. None where there is no clutter."""

    def extend(self, members: Complex) -> Complex:
        """Each u, (batch, paths), followed by its best x."""
        if self.responses is None:
            return members
        return np.concatenate([members, (self.responses @ members[..., None])[..., 0]], axis=1)


def cancel_grams(paths: Complex, cross: Complex, clutter: Complex, unit_price: float) -> Cancelled:
    """From batches of `Y^H Y`, `Z^H Y` and `Z^H Z`. The last is overwritten."""
    responses = _solve_shifted(clutter, -cross, unit_price)
    return Cancelled(_hermitian(paths + cross.conj().mT @ responses), responses)


def cancel_echoes(white: Complex, paths: int, unit_price: float) -> tuple[Cancelled, Complex]:
    """From echoes (batch, paths + clutter, samples), by the smaller of two equivalent systems.

    Also returns `Y + Z x`, what is left of each path's echo, (batch, paths, samples). A filter must
    be made from that: adding up the echoes again would lose the depth of its nulls to rounding.
    """
    wanted, clutter = white[:, :paths], white[:, paths:]
    conjugate = clutter.conj()
    if clutter.shape[1] > clutter.shape[2]:
        filters = _solve_shifted(clutter.mT @ conjugate, wanted.mT, unit_price)
        left = unit_price * filters
        return Cancelled(_hermitian(wanted.conj() @ left), -(conjugate @ filters)), left.mT
    products = conjugate @ white.mT
    responses = _solve_shifted(products[..., paths:], -products[..., :paths], unit_price)
    # As a sum of squares, T stays accurate even when nearly all of an echo is cancelled.
    left = wanted + responses.mT @ clutter
    prices = unit_price * responses.conj().mT @ responses
    return Cancelled(left.conj() @ left.mT + prices, responses), left


def gram_of(rows: Complex) -> Complex:
    """`conj(rows) rows^T`, for (batch, rows, samples)."""
    if rows.shape[1] < MANY_ROWS or rows.shape[2] < MANY_SAMPLES:
        return rows.conj() @ rows.mT
    # NumPy exploits a product's symmetry only in real arithmetic, where this halves the work.
    pairs = np.ascontiguousarray(rows).view(np.float64)
    mixed = rows.real.copy() @ rows.imag.copy().mT
    gram = np.empty(mixed.shape, np.complex128)
    gram.real = pairs @ pairs.mT
    np.subtract(mixed, mixed.mT, out=gram.imag)
    return gram


def _solve_shifted(grams: Complex, sides: Complex, shift: float) -> Complex:
    """`(shift I + grams)^-1 sides`, overwriting `grams`."""
    diagonal = np.einsum("...ii->...i", grams)
    diagonal += shift + ROUNDING * diagonal
    return np.linalg.solve(grams, sides)


def _hermitian(matrices: Complex) -> Complex:
    return (matrices + matrices.conj().mT) / 2
