"""IQ in WAV, RF64, Wave64 and FLAC files, which libsndfile decodes.

It skips the `auxi` chunk, where SDR programs keep the centre frequency, and it believes a length
that a recorder never filled in. So the chunks are walked here as well.
"""

import re
import struct
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from hwloop.files.input_file import open_input
from hwloop.files.recordings.datatypes import parse_datatype
from hwloop.files.recordings.pairing import paired
from hwloop.files.recordings.raw import raw_source
from hwloop.files.recordings.recording import Source, Stated, tuned_to

_RIFF = (b"RIFF", b"RF64", b"BW64")
_OTHERS = (b"RIFX", b"riff\x2e\x91\xcf\x11", b"fLaC")
_WORDS = {"PCM_U8": "u8", "PCM_16": "i16", "PCM_32": "i32", "FLOAT": "f32", "DOUBLE": "f64"}
_UNKNOWN_SIZE = 2**32 - 1
_MOST_CHUNKS = 1000
_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
# SDR Console writes XML, in 8 or 16 bits a character. The others write two times, then the centre.
_XML_CENTRE = re.compile(rb'RadioCenterFreq="(\d{1,12})"')
_CENTRE_OFFSET = 32


@dataclass
class _Layout:
    """`unstated` says that the samples run to the file's end, past the length in the header."""

    centre_hz: int = 0
    data_start: int = 0
    cut_short: bool = False
    unstated: bool = False


def is_wav(start: bytes) -> bool:
    return start.startswith(_RIFF + _OTHERS)


def wav_source(path: Path, stated: Stated, stack: ExitStack) -> Source:
    import soundfile

    with open_input(path, "recording") as stream:
        layout = _walk(stream, path.stat().st_size)
    try:
        # A descriptor keeps soundfile from judging the file by its name.
        descriptor = stack.enter_context(open_input(path, "recording")).fileno()
        sound = stack.enter_context(soundfile.SoundFile(descriptor, closefd=False))
    except soundfile.LibsndfileError as error:
        raise ValueError(f"is a WAV file that cannot be read: {error.error_string}") from error

    def read(first: int, last: int) -> np.ndarray:
        try:
            sound.seek(first)
            values = sound.read(last - first, "float32", always_2d=True)
        except soundfile.LibsndfileError as error:
            raise ValueError(f"is truncated or damaged: {error.error_string}") from error
        if len(values) < last - first:
            raise ValueError("is truncated: it has fewer samples than its header says")
        return values.T

    kind, word = f"{sound.format} ({sound.subtype_info.lower()})", _WORDS.get(sound.subtype)
    source = Source(kind, sound.channels, sound.frames, read)
    own = parse_datatype(f"r{word}") if word else None
    if layout.unstated:
        if own is None:
            raise ValueError("its header does not give its length; was the recorder stopped?")
        stated.warn("its header does not give its true length, so it is read to its end")
        source = raw_source(path, own, sound.channels, layout.data_start, kind)
    elif layout.cut_short:
        stated.warn("is shorter than its header says, so it is read as far as it goes")
    if stated.datatype and (own is None or stated.datatype.word != own.word):
        stated.warn(f"its header says {kind}, so the stated word size is ignored")
    source = replace(
        source, sample_rate_hz=float(sound.samplerate), tunings=tuned_to(layout.centre_hz)
    )
    return paired(source, stated)


def _walk(stream: BinaryIO, file_bytes: int) -> _Layout:
    layout, position, long_size = _Layout(), 12, None
    if stream.read(4) not in _RIFF:
        return layout
    for _ in range(_MOST_CHUNKS):
        name, size = _chunk_at(stream, position, file_bytes)
        if not name:
            break
        position += 8
        if name == b"ds64":
            long_size = int.from_bytes(stream.read(16)[8:], "little")
        elif name == b"auxi":
            layout.centre_hz = _centre(stream.read(min(size, 2**16)))
        elif name == b"data" and not layout.data_start:
            size = long_size if size == _UNKNOWN_SIZE and long_size is not None else size
            after = file_bytes - position - size
            following, length = _chunk_at(stream, position + size + size % 2, file_bytes)
            # A recorder that is killed leaves a length of 0, and past 4 GiB the length overflows.
            doubtful = after > 0 and (size == 0 or after >= 2**32)
            layout.unstated = doubtful and not (following and length <= after)
            layout.data_start, layout.cut_short = position, after < 0 and size != _UNKNOWN_SIZE
        position += size + size % 2
    return layout


def _chunk_at(stream: BinaryIO, position: int, file_bytes: int) -> tuple[bytes, int]:
    if position + 8 > file_bytes:
        return b"", 0
    stream.seek(position)
    name, size = struct.unpack("<4sI", stream.read(8))
    return (name, size) if _CHUNK_NAME.fullmatch(name) else (b"", 0)


def _centre(chunk: bytes) -> int:
    narrow = chunk.replace(b"\0", b"")
    if b"<?xml" in narrow[:16] or b"<SDR" in narrow[:16]:
        found = _XML_CENTRE.search(narrow)
        return int(found[1]) if found else 0
    return int.from_bytes(chunk[_CENTRE_OFFSET : _CENTRE_OFFSET + 4], "little")
