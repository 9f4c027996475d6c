"""Tell the files of named arrays apart by their content."""

import io
import re
import struct
import warnings
from pathlib import Path

import numpy as np

from hwloop.files.input_file import read_bytes
from hwloop.files.numpy_file import read_npz
from hwloop.files.text_file import read_text
from hwloop.files.variables.matlab import read_matrices
from hwloop.files.variables.octave import parse_octave

START_BYTES = 4096
"""How much of a file is enough to recognise it."""

_NPZ, _OCTAVE = "a NumPy .npz archive", "Octave's text format"
_LEVEL_4, _LEVEL_5, _HDF5 = "a MATLAB -v4 file", "a MATLAB file", "a MATLAB -v7.3 file"
_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
_OCTAVE_VARIABLE = re.compile(rb"^[#%] name: .*\n[#%] type: ", re.MULTILINE)
_LEVEL_4_NAME = re.compile(rb"[A-Za-z]\w{0,62}\x00")
_MAX_LOADED_BYTES = 2**28


def variables_kind(start: bytes) -> str | None:
    """What a file that starts so is, if it holds named arrays."""
    if start.startswith(b"PK\x03\x04"):
        name = start[30 : 30 + int.from_bytes(start[26:28], "little")]
        return _NPZ if name.endswith(b".npy") else None
    if start[512:].startswith(_HDF5_MAGIC) or start.startswith((_HDF5_MAGIC, b"MATLAB 7.3")):
        return _HDF5
    if start.startswith(b"MATLAB 5") or start[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
        return _LEVEL_5
    if _OCTAVE_VARIABLE.search(start):
        return _OCTAVE
    return _LEVEL_4 if _is_level_4(start) else None


def read_variables(path: Path, kind: str, role: str, max_bytes: int) -> dict[str, np.ndarray]:
    """The numeric arrays in a file of that `kind`. Raises ValueError.

    A field of a structure is named as in `capture.iq`. `role`, such as "code", is for messages.
    """
    if kind == _NPZ:
        arrays = read_npz(path, role, max_bytes)
    elif kind == _HDF5:
        from hwloop.files.variables.hdf5 import read_hdf5

        arrays = read_hdf5(path, max_bytes)
    elif kind == _OCTAVE:
        arrays = parse_octave(read_text(path, role, min(max_bytes, _MAX_LOADED_BYTES)))
    elif kind == _LEVEL_4:
        arrays = _read_level_4(read_bytes(path, role, min(max_bytes, _MAX_LOADED_BYTES)))
    else:
        arrays = read_matrices(path, max_bytes)
    return {name: array for name, array in arrays.items() if name and array.dtype.kind in "iufc"}


def _is_level_4(start: bytes) -> bool:
    """The format has no signature, but its first five words and the name after them are telling."""
    name = _LEVEL_4_NAME.match(start, 20)
    if name is None:
        return False
    headers = (struct.unpack_from(f"{order}5I", start) for order in "<>")
    return any(
        code % 1000 < 53 and code < 2000 and imaginary < 2 and length == len(name[0])
        for code, _, _, imaginary, length in headers
    )


def _read_level_4(content: bytes) -> dict[str, np.ndarray]:
    from scipy.io import loadmat
    from scipy.io.matlab import MatReadError

    try:
        with warnings.catch_warnings(action="error"):
            arrays = loadmat(io.BytesIO(content))
    except (MatReadError, Warning, ArithmeticError, LookupError, TypeError, ValueError) as error:
        cause = f"{error!s:.200}"
        raise ValueError(f"cannot be read, and may be truncated or damaged: {cause}") from error
    return {name: array for name, array in arrays.items() if isinstance(array, np.ndarray)}
