"""What is left of the paths' echoes once the filter has worked against the clutter.

Y holds the paths' whitened echoes and Z the clutter's, each scaled by the root of its power. Then

    u^H Y^H (I + Z Z^H)^-1 Y u  =  min over x of  |Y u + Z x|^2 + |x|^2,

so clutter acts as further coefficients x, which cancel the echo at the price `|x|^2`. The best x
is linear in u, which leaves a quadratic `u^H T u` as there is without clutter.
"""

from typing import NamedTuple

import numpy as np

from designer.checks import Complex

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


def cancel_grams(paths: Complex, cross: Complex, clutter: Complex) -> Cancelled:
    """From batches of `Y^H Y`, `Z^H Y` and `Z^H Z`. The last is overwritten."""
    responses = _solve_shifted(clutter, -cross)
    return Cancelled(_hermitian(paths + cross.conj().mT @ responses), responses)


def cancel_echoes(white: Complex, paths: int) -> Cancelled:
    """From echoes (batch, paths + clutter, samples), by the smaller of two equivalent systems."""
    wanted, clutter = white[:, :paths], white[:, paths:]
    conjugate = clutter.conj()
    if clutter.shape[1] > clutter.shape[2]:
        filters = _solve_shifted(clutter.mT @ conjugate, wanted.mT)
        return Cancelled(_hermitian(wanted.conj() @ filters), -(conjugate @ filters))
    products = conjugate @ white.mT
    responses = _solve_shifted(products[..., paths:], -products[..., :paths])
    # As a sum of squares, T stays accurate even when nearly all of an echo is cancelled.
    left = wanted + responses.mT @ clutter
    return Cancelled(left.conj() @ left.mT + responses.conj().mT @ responses, responses)


def _solve_shifted(grams: Complex, sides: Complex) -> Complex:
    """`(I + grams)^-1 sides`, overwriting `grams`."""
    diagonal = np.einsum("...ii->...i", grams)
    diagonal += 1 + ROUNDING * diagonal
    return np.linalg.solve(grams, sides)


def _hermitian(matrices: Complex) -> Complex:
    return (matrices + matrices.conj().mT) / 2
