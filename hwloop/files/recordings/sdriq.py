"""SDRangel's `.sdriq`: a header of 32 bytes, or of 24 in early versions, then I and Q."""

import struct
import zlib
from dataclasses import replace
from pathlib import Path

from hwloop.files.recordings.datatypes import parse_datatype
from hwloop.files.recordings.raw import raw_source
from hwloop.files.recordings.recording import Source, Stated, tuned_to

# The rate, the centre, the time, the bits in a word, a filler of zero, and a CRC of all those.
_HEADER = struct.Struct("<IQQIII")
_EARLY_HEADER_BYTES = 24
_DATATYPES = {16: "ci16_le", 24: "ci32_le"}
# From 2010 to 2100, in seconds or in milliseconds.
_TIMES = (range(1_262_304_000, 4_102_444_800), range(1_262_304_000_000, 4_102_444_800_000))


def is_sdriq(start: bytes, *, named: bool) -> bool:
    """The format has no signature, so its CRC serves, or else fields that all make sense."""
    if len(start) < _HEADER.size:
        return False
    rate_hz, centre_hz, time, bits, _, _ = _HEADER.unpack_from(start)
    dated = any(time in times for times in _TIMES)
    sensible = rate_hz > 0 and centre_hz < 1e12 and bits in _DATATYPES
    return _crc_fits(start) or (sensible and (named or dated))


def sdriq_source(path: Path, start: bytes, stated: Stated) -> Source:
    rate_hz, centre_hz, _, bits, filler, _ = _HEADER.unpack_from(start)
    if bits not in _DATATYPES:
        raise ValueError(f"its .sdriq header gives {bits}-bit samples, and not 16 or 24")
    datatype, header_bytes = parse_datatype(_DATATYPES[bits]), _HEADER.size
    if not _crc_fits(start):
        stated.warn("its .sdriq header has no valid checksum, so check the rate and the centre")
        header_bytes = _EARLY_HEADER_BYTES if filler else header_bytes
    if stated.datatype not in (None, datatype):
        stated.warn(f"its header says {datatype}, so the stated {stated.datatype} is ignored")
    source = raw_source(path, datatype, 1, header_bytes, f"SDRangel's {bits}-bit .sdriq")
    # 24-bit samples lie in the low bits of 32-bit words.
    scale = 2 ** (8 * datatype.word.itemsize - bits)
    return replace(
        source,
        read=lambda first, last: source.read(first, last) * scale,
        sample_rate_hz=float(rate_hz) or None,
        tunings=tuned_to(centre_hz),
    )


def _crc_fits(start: bytes) -> bool:
    return zlib.crc32(start[: _HEADER.size - 4]) == _HEADER.unpack_from(start)[-1]
