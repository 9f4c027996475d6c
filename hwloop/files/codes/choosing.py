"""Which of a file's variables is the code."""

import math
import re

import numpy as np

from hwloop.files.codes.layout import Shape
from hwloop.files.variables import join_parts

# Each name may be a structure's field, or the first of two parts, as in "code_re + j code_im".
_NAMED = r"(.*\.)?{}([_.]?(re|real|r|i) \+ j .*)?"
_DIGITS = re.compile(r"\d{1,9}")


def choose_code(arrays: dict[str, np.ndarray], shape: Shape | None) -> tuple[str, np.ndarray]:
    """The name and values of the variable that holds the code. Raises ValueError."""
    arrays = join_parts(arrays)
    matrices = [name for name in arrays if arrays[name].size > 1 or shape == (1, 1)]
    fitting = [name for name in matrices if shape and arrays[name].size == math.prod(shape)]

    def named(known: str, names: list[str]) -> list[str]:
        return [name for name in names if re.fullmatch(_NAMED.format(known), name, re.IGNORECASE)]

    # `s` is a common name for other things, so it gives way to a matrix of the right size.
    found = (
        named("code", matrices)
        or named("s", fitting if shape else matrices)[:1]
        or named("waveform", matrices)
        or fitting
    )
    if not found and (rows := _a_vector_an_antenna({name: arrays[name] for name in matrices})):
        return ", ".join(rows), np.stack([arrays[name].ravel() for name in rows])
    found = found or named("s", matrices) or matrices
    if len(found) != 1:
        held = ", ".join(f"{name:.60}" for name in found[:8]) or "no numeric matrix"
        raise ValueError(
            f"holds {held}; call the one to use `code`, or its two parts `code_re` and `code_im`"
        )
    return found[0], arrays[found[0]]


def _a_vector_an_antenna(arrays: dict[str, np.ndarray]) -> list[str]:
    """The names in order, if they differ only in a number, as IIO Oscilloscope's vectors may."""
    vectors = [name for name, array in arrays.items() if array.squeeze().ndim == 1]
    kinds = {(_DIGITS.sub("", name), arrays[name].size) for name in vectors}
    if len(kinds) != 1 or not 1 < len(vectors) == len(arrays):
        return []
    return sorted(vectors, key=lambda name: [int(digits) for digits in _DIGITS.findall(name)])
