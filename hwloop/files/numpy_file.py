"""NumPy's `.npy` and `.npz`, read without pickle and without trusting the sizes that they state."""

import math
import os
import tokenize
import zipfile
import zlib
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from hwloop.core.errors import InputError
from hwloop.files.input_file import open_input

NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGIC = b"PK"

_MAX_HEADER_BYTES = 2**16
_BAD_HEADER = (ValueError, TypeError, SyntaxError, EOFError, tokenize.TokenError)
_BAD_ARCHIVE = (zipfile.BadZipFile, zlib.error, OSError, RuntimeError, *_BAD_HEADER)


def map_npy(path: Path, kind: str) -> np.ndarray:
    """The array in a `.npy` file, mapped rather than read, so that its size can be judged first."""
    with open_input(path, kind) as stream:
        try:
            _check_header(stream, os.fstat(stream.fileno()).st_size)
            return np.load(path, mmap_mode="r", allow_pickle=False)
        except _BAD_HEADER as error:
            raise InputError(f"{path}: cannot be read as a .npy {kind}: {error}") from error


def read_npz(path: Path, kind: str, max_bytes: int) -> dict[str, np.ndarray]:
    """Every array in a `.npz` file that unpacks to no more than `max_bytes`."""
    with open_input(path, kind) as stream:
        start = stream.read(len(ZIP_MAGIC))
        if start != ZIP_MAGIC:
            cause = "it is not a NumPy .npz archive" if start else "it is empty"
            raise InputError(f"{path}: is not a {kind} file: {cause}")
        try:
            with zipfile.ZipFile(stream) as archive:
                members = [item for item in archive.infolist() if item.filename.endswith(".npy")]
                if sum(member.file_size for member in members) <= max_bytes:
                    return {item.filename[:-4]: _read_member(archive, item) for item in members}
        except _BAD_ARCHIVE as error:
            raise InputError(
                f"{path}: this {kind} file is truncated or damaged: {error}"
            ) from error
    raise InputError(
        f"{path}: unpacks to more than the limit of {max_bytes >> 20} MiB for a {kind}"
    )


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> np.ndarray:
    with archive.open(member) as stream:
        _check_header(stream, member.file_size)
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)


def _check_header(stream: IO[bytes], size: int) -> None:
    if stream.read(len(NPY_MAGIC)) != NPY_MAGIC:
        raise ValueError("it does not start as a NumPy array does")
    stream.seek(0)
    first_format = npy.read_magic(stream) == (1, 0)
    # NumPy would set aside as much memory as the header claims before it judges that length.
    if int.from_bytes(stream.read(2 if first_format else 4), "little") > _MAX_HEADER_BYTES:
        raise ValueError("its header is damaged")
    stream.seek(npy.MAGIC_LEN)
    read_header = npy.read_array_header_1_0 if first_format else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise ValueError("it holds pickled Python objects, which hwloop never loads")
    stated, held = math.prod(shape) * dtype.itemsize, size - stream.tell()
    if stated > held:
        raise ValueError(f"it is truncated: {held:,} bytes remain of an array of {stated:,}")
