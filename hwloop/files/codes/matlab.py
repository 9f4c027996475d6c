"""The numeric matrices in a level 5 MAT-file, which MATLAB writes under -v6 and -v7.

`scipy.io.loadmat` is not used because one damaged byte in a type tag crashes the interpreter.
"""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hwloop.core import limits
from hwloop.files.input_file import read_bytes

_HEADER_BYTES = 128
_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_WORDS = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15
_NUMERIC_CLASSES = range(6, 16)
_COMPLEX_FLAG = 0x800

Element = tuple[int, memoryview]
"""A type and its bytes."""


def read_matrices(path: Path) -> dict[str, np.ndarray]:
    """Every variable that is a full numeric array. Raises ValueError."""
    content = read_bytes(path, "code", limits.MAX_CODE_BYTES)
    order = _ORDERS.get(content[_HEADER_BYTES - 4 : _HEADER_BYTES])
    if order is None:
        raise ValueError(
            "is not a MATLAB file of the usual kind (-v7.3, -v4 and text are not read); "
            "save it with save('code.mat', 'code', '-v7')"
        )
    try:
        variables = _inflated(_elements(memoryview(content)[_HEADER_BYTES:], order), order)
        found = (_matrix(body, order) for kind, body in variables if kind == _MATRIX and body)
        return dict(filter(None, found))
    except (ValueError, KeyError, struct.error, zlib.error) as error:
        raise ValueError(f"cannot be read, and may be truncated or damaged: {error}") from error


def _elements(content: memoryview, order: str) -> Iterator[Element]:
    position = 0
    while position < len(content):
        kind, size = struct.unpack_from(f"{order}II", content, position)
        start, position = position + 8, position + 8 + size + (kind != _COMPRESSED) * (-size % 8)
        # Up to four bytes share their tag's eight, with the size in the type's upper half.
        if kind >> 16:
            kind, size, start, position = kind & 0xFFFF, kind >> 16, start - 4, start
        if start + size > len(content):
            raise ValueError("it ends in the middle of a variable")
        yield kind, content[start : start + size]


def _inflated(elements: Iterator[Element], order: str) -> Iterator[Element]:
    room = limits.MAX_CODE_BYTES
    for kind, body in elements:
        if kind != _COMPRESSED:
            yield kind, body
            continue
        inflated = zlib.decompressobj().decompress(body, room + 1)
        room -= len(inflated)
        if room < 0:
            raise ValueError(f"it unpacks to over the limit of {limits.MAX_CODE_BYTES >> 20} MiB")
        yield from _elements(memoryview(inflated), order)


def _matrix(body: memoryview, order: str) -> tuple[str, np.ndarray] | None:
    (flags,) = struct.unpack_from(f"{order}I", body, 8)
    if flags & 0xFF not in _NUMERIC_CLASSES:
        return None
    _, (_, axes), (_, name), *stored = _elements(body, order)
    # MATLAB may store a matrix of doubles, and each part of it, in any narrower type that fits.
    parts = [np.frombuffer(values, order + _WORDS[kind]) for kind, values in stored]
    if len(parts) != (2 if flags & _COMPLEX_FLAG else 1) or len(parts[0]) != len(parts[-1]):
        raise ValueError("a matrix lacks some of its values")
    values = parts[0]
    if len(parts) == 2:
        values = values.astype(complex)
        values.imag = parts[1]
    shape = np.frombuffer(axes, f"{order}i4")
    return bytes(name).decode("ascii", "replace"), values.reshape(shape, order="F")
