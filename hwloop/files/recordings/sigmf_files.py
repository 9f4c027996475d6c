"""SigMF recordings, collections and archives, with every size judged before it is read."""

import hashlib
import json
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from hwloop.core import limits
from hwloop.files.recordings.datatypes import Datatype, parse_datatype
from hwloop.files.recordings.recording import Recording, check_size
from hwloop.files.recordings.stores import Finder, in_archive, in_folder
from hwloop.files.text_file import decode_text

_META, _DATA, _COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
_ARCHIVE = re.compile(r".*\.sigmf(\.tar)?(\.gz|\.xz|\.bz2|\.zip)?", re.IGNORECASE)
_MAX_METADATA_BYTES = 2**26


def find_sigmf(path: Path) -> Path | None:
    """The metadata, collection or archive that `path` stands for, if it is SigMF at all."""
    if path.suffix.lower() in (_META, _COLLECTION) or _ARCHIVE.fullmatch(path.name):
        return path
    if path.suffix.lower() == _DATA:
        return path.with_suffix(_META) if path.with_suffix(_META).exists() else None
    if path.exists():
        return None
    named = (Path(f"{path}{suffix}") for suffix in (_COLLECTION, _META, ".sigmf"))
    return next((candidate for candidate in named if candidate.exists()), None)


def read_sigmf(path: Path, datatype: Datatype | None, channels: int | None) -> Recording:
    """`datatype` and `channels`, where a user states them, must agree with the metadata."""
    if not _ARCHIVE.fullmatch(path.name):
        return _read(in_folder(path.parent), path.name, datatype, channels)
    with in_archive(path) as (names, find):
        entries = [name for name in names if name.endswith(_COLLECTION)] or [
            name for name in names if name.endswith(_META)
        ]
        if len(entries) != 1:
            raise ValueError(
                f"holds {len(entries)} SigMF recordings, and no collection that orders them as "
                "channels; unpack it and name the one to use"
            )
        return _read(find, entries[0], datatype, channels)


def _read(find: Finder, name: str, datatype: Datatype | None, channels: int | None) -> Recording:
    try:
        if name.lower().endswith(_COLLECTION):
            return _read_collection(find, name, datatype)
        return _read_stream(find, name, datatype, channels)
    except KeyError as error:
        raise ValueError(f"is not SigMF metadata: it has no {error}") from error
    except (TypeError, AttributeError, IndexError, OverflowError) as error:
        raise ValueError(f"its SigMF metadata is malformed: {error}") from error


def _read_collection(find: Finder, name: str, datatype: Datatype | None) -> Recording:
    """Each stream gives the next channels."""
    streams: list[Recording] = []
    for entry in _read_json(find, name)["collection"]["core:streams"]:
        stream = entry["name"] if isinstance(entry, dict) else entry[0]
        try:
            streams.append(_read(find, stream.removesuffix(_META) + _META, datatype, None))
        except ValueError as error:
            raise ValueError(f"stream {stream}: {error}") from error
        check_size(sum(stream.samples.size for stream in streams))
    if not streams:
        raise ValueError("is a collection with no streams")
    kinds = {(stream.samples.shape[1], stream.sample_rate_hz) for stream in streams}
    if len(kinds) > 1:
        found = " and ".join(sorted(f"{count:,} samples at {rate} S/s" for count, rate in kinds))
        raise ValueError(f"its streams are not channels of one recording: they have {found}")
    samples = np.concatenate([stream.samples for stream in streams])
    return Recording(samples, streams[0].sample_rate_hz)


def _read_stream(
    find: Finder, name: str, stated: Datatype | None, channels: int | None
) -> Recording:
    meta = _read_json(find, name)
    header = meta["global"]
    datatype = parse_datatype(header["core:datatype"])
    if stated not in (None, datatype):
        raise ValueError(f"its metadata says {header['core:datatype']}, not the datatype stated")
    channels = _count(header, "core:num_channels", channels or 1)
    if not 1 <= channels <= limits.MAX_RECORDING_CHANNELS:
        raise ValueError(f"has {channels} channels; the limit is {limits.MAX_RECORDING_CHANNELS}")
    rate_hz = header.get("core:sample_rate")
    if rate_hz is not None and not (type(rate_hz) in (int, float) and 0 < rate_hz < math.inf):
        raise ValueError(f"core:sample_rate must be a positive number, not {rate_hz!r:.40}")

    data = find(header.get("core:dataset") or name[: -len(_META)] + _DATA)
    check_size(math.ceil(data.size / datatype.sample_bytes))
    content = data.read()
    checksum = header.get("core:sha512")
    if checksum and hashlib.sha512(content).hexdigest() != checksum.lower():
        raise ValueError("its data does not match its checksum: it is truncated or damaged")
    content = _without_headers(content, meta, datatype.sample_bytes * channels)
    samples = datatype.decode_interleaved(content, channels)
    check_size(samples.size)
    _check_covers(samples.shape[1], meta)
    return Recording(samples, None if rate_hz is None else float(rate_hz))


def _without_headers(content: bytes, meta: dict[str, Any], step_bytes: int) -> bytes:
    """Drop what a dataset in another tool's format keeps between and after its samples."""
    pieces, position, skipped = [], 0, 0
    for capture in meta.get("captures", ()):
        if header_bytes := _count(capture, "core:header_bytes", 0):
            start = _count(capture, "core:sample_start", 0) * step_bytes + skipped
            pieces.append(content[position:start])
            position, skipped = start + header_bytes, skipped + header_bytes
    end = max(0, len(content) - _count(meta["global"], "core:trailing_bytes", 0))
    return b"".join([*pieces, content[position:end]])


def _check_covers(count: int, meta: dict[str, Any]) -> None:
    for segment in (*meta.get("captures", ()), *meta.get("annotations", ())):
        end = _count(segment, "core:sample_start", 0) + _count(segment, "core:sample_count", 0)
        end -= _count(meta["global"], "core:offset", 0)
        if end > count:
            raise ValueError(
                f"is truncated: its metadata describes {end:,} samples, and its data has {count:,}"
            )


def _count(table: dict[str, Any], key: str, default: int) -> int:
    value = table.get(key, default)
    if type(value) not in (int, float) or not 0 <= value < 2**63 or value % 1:
        raise ValueError(f"{key} must be a whole number, not {value!r:.40}")
    return int(value)


def _read_json(find: Finder, name: str) -> Any:
    member = find(name)
    if member.size > _MAX_METADATA_BYTES:
        raise ValueError(
            f"its metadata is larger than the limit of {_MAX_METADATA_BYTES >> 20} MiB"
        )
    try:
        return json.loads(decode_text(member.read(), name, "SigMF metadata file"))
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"its metadata is truncated, or is not JSON: {error}") from error
