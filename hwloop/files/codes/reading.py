"""A user's own code, from a NumPy, MATLAB or CSV file."""

import math
from pathlib import Path

import numpy as np

from hwloop.core import limits
from hwloop.core.errors import InputError
from hwloop.files.codes.csv_code import read_csv_code
from hwloop.files.codes.layout import Shape, has_constant_modulus, orient
from hwloop.files.codes.matlab import read_matrices
from hwloop.files.input_file import open_input
from hwloop.files.numpy_file import NPY_MAGIC, ZIP_MAGIC, map_npy, read_npz

_VARIABLES = ("code", "s", "waveform")


def read_code(path: str | Path, shape: Shape | None = None) -> np.ndarray:
    """The code in a `.npy`, `.npz`, `.mat` or CSV file, as complex (tx, length).

    With `shape`, a transposed matrix is turned and any other is refused. Raises InputError.
    """
    path = Path(path).expanduser()
    try:
        code = _read(path, shape)
        if not np.isfinite(code).all():
            antenna, chip = np.argwhere(~np.isfinite(code))[0]
            raise ValueError(f"chip {chip} of antenna {antenna} is NaN or infinite")
        if not code.any():
            raise ValueError("the code is all zeros")
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error
    return code


def _read(path: Path, shape: Shape | None) -> np.ndarray:
    with open_input(path, "code") as stream:
        start = stream.read(len(NPY_MAGIC))
    suffix = path.suffix.lower()
    if start == NPY_MAGIC or suffix == ".npy":
        return _from_array(map_npy(path, "code"), shape)
    if suffix == ".npz":
        return _from_array(_pick(read_npz(path, "code", limits.MAX_DESIGN_BYTES), shape), shape)
    if start == b"MATLAB" or suffix == ".mat":
        return _from_array(_pick(read_matrices(path), shape), shape)
    if start.startswith(ZIP_MAGIC + b"\x03\x04") or suffix in (".xls", ".xlsx", ".ods"):
        raise ValueError("is a workbook or an archive; save the sheet as CSV")
    return read_csv_code(path, shape)


def _pick(arrays: dict[str, np.ndarray], shape: Shape | None) -> np.ndarray:
    """The code among a file's arrays."""
    named = [name for known in _VARIABLES for name in arrays if name.lower() == known]
    matrices = [name for name, array in arrays.items() if name and array.size > 1]
    fitting = [name for name in matrices if shape and arrays[name].size == math.prod(shape)]
    found = named[:1] or fitting or matrices
    if len(found) != 1:
        held = ", ".join(found[:8]) or "no numeric matrix"
        raise ValueError(f"holds {held}; call the one to use `code`")
    return arrays[found[0]]


def _from_array(array: np.ndarray, shape: Shape | None) -> np.ndarray:
    if array.dtype.kind not in "iufc" or array.size == 0 or array.squeeze().ndim > 2:
        raise ValueError(f"holds {array.dtype} of shape {array.shape}, not a matrix of numbers")
    if array.size > limits.MAX_ANTENNAS * limits.MAX_LENGTH:
        raise ValueError(
            f"holds an array of shape {array.shape}, and the limit for a code is "
            f"{limits.MAX_ANTENNAS} antennas by {limits.MAX_LENGTH} chips"
        )
    matrix = array if array.ndim == 2 else np.atleast_2d(array.squeeze())
    code = np.array(orient(matrix, shape), np.complex128, order="C")
    if array.dtype.kind != "c" and np.isfinite(code).all() and not has_constant_modulus(code):
        raise ValueError(
            "holds real numbers of differing size, which could be phases, bits or amplitudes; "
            "save the chips as complex numbers, such as exp(1j * phase)"
        )
    return code
