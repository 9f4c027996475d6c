"""Gaussian numbers in bulk, which are most of what a capture costs."""

import math

import numpy as np
from numpy.typing import NDArray

_PAIRS = 2**15
"""At a time, so that the work stays in the cache."""


def gaussian(
    rng: np.random.Generator,
    shape: tuple[int, ...],
    deviation: float = 1.0,
    out: NDArray[np.float32] | None = None,
) -> NDArray[np.float32]:
    """Independent values of mean 0 by Box and Muller's method, in a contiguous `out` if given.

    Whole arrays take a third of the time of `rng.standard_normal`, which makes one value at a time.
    Each pair has 32 fresh bits for its radius and 16 for its angle. So no radius passes 6.76
    deviations, which a true one does about once in 1e10 pairs.
    """
    out = np.empty(shape, np.float32) if out is None else out
    for first in range(0, out.size, 2 * _PAIRS):
        values = out.reshape(-1)[first : first + 2 * _PAIRS]
        pairs = -(-len(values) // 2)
        bits = rng.bit_generator.random_raw(-(-3 * pairs // 4))
        radii = bits.view(np.uint32)[:pairs].astype(np.float32)
        radii += 0.5
        radii *= 2.0**-32
        np.log(radii, out=radii)
        radii *= -2
        np.sqrt(radii, out=radii)
        radii *= deviation
        angles = bits.view(np.int16)[-pairs:].astype(np.float32)
        angles *= math.pi / 2**15
        for half, wave in ((values[:pairs], np.cos), (values[pairs:], np.sin)):
            wave(angles[: len(half)], out=half)
            half *= radii[: len(half)]
    return out
