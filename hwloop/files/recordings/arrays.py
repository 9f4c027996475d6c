"""Recordings in `.npy` files, which do not say what their axes and numbers mean."""

from pathlib import Path

import numpy as np

from hwloop.files.numpy_file import map_npy
from hwloop.files.recordings.datatypes import Datatype
from hwloop.files.recordings.recording import Recording, check_size

_LIKELY_CHANNELS = 16
_UNSIGNED_WORDS = (
    "its I and Q are all whole numbers from 0 to 65535, which look like unsigned 16-bit words: "
    'state datatype = "ci16" if they wrap round to negative values, "cu16" if their zero is '
    '32768, or "cf32" to take them as they are'
)


def read_array(path: Path, datatype: Datatype | None, channels: int | None) -> Recording:
    """`channels` picks the axis of that size; the other axes run through time in order."""
    array = map_npy(path, "recording")
    if array.dtype.kind not in "iufc" or array.ndim == 0:
        raise ValueError(f"holds {array.dtype} of shape {array.shape}, not an array of samples")
    paired = array.dtype.kind != "c" and datatype is not None and datatype.is_complex
    check_size(array.size // 2 if paired else array.size)
    if datatype is not None:
        array = _decode(array, datatype)
    elif array.dtype.kind != "c":
        raise ValueError(
            f'holds real numbers ({array.dtype}): state a datatype, such as "ci16" or "cf32" if I '
            'and Q alternate along the last axis, or "rf32" if the signal is real'
        )
    doubts = [_UNSIGNED_WORDS] if datatype is None and _looks_unsigned(array) else []
    try:
        array = _channels_first(array.squeeze() if array.size > 1 else array.ravel(), channels)
    except ValueError as error:
        doubts.insert(0, str(error))
    if doubts:
        raise ValueError("; and ".join(doubts))
    with np.errstate(over="ignore"):
        return Recording(np.array(array, np.complex64), None)


def _decode(array: np.ndarray, datatype: Datatype) -> np.ndarray:
    if array.dtype.kind == "c":
        if not datatype.is_complex:
            raise ValueError("holds complex numbers, but the datatype stated is real")
        array = np.stack([array.real, array.imag], axis=-1)
    elif datatype.is_complex and array.shape[-1] % 2:
        raise ValueError(f"I and Q cannot alternate along the last axis of shape {array.shape}")
    words = array.ravel()
    if datatype.word.kind in "iu":
        bits = 8 * datatype.word.itemsize
        lowest = -(2 ** (bits - 1)) if datatype.word.kind == "i" else 0
        if not (lowest <= words.min() and words.max() < 2**bits and _are_whole(words)):
            raise ValueError(f"its values are not the {bits}-bit words that the datatype states")
        words = words.astype(np.int64).astype(datatype.word)
    return datatype.decode(words).reshape(*array.shape[:-1], -1)


def _are_whole(values: np.ndarray) -> bool:
    return bool((values == values.round()).all())


def _looks_unsigned(array: np.ndarray) -> bool:
    """Baseband samples swing about zero, so a run of them with no negative part is suspect."""
    parts = np.stack([array.flat[:65_536].real, array.flat[:65_536].imag])
    return bool(parts.min() >= 0 and 2**15 <= parts.max() < 2**16 and _are_whole(parts))


def _channels_first(array: np.ndarray, channels: int | None) -> np.ndarray:
    if channels == 1 or (channels is None and array.ndim == 1):
        if array.ndim == 2 and min(array.shape) <= _LIKELY_CHANNELS:
            raise ValueError(f"has shape {array.shape}, which does not look like one channel")
        return array.reshape(1, -1)
    if channels is None:
        if array.ndim > 2 or array.shape[0] == array.shape[1]:
            raise ValueError(
                f"has shape {array.shape}: state channels, the size of the axis over antennas"
            )
        channels = min(array.shape)
    if array.ndim == 1:
        if len(array) % channels:
            raise ValueError(f"its {len(array):,} samples do not divide among {channels} channels")
        return array.reshape(-1, channels).T
    if array.shape.count(channels) != 1:
        raise ValueError(
            f"has shape {array.shape}, where exactly one axis must have the size of "
            f"channels = {channels}; save it as (channels, samples)"
        )
    return np.moveaxis(array, array.shape.index(channels), 0).reshape(channels, -1)
