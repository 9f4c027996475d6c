"""A user's own code, from a NumPy, MATLAB, Octave, IIO Oscilloscope or CSV file."""

import logging
from pathlib import Path

import numpy as np

from hwloop.core import limits
from hwloop.core.errors import InputError
from hwloop.files.codes.choosing import choose_code
from hwloop.files.codes.csv_code import parse_csv_code
from hwloop.files.codes.iio_text import parse_iio_text
from hwloop.files.codes.layout import Shape, has_constant_modulus, misfit, orient
from hwloop.files.input_file import open_input
from hwloop.files.numpy_file import NPY_MAGIC, ZIP_MAGIC, map_npy
from hwloop.files.sniffing import looks_like_text
from hwloop.files.text_file import read_text
from hwloop.files.variables import START_BYTES, read_variables, variables_kind


def read_code(path: str | Path, shape: Shape | None = None) -> np.ndarray:
    """The code in a `.npy`, `.npz`, `.mat` or text file, as complex (tx, length).

    With `shape`, a transposed matrix is turned, a single column is unstacked as the paper's
    `s = vec(S)`, and any other is refused. Raises InputError.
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
        start = stream.read(START_BYTES)
    suffix = path.suffix.lower()
    if kind := variables_kind(start):
        # A design is a .npz archive too, and may be larger than any code.
        zipped = start.startswith(ZIP_MAGIC)
        max_bytes = limits.MAX_DESIGN_BYTES if zipped else limits.MAX_CODE_BYTES
        return _from_variables(read_variables(path, kind, "code", max_bytes), shape, path)
    is_table = looks_like_text(start) and any(digit in start for digit in b"0123456789")
    if start.startswith(NPY_MAGIC) or (suffix == ".npy" and not is_table):
        return _from_array(map_npy(path, "code"), shape, path)
    if suffix == ".npz" and not is_table:
        raise ValueError("is not a NumPy .npz archive, or is truncated or damaged")
    if suffix == ".mat" and not is_table:
        raise ValueError("is not a MATLAB file; save it with save('code.mat', 'code', '-v7')")
    if start.startswith(ZIP_MAGIC + b"\x03\x04") or (
        suffix in (".xls", ".xlsx", ".ods") and not is_table
    ):
        raise ValueError("is a workbook or an archive; save the sheet as CSV")
    text = read_text(path, "code", limits.MAX_CODE_BYTES)
    code = parse_iio_text(text)
    if code is None:
        return parse_csv_code(text, shape, path)
    if shape not in (None, code.shape):
        raise misfit(f"{len(code)} antennas by {code.shape[1]} chips", shape)
    return _from_array(code, shape, path)


def _from_variables(arrays: dict[str, np.ndarray], shape: Shape | None, path: Path) -> np.ndarray:
    name, array = choose_code(arrays, shape)
    if name != "code":
        logging.getLogger(__name__).info("%s: the code is taken from %s", path, name)
    # The paper's `s` is the stacked code whichever way it lies.
    is_stacked = name.lower() == "s" and shape is not None and array.squeeze().ndim == 1
    return _from_array(array.ravel() if is_stacked else array, shape, path)


def _from_array(array: np.ndarray, shape: Shape | None, path: Path) -> np.ndarray:
    if array.dtype.kind not in "iufc" or array.size == 0 or array.squeeze().ndim > 2:
        raise ValueError(f"holds {array.dtype} of shape {array.shape}, not a matrix of numbers")
    if array.size > limits.MAX_ANTENNAS * limits.MAX_LENGTH:
        raise ValueError(
            f"holds an array of shape {array.shape}, and the limit for a code is "
            f"{limits.MAX_ANTENNAS} antennas by {limits.MAX_LENGTH} chips"
        )
    matrix = array if array.ndim == 2 else np.atleast_2d(array.squeeze())
    if array.ndim == 1 and shape is not None:
        matrix = matrix.T
    with np.errstate(all="ignore"):
        code = np.array(orient(matrix, shape, path), np.complex128, order="C")
    if array.dtype.kind != "c" and np.isfinite(code).all() and not has_constant_modulus(code):
        raise ValueError(
            "holds real numbers of differing size, which could be phases, bits or amplitudes; "
            "save the chips as complex numbers, such as exp(1j * phase)"
        )
    return code
