"""Recordings that are arrays of numbers, which do not say what their axes and values mean."""

from dataclasses import replace

import numpy as np

from hwloop.files.recordings.datatypes import Datatype, parse_datatype
from hwloop.files.recordings.pairing import paired
from hwloop.files.recordings.recording import Source, Stated, check_size

_PROBE = 65_536
_FEWEST_STEPS = 8
_LIKELY_CHANNELS = 16
_UNSIGNED_WORDS = (
    "its I and Q are all whole numbers from 0 to 65535, which look like unsigned 16-bit words: "
    'state datatype = "ci16" if they wrap round to negative values, "cu16" if their zero is '
    '32768, or "cf32" to take them as they are'
)


def array_source(array: np.ndarray, stated: Stated, kind: str) -> Source:
    """`channels` picks the axis of that size; the other axes run through time in order."""
    if array.dtype.kind not in "iufc" or array.ndim == 0:
        raise ValueError(f"holds {array.dtype} of shape {array.shape}, not an array of samples")
    datatype = stated.datatype
    parts = [part.squeeze() if part.size > 1 else part.ravel() for part in _parts(array, datatype)]
    # Up to two axes are only viewed, so a part can be cut from an array of any length.
    if parts[0].ndim > 2 or not array.size:
        check_size(parts[0].size)
    doubts = [_UNSIGNED_WORDS] if datatype is None and _looks_unsigned(array) else []
    try:
        parts = [_channels_first(part, stated.channels) for part in parts]
    except ValueError as error:
        doubts.insert(0, str(error))
    if doubts:
        raise ValueError("; and ".join(doubts))

    def read(first: int, last: int) -> np.ndarray:
        words = np.stack([part[:, first:last] for part in parts], axis=-1)
        return _decode(words.ravel(), datatype or parse_datatype("cf32")).reshape(len(words), -1)

    channels, count = parts[0].shape
    return Source(kind, channels, count, read)


def numbers_source(array: np.ndarray, stated: Stated, kind: str) -> Source:
    """From text or a variable. The columns of a real table are I and Q in turn."""
    array = np.atleast_1d(array)
    datatype, probe = stated.datatype, array[:_PROBE]
    is_table = array.dtype.kind != "c" and array.ndim == 2
    if datatype is None and array.dtype.kind != "c" and not (is_table and array.shape[1] % 2 == 0):
        raise ValueError(
            'holds real numbers that do not pair up as I and Q: state datatype = "cf32" if I and Q '
            'alternate in one column, or "rf32" if the signal is real'
        )
    if datatype is None and array.size and _never_negative(probe):
        raise ValueError(
            'its I and Q are whole numbers and never negative: state datatype = "cu8" or "cu16" '
            'if their zero is at mid-scale, "ci16" if they wrap round, or "cf32" to take them as '
            "they are"
        )
    if datatype is not None and datatype.word.kind == "i" and not _are_whole(probe):
        stated.warn(f"its numbers are not whole, so the stated {datatype} is ignored")
        datatype = replace(datatype, word=np.dtype("<f4"))
    if not is_table:
        return array_source(array, replace(stated, datatype=datatype), kind)
    real = Datatype(datatype.word if datatype else np.dtype("<f4"), is_complex=False)

    def read(first: int, last: int) -> np.ndarray:
        return _decode(array[first:last].ravel(), real).reshape(last - first, -1).T

    return paired(Source(kind, array.shape[1], len(array), read), stated)


def even_step(values: np.ndarray) -> float | None:
    """The step of values that rise evenly, as a count or a time does and no signal would."""
    if len(values) <= _FEWEST_STEPS or values.imag.any():
        return None
    with np.errstate(all="ignore"):
        rising = values.real.astype(float)
        step = (rising[-1] - rising[0]) / (len(rising) - 1)
        # Times are often printed with too few digits to show each step exactly.
        slack = step * max(0.5, 1e-3 * len(rising))
        is_even = np.abs(rising - rising[0] - step * np.arange(len(rising))).max() <= slack
    return float(step) if 1e-15 < step < 1e15 and is_even else None


def _parts(array: np.ndarray, datatype: Datatype | None) -> list[np.ndarray]:
    """Views of I and of Q, or of a real signal."""
    if array.dtype.kind == "c":
        if datatype is not None and not datatype.is_complex:
            raise ValueError("holds complex numbers, but the datatype stated is real")
        return [array.real, array.imag]
    if datatype is None:
        raise ValueError(
            f'holds real numbers ({array.dtype}): state a datatype, such as "ci16" or "cf32" if I '
            'and Q alternate along the last axis, or "rf32" if the signal is real'
        )
    if datatype.is_complex and array.shape[-1] % 2:
        raise ValueError(f"I and Q cannot alternate along the last axis of shape {array.shape}")
    return [array[..., 0::2], array[..., 1::2]] if datatype.is_complex else [array]


def _decode(words: np.ndarray, datatype: Datatype) -> np.ndarray:
    if datatype.word.kind in "iu":
        bits = 8 * datatype.word.itemsize
        lowest = -(2 ** (bits - 1)) if datatype.word.kind == "i" else 0
        if not (lowest <= words.min() and words.max() < 2**bits and _are_whole(words)):
            raise ValueError(f"its values are not the {bits}-bit words that the datatype states")
        words = words.astype(np.int64).astype(datatype.word)
    return datatype.decode(words)


def _never_negative(values: np.ndarray) -> bool:
    return bool(min(values.real.min(), values.imag.min()) >= 0 and _are_whole(values))


def _are_whole(values: np.ndarray) -> bool:
    with np.errstate(invalid="ignore"):
        return bool((values == values.round()).all())


def _looks_unsigned(array: np.ndarray) -> bool:
    """Baseband samples swing about zero, so a run of them with no negative part is suspect."""
    parts = np.stack([array.flat[:_PROBE].real, array.flat[:_PROBE].imag])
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
