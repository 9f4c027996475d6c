"""Sample formats, by SigMF's names: `ci16_le` is complex, signed 16-bit, little-endian."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_NAME = re.compile(r"([cr])(f32|f64|[iu]8|[iu]16|[iu]32)(?:_(le|be))?")
# As GNU Radio, UHD, SoapySDR, NumPy and `hwloop export` call them.
_ALIASES = {
    "complex64": "cf32",
    "complex128": "cf64",
    "fc32": "cf32",
    "fc64": "cf64",
    "cs8": "ci8",
    "sc8": "ci8",
    "cs16": "ci16",
    "sc16": "ci16",
    "int16": "ci16",
}


@dataclass(frozen=True)
class Datatype:
    """A sample is one `word`, or two, I then Q, if `is_complex`."""

    word: np.dtype
    is_complex: bool

    def __str__(self) -> str:
        order = {"<": "_le", ">": "_be", "|": ""}[self.word.str[0]]
        return f"{'c' if self.is_complex else 'r'}{self.word.kind}{8 * self.word.itemsize}{order}"

    @property
    def sample_bytes(self) -> int:
        return self.word.itemsize * (2 if self.is_complex else 1)

    def decode(self, words: np.ndarray) -> NDArray[np.complex64]:
        """The samples in flat `words`. Unsigned words have their zero at mid-scale."""
        # What does not fit becomes infinite, and is refused with all that is not finite.
        with np.errstate(over="ignore", invalid="ignore"):
            values = words.astype(np.float32)
        if self.word.kind in "iu":
            values /= 2.0 ** (8 * self.word.itemsize - 1)
            values -= self.word.kind == "u"
        return values.view(np.complex64) if self.is_complex else values.astype(np.complex64)

    def decode_interleaved(self, content: bytes, channels: int) -> NDArray[np.complex64]:
        """(channels, count) from bytes that hold a sample of each channel in turn."""
        self.check_whole(len(content), channels)
        return self.decode(np.frombuffer(content, self.word)).reshape(-1, channels).T

    def check_whole(self, size: int, channels: int) -> None:
        if size % (self.sample_bytes * channels):
            raise ValueError(
                f"its {size:,} bytes are not a whole number of {channels}-channel samples "
                f"of {self.sample_bytes} bytes each: it is truncated, has a header, or its "
                "datatype or channels are not as stated"
            )


def parse_datatype(name: object) -> Datatype:
    """Raises ValueError. Without `_le` or `_be` a format is little-endian."""
    text = str(name).strip().lower().replace("-", "_")
    match = _NAME.fullmatch(_ALIASES.get(text, text))
    if match is None:
        raise ValueError(
            f"{name!r:.40} is not a datatype; write c (complex) or r (real), then one of f32, f64, "
            "i8, i16, i32, u8, u16, u32, then _le or _be, as in cf32_le or ci16_le"
        )
    field, word, order = match.groups()
    dtype = np.dtype(f"{'>' if order == 'be' else '<'}{word[0]}{int(word[1:]) // 8}")
    return Datatype(dtype, field == "c")
