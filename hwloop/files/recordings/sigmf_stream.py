"""One SigMF dataset, as its metadata describes it."""

import hashlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hwloop.core import limits
from hwloop.files.recordings.datatypes import parse_datatype
from hwloop.files.recordings.pairing import paired
from hwloop.files.recordings.recording import Source, Stated, Tuning
from hwloop.files.recordings.stores import Member

_MAX_CHECKED_BYTES = 2**31

Metadata = dict[str, Any]


def stream_source(meta: Metadata, find_data: Callable[[], Member], stated: Stated) -> Source:
    header = meta["global"]
    datatype = parse_datatype(header["core:datatype"])
    channels = _count(header, "core:num_channels", stated.channels or 1)
    if not 1 <= channels <= limits.MAX_RECORDING_CHANNELS:
        raise ValueError(f"has {channels} channels; the limit is {limits.MAX_RECORDING_CHANNELS}")
    may_pair = not datatype.is_complex and channels % 2 == 0
    if stated.datatype not in (None, datatype) and not (
        may_pair and stated.datatype and stated.datatype.word == datatype.word
    ):
        raise ValueError(f"its metadata says {header['core:datatype']}, not the datatype stated")
    rate_hz = header.get("core:sample_rate")
    if rate_hz is not None and not (type(rate_hz) in (int, float) and 0 < rate_hz < math.inf):
        raise ValueError(f"core:sample_rate must be a positive number, not {rate_hz!r:.40}")

    data, step = find_data(), datatype.sample_bytes * channels
    _check_sum(data, (header.get("core:sha512") or "").lower(), stated)
    spans = _spans(meta, data.size, step)
    size = sum(length for _, length in spans)
    datatype.check_whole(size, channels)
    _check_covers(size // step, meta)

    def read(first: int, last: int) -> np.ndarray:
        content = _read_spans(data, spans, first * step, last * step)
        return datatype.decode_interleaved(content, channels)

    rate_hz = None if rate_hz is None else float(rate_hz)
    source = Source(f"SigMF ({datatype})", channels, size // step, read, rate_hz, _tunings(meta))
    # The sigmf package converts a stereo IQ WAV file into two real channels.
    return paired(source, stated, by_default=channels == 2) if may_pair else source


def _check_sum(data: Member, checksum: str, stated: Stated) -> None:
    if checksum and data.size > _MAX_CHECKED_BYTES:
        stated.warn(f"is over {_MAX_CHECKED_BYTES >> 30} GiB, so its checksum is not verified")
    elif checksum:
        digest = hashlib.sha512()
        with data.open() as stream:
            while block := stream.read(2**20):
                digest.update(block)
        if digest.hexdigest() != checksum:
            raise ValueError("its data does not match its checksum: it is truncated or damaged")


def _spans(meta: Metadata, size: int, step: int) -> list[tuple[int, int]]:
    """Each run of samples, as a first byte and a length, between another tool's headers."""
    spans, position, skipped = [], 0, 0
    end = max(0, size - _count(meta["global"], "core:trailing_bytes", 0))
    for capture in meta.get("captures", ()):
        if header_bytes := _count(capture, "core:header_bytes", 0):
            start = _count(capture, "core:sample_start", 0) * step + skipped
            if start < position:
                raise ValueError("its captures are not in order of core:sample_start")
            spans.append((position, max(0, min(start, end) - position)))
            position, skipped = start + header_bytes, skipped + header_bytes
    return [*spans, (position, max(0, end - position))]


def _read_spans(data: Member, spans: list[tuple[int, int]], first: int, last: int) -> bytes:
    """Bytes `first` to `last` of the spans, as if they were joined."""
    pieces, passed = [], 0
    with data.open() as stream:
        for start, length in spans:
            low, high = max(0, first - passed), min(length, last - passed)
            if low < high:
                stream.seek(start + low)
                pieces.append(stream.read(high - low))
            passed += length
    if sum(map(len, pieces)) < last - first:
        raise ValueError("its data is truncated")
    return b"".join(pieces)


def _tunings(meta: Metadata) -> tuple[Tuning, ...]:
    """A capture that gives no frequency, or 0, is taken at that of the one before."""
    tunings, offset = [], _count(meta["global"], "core:offset", 0)
    for capture in meta.get("captures", ()):
        if centre_hz := capture.get("core:frequency"):
            if type(centre_hz) not in (int, float) or not abs(centre_hz) < 1e15:
                raise ValueError(f"core:frequency must be a number, not {centre_hz!r:.40}")
            start = max(0, _count(capture, "core:sample_start", 0) - offset)
            tunings.append(Tuning(start, float(centre_hz)))
    return tuple(sorted(tunings, key=lambda tuning: tuning.start))


def _check_covers(count: int, meta: Metadata) -> None:
    for segment in (*meta.get("captures", ()), *meta.get("annotations", ())):
        end = _count(segment, "core:sample_start", 0) + _count(segment, "core:sample_count", 0)
        end -= _count(meta["global"], "core:offset", 0)
        if end > count:
            raise ValueError(
                f"is truncated: its metadata describes {end:,} samples, and its data has {count:,}"
            )


def _count(table: Metadata, key: str, default: int) -> int:
    value = table.get(key, default)
    if type(value) not in (int, float) or not 0 <= value < 2**63 or value % 1:
        raise ValueError(f"{key} must be a whole number, not {value!r:.40}")
    return int(value)
