"""Tell text from samples by the first bytes of a file."""

import re

from hwloop.core.errors import InputError
from hwloop.files.text_file import decode_text

_SEPARATOR = re.compile(r"[\s,;]")


def looks_like_text(start: bytes) -> bool:
    """Quiet 8-bit samples may hold no control character, so text must also be mostly ASCII."""
    try:
        text = decode_text(start, "", "text file")
    except InputError:
        return False
    return sum(map(str.isascii, text)) > 0.8 * len(text) and bool(_SEPARATOR.search(text))
