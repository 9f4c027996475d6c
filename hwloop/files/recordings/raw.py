"""Interleaved samples, from some byte of a file to its end."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from hwloop.files.input_file import open_input
from hwloop.files.recordings.datatypes import Datatype, parse_datatype
from hwloop.files.recordings.doubts import doubt_raw
from hwloop.files.recordings.names import Name
from hwloop.files.recordings.recording import Source, Stated


def raw_source(path: Path, datatype: Datatype, channels: int, start: int, kind: str) -> Source:
    """The whole samples from byte `start` on."""
    step = datatype.sample_bytes * channels

    def read(first: int, last: int) -> np.ndarray:
        with open_input(path, "recording") as stream:
            stream.seek(start + first * step)
            return datatype.decode_interleaved(stream.read((last - first) * step), channels)

    return Source(kind, channels, max(0, path.stat().st_size - start) // step, read)


def headerless_source(path: Path, stated: Stated, name: Name, header_bytes: int) -> Source:
    """A file that says nothing of itself, so that what it gives is looked at with suspicion."""
    named = None if name.datatype is None else parse_datatype(name.datatype)
    datatype, channels = stated.datatype or named, stated.channels or 1
    if datatype is None:
        raise ValueError(
            "is of no kind that describes itself. For raw samples state their datatype, such as "
            '"ci16_le", "cf32_le" or a HackRF\'s "ci8", with channels and sample_rate_hz'
        )
    if named not in (None, datatype):
        stated.warn(f"its name says {named}, but it is read as the stated {datatype}")
    datatype.check_whole(path.stat().st_size - header_bytes, channels)
    kind = f"raw {datatype}" + " as its name says" * (stated.datatype is None)
    source = raw_source(path, datatype, channels, header_bytes, kind)

    def read(first: int, last: int) -> np.ndarray:
        samples = source.read(first, last)
        start = header_bytes + first * datatype.sample_bytes * channels
        with open_input(path, "recording") as stream:
            stream.seek(start)
            doubt = doubt_raw(stream, samples, datatype, at_start=first == 0)
        if doubt:
            stated.warn(f"does not look like {datatype} samples: {doubt}")
        return samples

    return replace(source, read=read)
