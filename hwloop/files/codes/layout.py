"""Which way round a user's matrix lies."""

import logging
from pathlib import Path

import numpy as np

Shape = tuple[int, int]
"""(tx, length)."""

# Loose enough for a spreadsheet that shows two decimals.
_MODULUS_TOLERANCE = 0.02


def orient(matrix: np.ndarray, shape: Shape | None, path: Path) -> np.ndarray:
    """`matrix` with a row for each antenna, which is how it is taken if both ways would fit."""
    if shape is None or matrix.shape == shape:
        return matrix
    if matrix.shape[::-1] == shape:
        return matrix.T
    if matrix.shape == (shape[0] * shape[1], 1):
        logging.getLogger(__name__).warning(
            "%s holds one column of %d values, which is read as the paper stacks s = vec(S): "
            "the first chip of every antenna, then the second, and so on",
            *(path, len(matrix)),
        )
        return matrix.reshape(shape, order="F")
    raise misfit(f"a {matrix.shape[0]} by {matrix.shape[1]} matrix", shape)


def misfit(found: str, shape: Shape) -> ValueError:
    return ValueError(
        f"holds {found}, and the scenario needs {shape[0]} antennas (array.tx) by {shape[1]} "
        "chips (waveform.length)"
    )


def has_constant_modulus(code: np.ndarray) -> bool:
    modulus = np.abs(code)
    return bool(np.ptp(modulus) <= _MODULUS_TOLERANCE * modulus.max())
