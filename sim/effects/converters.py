"""DACs and ADCs: `dac_bits`, `adc_bits` and `clipping`."""

import numpy as np

from sim.world import Complex


def convert(samples: Complex, bits: int, clipping: bool) -> None:
    """Round contiguous complex64 `samples` in place to two's complement, and clip I and Q."""
    parts = samples.view(np.float32)
    if bits or clipping:
        np.clip(parts, -1, _highest(bits), out=parts)
    if bits:
        parts *= 2 ** (bits - 1)
        np.rint(parts, out=parts)
        parts *= 2.0 ** (1 - bits)


def clipped_share(samples: Complex, bits: int, clipping: bool) -> float:
    """The share of converted `samples` with I or Q at a rail."""
    if not (bits or clipping):
        return 0.0
    parts = samples.view(np.float32)
    if parts.min() > -1 and parts.max() < _highest(bits):
        return 0.0
    at_rail = (parts <= -1) | (parts >= _highest(bits))
    return np.count_nonzero(at_rail.view(np.uint16)) / samples.size


def _highest(bits: int) -> float:
    return 1 - 2.0 ** (1 - bits) if bits else 1.0
