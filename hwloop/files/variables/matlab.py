"""The numeric matrices in a level 5 MAT-file, which MATLAB writes under -v6 and -v7.

`scipy.io.loadmat` is not used because one damaged byte in a type tag crashes the interpreter.
"""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hwloop.core import limits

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
_STRUCTURE, _NUMERIC_CLASSES = 2, range(6, 16)
_DEEPEST_FIELD, _LONGEST_NAME = 8, 2048
_COMPLEX_FLAG = 0x800

Element = tuple[int, memoryview]
"""A type and its bytes."""


def read_matrices(path: Path, max_bytes: int = limits.MAX_CODE_BYTES) -> dict[str, np.ndarray]:
    """Every full numeric array, be it a variable or a structure's field. Raises ValueError.

    `max_bytes` bounds what is unpacked; the rest of the file is mapped, and not read.
    """
    content = memoryview(np.memmap(path, np.uint8, "r").data)
    order = _ORDERS.get(bytes(content[_HEADER_BYTES - 4 : _HEADER_BYTES]))
    if order is None:
        raise ValueError("starts as a MATLAB file, but its header is truncated or damaged")
    try:
        variables = _inflated(_elements(content[_HEADER_BYTES:], order), order, max_bytes)
        bodies = (body for kind, body in variables if kind == _MATRIX)
        return dict(found for body in bodies for found in _matrices(body, order))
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


def _inflated(elements: Iterator[Element], order: str, max_bytes: int) -> Iterator[Element]:
    room = max_bytes
    for kind, body in elements:
        if kind != _COMPRESSED:
            yield kind, body
            continue
        inflated = zlib.decompressobj().decompress(body, room + 1)
        room -= len(inflated)
        if room < 0:
            raise ValueError(f"it unpacks to over the limit of {max_bytes >> 20} MiB")
        yield from _elements(memoryview(inflated), order)


def _matrices(
    body: memoryview, order: str, field: tuple[str, ...] = ()
) -> Iterator[tuple[str, np.ndarray]]:
    """`field` is the names that lead to `body`, if it lies within a structure."""
    flags = struct.unpack_from(f"{order}I", body, 8)[0] if body else 0
    is_structure = flags & 0xFF == _STRUCTURE and len(field) < _DEEPEST_FIELD
    if not is_structure and flags & 0xFF not in _NUMERIC_CLASSES:
        return
    _, (_, axes), (_, name), *stored = _elements(body, order)
    field, shape = field or (_name(name),), np.frombuffer(axes, f"{order}i4")
    if not is_structure:
        yield ".".join(field), _values(stored, flags, order).reshape(shape, order="F")
    elif (shape == 1).all():
        (_, packed_width), (_, names), *members = stored
        (width,) = struct.unpack(f"{order}I", packed_width)
        for index, (_, member) in enumerate(members):
            yield from _matrices(member, order, (*field, _name(names[index * width :][:width])))


def _name(padded: memoryview) -> str:
    return bytes(padded[:_LONGEST_NAME]).partition(b"\0")[0].decode("ascii", "replace")


def _values(stored: list[Element], flags: int, order: str) -> np.ndarray:
    # MATLAB may store a matrix of doubles, and each part of it, in any narrower type that fits.
    parts = [np.frombuffer(values, order + _WORDS[kind]) for kind, values in stored]
    if len(parts) != (2 if flags & _COMPLEX_FLAG else 1) or len(parts[0]) != len(parts[-1]):
        raise ValueError("a matrix lacks some of its values")
    if len(parts) == 1:
        return parts[0]
    with np.errstate(invalid="ignore"):
        values = parts[0].astype(complex)
        values.imag = parts[1]
    return values
