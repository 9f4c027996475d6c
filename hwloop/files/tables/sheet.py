"""The numbers in a CSV file, however a spreadsheet or a script laid them out."""

import cmath
import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hwloop.files.tables.cells import parse_number, starts_comment

_DELIMITERS = (";", "\t", "|", ",", " ")
_ONE_COLUMN = "\x1f"
_LINES_SNIFFED = 50
_DECLARED = re.compile(r'\s*"?sep=(.)"?[;,\s]*', re.IGNORECASE)
_UNIT = re.compile(
    r"[\[(]?(-*|\u00b0|deg(rees)?|([x*\u00d7] ?)?(pi|\u03c0)( ?rad(ians)?)?|rad(ians)?|cycles|turns"
    r"|m?v|[mun\u00b5]?s|db|a\.u\.|lsb)[\])]?",
    re.IGNORECASE,
)
# A quoted cell may hold line breaks. A comment is matched first, since its quotes open no cell.
_QUOTED = re.compile(r'^[#%].*|(?<![^\n,;\t| ])"(?:[^"]++|"")*+"(?![^\n,;\t| ])', re.MULTILINE)
_BREAK = "\x1e"

Row = tuple[int, list[str]]
"""A line's number and its cells."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """`values` is complex (rows, columns). `labels` is any text that began each row.

    The rest says where the values lie: from which line, counted from 1, and in which cells.
    """

    values: np.ndarray
    header: list[str] | None
    labels: list[str] | None
    written_complex: bool
    delimiter: str
    first_line: int
    columns: list[int]


def parse_sheet(text: str, delimiter: str | None = None) -> Sheet:
    """Skip titles, comments, empty rows and columns of text. Raises ValueError with the line."""
    lines = _QUOTED.sub(lambda cell: cell[0].replace("\n", _BREAK), text).split("\n")
    declared = _DECLARED.fullmatch(lines[0])
    delimiter = declared[1] if declared else delimiter or _find_delimiter(lines)
    header, rows = _split_header(list(_rows(lines, delimiter)))
    if not rows:
        raise ValueError("holds no rows of numbers")
    columns = _number_columns(rows)
    values = np.array([[_value(row, column) for column in columns] for row in rows], complex)
    numbers = "".join(cells[column] for _, cells in rows for column in columns).lower()
    if "," in numbers and "." in numbers:
        line = next(line for line, cells in rows if any("," in cells[k] for k in columns))
        raise ValueError(f"line {line}: has a comma in a number, though decimal points are used")
    return Sheet(
        values,
        [header[column] for column in columns] if len(header) > columns[-1] else None,
        [cells[columns[0] - 1] for _, cells in rows] if columns[0] else None,
        written_complex="i" in numbers or "j" in numbers,
        delimiter=delimiter,
        first_line=rows[0][0],
        columns=columns,
    )


def _rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    following = 1
    for line in lines:
        number, following = following, following + 1 + line.count(_BREAK)
        line = line.replace("\u00a0", " ").replace("\u202f", " ").replace(_BREAK, " ")
        try:
            spaced = line.strip() if delimiter == " " else line
            cells = next(csv.reader([spaced], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise ValueError(f"line {number}: {error}") from error
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _find_delimiter(lines: list[str]) -> str:
    """The one under which most rows are wholly numbers; a decimal comma spoils the comma's."""
    filled = [line for line in lines if line.strip()]
    # An instrument's settings may fill the first lines, so the last are looked at too.
    sample = filled[:_LINES_SNIFFED] + filled[_LINES_SNIFFED:][-_LINES_SNIFFED:]

    def merit(delimiter: str) -> tuple[int, bool]:
        try:
            header, rows = _split_header(list(_rows(sample, delimiter)))
        except ValueError:
            return -1, False
        columns = _number_columns(rows) if rows else []
        clean = [row for row in rows if all(_number(row, k) is not None for k in columns)]
        return len(clean), bool(clean and len(header) == len(clean[0][1]))

    last = next((line for line in reversed(sample) if not starts_comment(line)), "")
    present = [d for d in _DELIMITERS if d in last or 2 * sum(d in s for s in sample) > len(sample)]
    # A file with semicolons between its cells is never one with commas between them.
    if ";" in present and "," in present and merit(";")[0] > 0:
        present.remove(",")
    return max([*present, _ONE_COLUMN], key=merit)


def _split_header(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The last row before the numbers, and the rows from there on that are not comments."""
    first = next((k for k, (_, cells) in enumerate(rows) if _is_data(cells)), len(rows))
    if first + 1 < len(rows) and _numbers_the_columns(rows[first][1]):
        first += 1
    above = [cells for _, cells in rows[:first] if not cells[0].startswith("```")]
    data = [row for row in rows[first:] if not starts_comment(row[1][0])]
    if not above or not data:
        return [], data
    header = above.pop()
    if above and len(above[-1]) >= len(header) and all(map(_UNIT.fullmatch, header)):
        units = header + [""] * len(above[-1])
        header = [f"{name} ({unit})" for name, unit in zip(above[-1], units, strict=False)]
    # numpy.savetxt writes its header as a comment.
    if header[0] in ("#", "%") and len(header) > len(data[0][1]):
        del header[0]
    return header, data


def _numbers_the_columns(cells: list[str]) -> bool:
    """As pandas does when they have no names. "0,1" alone could be a chip."""
    named = list(filter(None, cells))
    counts = [[str(k + first) for k in range(len(named))] for first in (0, 1)]
    return named in counts and (len(named) > 2 or (not cells[0] and named[0] == "0"))


def _is_data(cells: list[str]) -> bool:
    numbers = sum(parse_number(cell) is not None for cell in cells)
    return 2 * numbers > sum(map(bool, cells)) and not starts_comment(cells[0])


def _number_columns(rows: list[Row]) -> list[int]:
    found: set[int] = set()
    for row in rows:
        found |= {k for k in range(len(row[1])) if k not in found and _number(row, k) is not None}
    return sorted(found)


def _number(row: Row, column: int) -> complex | None:
    return parse_number(row[1][column]) if column < len(row[1]) else None


def _value(row: Row, column: int) -> complex:
    value = _number(row, column)
    if value is not None and cmath.isfinite(value):
        return value
    line, cells = row
    cell = cells[column] if column < len(cells) else ""
    cause = f"{cell!r:.40} is not a finite number" if cell else "is empty; is the row cut short?"
    raise ValueError(f"line {line}, column {column + 1}: {cause}")
