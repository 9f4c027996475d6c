"""Text in the encodings that editors and spreadsheets save."""

import codecs
import re
from pathlib import Path

from hwloop.core.errors import InputError
from hwloop.files.input_file import read_bytes

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")
_INVISIBLE = re.compile("[\ufeff\u200b]")
_END_OF_FILE = "\x1a"


def read_text(path: Path, kind: str, max_bytes: int) -> str:
    """The text of a `kind` of file, such as "scenario", with "\\n" ending each line."""
    return decode_text(read_bytes(path, kind, max_bytes), path, kind)


def decode_text(content: bytes, source: object, kind: str) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, marked or not, and failing those Windows-1252."""
    encoding = _wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(
                f"{source}: is not a {kind}: it starts as {encoding.upper()} text, "
                "but is cut short or damaged"
            ) from None
        # Keys and numbers are ASCII in every code page, so a wrong guess changes no value.
        text = content.decode("cp1252", errors="replace")
    text = _INVISIBLE.sub("", text).rstrip(_END_OF_FILE)
    if _CONTROL_CHARACTER.search(text):
        raise InputError(f"{source}: is not a {kind}: it holds binary data, not text")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in the zero that pads each ASCII character, always on one side.
    even, odd = content[0:4096:2], content[1:4096:2]
    if odd.count(0) > len(odd) / 2 > 4 * even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > 4 * odd.count(0):
        return "utf-16-be"
    return None
