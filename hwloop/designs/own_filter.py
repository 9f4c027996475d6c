"""A receive filter that the user brings, as a matrix or a file."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

import designer
from designer.own.calling import checked
from hwloop.core import limits
from hwloop.core.errors import InputError

_VARIABLES = ("filter", "rx_filter", "w", "weights")


def own_filter(filter: ArrayLike | str | Path, problem: designer.Problem) -> np.ndarray:
    """The weights, (rx, window). A file may hold them either way round."""
    shape = (problem.rx, problem.window)
    if not isinstance(filter, str | Path):
        return checked(filter, "the filter", *shape)
    path = Path(filter).expanduser()
    try:
        return checked(_oriented(_read(path, shape), shape), "the filter", *shape)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error


def _read(path: Path, shape: tuple[int, int]) -> np.ndarray:
    from hwloop.files.codes.csv_code import parse_csv_code
    from hwloop.files.input_file import open_input
    from hwloop.files.numpy_file import map_npy
    from hwloop.files.text_file import read_text
    from hwloop.files.variables import START_BYTES, join_parts, read_variables, variables_kind

    if not path.is_file():
        raise ValueError("no such filter file")
    with open_input(path, "filter") as stream:
        kind = variables_kind(stream.read(START_BYTES))
    if kind:
        return _pick(join_parts(read_variables(path, kind, "filter", limits.MAX_DESIGN_BYTES)))
    if path.suffix.lower() == ".npy":
        return map_npy(path, "filter")
    try:
        return parse_csv_code(read_text(path, "filter", limits.MAX_CODE_BYTES), shape, path)
    except InputError:
        raise
    except ValueError as error:
        # The reader of tables names a code's keys.
        cause = str(error).replace("array.tx", "array.rx")
        raise ValueError(cause.replace("waveform.length", "waveform.window")) from error


def _pick(arrays: dict[str, np.ndarray]) -> np.ndarray:
    named = [name for known in _VARIABLES for name in arrays if name.lower() == known]
    matrices = [name for name, array in arrays.items() if name and array.size > 1]
    found = named[:1] or matrices
    if len(found) != 1 or found[0] == "code":
        held = ", ".join(found[:8]) or "no numeric matrix"
        raise ValueError(f"holds {held}; call the one to use `filter`")
    return arrays[found[0]]


def _oriented(array: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    matrix = np.atleast_2d(array)
    if matrix.dtype.kind not in "iufc" or shape not in (matrix.shape, matrix.shape[::-1]):
        raise ValueError(
            f"holds {array.dtype} of shape {array.shape}, and the filter needs numbers for "
            f"{shape[0]} antennas (array.rx) by {shape[1]} chips (waveform.window)"
        )
    return matrix if matrix.shape == shape else matrix.T
