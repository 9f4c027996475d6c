"""Signs that raw bytes are not the samples that they were said to be."""

import re
from typing import BinaryIO

import numpy as np

from hwloop.files.recordings.datatypes import Datatype

_PROBE_WORDS = 2**17
_FEWEST_WORDS = 1024
_HEAD_SAMPLES = 256
_WORDS_OF_TEXT = re.compile(rb"[A-Za-z][\w =:.,/-]{15,}")
_SKIP = "if it has a header, state header_bytes"


def doubt_raw(
    stream: BinaryIO, samples: np.ndarray, datatype: Datatype, *, at_start: bool
) -> str | None:
    """The first doubt about `samples`, whose bytes are next in `stream`."""
    count = min(_PROBE_WORDS, samples.size * (1 + datatype.is_complex))
    content = stream.read(count * datatype.word.itemsize)
    if count < _FEWEST_WORDS or not np.isfinite(samples).all():
        return None
    return (_header(content, samples) if at_start else None) or _wrong_type(content, datatype)


def _header(content: bytes, samples: np.ndarray) -> str | None:
    text = _WORDS_OF_TEXT.search(content[:512])
    if text and not _WORDS_OF_TEXT.search(content[len(content) // 2 :]):
        return f"it starts with the text {text[0].decode()!r:.40}; {_SKIP}"
    head = min(_HEAD_SAMPLES, samples.shape[1] // 8)
    if head and _peak(samples[:, :head]) > 3 * _peak(samples[:, head:]):
        return f"its first values are far larger than all the rest; {_SKIP}"
    return None


def _peak(samples: np.ndarray) -> float:
    return max(max(float(part.max()), -float(part.min())) for part in (samples.real, samples.imag))


def _wrong_type(content: bytes, datatype: Datatype) -> str | None:
    words = np.frombuffer(content, datatype.word)
    decoded = datatype.decode(words)
    parts = np.array([decoded.real, decoded.imag][: 1 + datatype.is_complex], float)
    sizes = np.abs(parts)
    if datatype.word.kind == "f":
        tiny = np.count_nonzero((sizes > 0) & (sizes < 1e-30)) > 0.1 * np.count_nonzero(sizes)
        return "its values are vanishingly small; are they integers?" if tiny else None
    if _are_floats(content):
        return 'its bytes make ordinary floating-point numbers; is the datatype "cf32"?'
    # A word of the wrong sign lands near full scale when it should be near zero.
    if np.mean(sizes > 0.9) > 0.1 and np.mean(sizes**2) > 3 * np.mean((1 - sizes) ** 2):
        other = "signed" if datatype.word.kind == "u" else "unsigned"
        return f"most values lie near full scale; are they {other}, or was it clipped?"
    if any(map(_is_flat, parts)):
        return (
            "its values are spread evenly over the whole range, as random bytes are; is it "
            "compressed, or of another word size or byte order?"
        )
    if datatype.word.itemsize > 1 and _has_like_halves(content, datatype.word):
        return "both halves of each word look like samples; are its words half that size?"
    powers = parts.var(axis=1)
    if powers.max() > 100 * powers.min() > 0:
        return "I and Q differ in power by over 20 dB; is its word size right?"
    return None


def _are_floats(content: bytes) -> bool:
    with np.errstate(invalid="ignore"):
        sizes = np.abs(np.frombuffer(content, "<f4", len(content) // 4))
        sizes = sizes[sizes != 0]
        ordinary = (sizes > 1e-8) & (sizes < 1e5)
    return len(np.unique(sizes)) > 16 and ordinary.mean() > 0.98


def _is_flat(values: np.ndarray) -> bool:
    shares = np.histogram(values, 8, (-1, 1))[0] * 8 / len(values)
    return bool(np.abs(shares - 1).max() < 0.1 + 3 * np.sqrt(8 / len(values)))


def _has_like_halves(content: bytes, word: np.dtype) -> bool:
    """The low half of a real sample is noise that fills its range, or is zero."""
    size = word.itemsize // 2
    halves = np.frombuffer(content, f"<{word.kind}{size}").reshape(-1, 2) / 2 ** (8 * size - 1)
    low, high = sorted(halves.std(axis=0))
    return 0.8 * high < low and high < 0.4 and len(np.unique(halves[:, 0])) > 4
