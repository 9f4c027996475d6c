"""What one cell of a CSV file holds."""

import re
import unicodedata
from contextlib import suppress

_SPACED_SIGN = re.compile(r"\s*([+-])\s*")
_IMAGINARY_UNIT = re.compile(r"\s*\*?[ij](\)?)$")
_ACCOUNTING_NEGATIVE = re.compile(r"\(([\d.]+)\)")
_SPREADSHEET_ERROR = re.compile(r"#(\W?[A-Z/]{2,}0?[!?]?|#+)")
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", ",": "."})


def parse_number(cell: str) -> complex | None:
    """A number as Python, MATLAB or a spreadsheet writes it, with a decimal point or comma."""
    # A lone I is a column's name, though Excel writes the imaginary unit as i.
    if cell in ("I", "J") or "_" in cell:
        return None
    with suppress(ValueError):
        return float(cell)
    text = unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY).lstrip("'").lower()
    text = _SPACED_SIGN.sub(r"\1", " ".join(text.split())).replace("+-", "-")
    # Python would drop the brackets, and with them the sign.
    if negative := _ACCOUNTING_NEGATIVE.fullmatch(text):
        text = f"-{negative[1]}"
    try:
        return complex(_IMAGINARY_UNIT.sub(r"j\1", text))
    except ValueError:
        return None


def starts_comment(cell: str) -> bool:
    """Whether a row that starts so is a remark. One that starts with #DIV/0! is broken data."""
    return cell.startswith(("#", "%", "```")) and not _SPREADSHEET_ERROR.fullmatch(cell)
