"""Text that is safe to show, whichever file or board it came from."""

import re

_CONTROLS = "\x00-\x08\x0b-\x1f\x7f-\x9f"
_LINE_BREAKS_AND_DIRECTIONS = "\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069"
_UNDECODED_BYTES = "\ud800-\udfff"
_UNSAFE = re.compile(f"[{_CONTROLS}{_LINE_BREAKS_AND_DIRECTIONS}{_UNDECODED_BYTES}]")


def printable(text: str) -> str:
    r"""`text` with whatever would steer a terminal spelt out, as in `\x1b`. Lines and tabs stay."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def one_line(text: str) -> str:
    """`printable`, and unable to pass for a line of its own."""
    return printable(text).replace("\n", r"\n")
