"""IIO Oscilloscope's waveform file: the word TEXT, then I and Q of each antenna, a row a sample."""

import re

import numpy as np

_FIRST_LINE = re.compile(r"TEXTU?( +REPEAT +\d+)?[ ,\t]*\n")
_SEPARATOR = re.compile(r"[, \t]+")


def parse_iio_text(text: str) -> np.ndarray | None:
    """Complex (tx, rows), or None for any other text. REPEAT only holds each row for longer."""
    first = _FIRST_LINE.match(text)
    if first is None:
        return None
    rows: list[list[float]] = []
    for number, line in enumerate(text[first.end() :].split("\n"), start=2):
        if not (line := line.strip(", \t")) or line.startswith("#"):
            continue
        try:
            rows.append([float(cell) for cell in _SEPARATOR.split(line)])
        except ValueError:
            raise ValueError(f"line {number}: {line!r:.60} is not a row of numbers") from None
        if len(rows[-1]) % 2 or len(rows[-1]) != len(rows[0]):
            raise ValueError(f"line {number}: needs I and Q for each antenna; is it cut short?")
    if not rows:
        raise ValueError("holds no rows of numbers")
    return np.array(rows).view(complex).T
