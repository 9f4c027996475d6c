"""SigMF recordings, collections and archives, with every size judged before it is read."""

import json
import re
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hwloop.core import limits
from hwloop.files.recordings.recording import Source, Stated
from hwloop.files.recordings.sigmf_stream import stream_source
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


def is_sigmf_archive(start: bytes) -> bool:
    """Whether a file of any name that starts so is a tar archive, or a zip of SigMF files."""
    return start[257:262] == b"ustar" or (start.startswith(b"PK\x03\x04") and b".sigmf-" in start)


def sigmf_source(path: Path, stated: Stated, stack: ExitStack, *, archived: bool = False) -> Source:
    """`datatype` and `channels`, where a user states them, must agree with the metadata."""
    if not (archived or _ARCHIVE.fullmatch(path.name)):
        return _source(in_folder(path.parent), path.name, stated)
    names, find = stack.enter_context(in_archive(path))
    entries = [name for name in names if name.endswith(_COLLECTION)] or [
        name for name in names if name.endswith(_META)
    ]
    if len(entries) != 1:
        raise ValueError(
            f"holds {len(entries)} SigMF recordings, and no collection that orders them as "
            "channels; unpack it and name the one to use"
        )
    return _source(find, entries[0], stated)


def _source(find: Finder, name: str, stated: Stated) -> Source:
    try:
        meta = _read_json(find, name)
        if name.lower().endswith(_COLLECTION):
            return _collection(find, meta, replace(stated, channels=None))
        data = meta["global"].get("core:dataset") or name[: -len(_META)] + _DATA
        return stream_source(meta, lambda: find(data), stated)
    except KeyError as error:
        raise ValueError(f"is not SigMF metadata: it has no {error}") from error
    except (TypeError, AttributeError, IndexError, OverflowError) as error:
        raise ValueError(f"its SigMF metadata is malformed: {error}") from error


def _collection(find: Finder, meta: dict[str, Any], stated: Stated) -> Source:
    """Each stream gives the next channels."""
    streams: list[Source] = []
    for entry in meta["collection"]["core:streams"][: limits.MAX_RECORDING_CHANNELS + 1]:
        name = entry["name"] if isinstance(entry, dict) else entry[0]
        try:
            streams.append(_source(find, name.removesuffix(_META) + _META, stated))
        except ValueError as error:
            raise ValueError(f"stream {name}: {error}") from error
    if not streams:
        raise ValueError("is a collection with no streams")
    kinds = {(stream.count, stream.sample_rate_hz) for stream in streams}
    if len(kinds) > 1:
        found = " and ".join(sorted(f"{count:,} samples at {rate} S/s" for count, rate in kinds))
        raise ValueError(f"its streams are not channels of one recording: they have {found}")
    if len({stream.tunings for stream in streams}) > 1:
        stated.warn("its streams differ in core:frequency, and all are taken at the first one's")
    return replace(
        streams[0],
        kind="a SigMF collection",
        channels=sum(stream.channels for stream in streams),
        read=lambda first, last: np.concatenate([each.read(first, last) for each in streams]),
    )


def _read_json(find: Finder, name: str) -> Any:
    member = find(name)
    if member.size > _MAX_METADATA_BYTES:
        raise ValueError(
            f"its metadata is larger than the limit of {_MAX_METADATA_BYTES >> 20} MiB"
        )
    try:
        with member.open() as stream:
            return json.loads(decode_text(stream.read(), name, "SigMF metadata file"))
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"its metadata is truncated, or is not JSON: {error}") from error
