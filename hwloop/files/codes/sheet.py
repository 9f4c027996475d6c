"""The numbers in a CSV file, however a spreadsheet or a script laid them out."""

import cmath
import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from hwloop.files.codes.cells import parse_number, starts_comment

_DELIMITERS = (";", "\t", "|", ",", " ")
_ONE_COLUMN = "\x1f"
_LINES_SNIFFED = 50
_DECLARED = re.compile(r'\s*"?sep=(.)"?[;,\s]*', re.IGNORECASE)
_UNIT = re.compile(r"[\[(]?(-*|\u00b0|deg(rees)?|rad(ians)?|m?v|a\.u\.|lsb)[\])]?", re.IGNORECASE)

Row = tuple[int, list[str]]
"""A line's number and its cells."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """`values` is complex (rows, columns). `labels` is any text that began each row."""

    values: np.ndarray
    header: list[str] | None
    labels: list[str] | None
    written_complex: bool


def parse_sheet(text: str) -> Sheet:
    """Skip titles, comments, empty rows and columns of text. Raises ValueError with the line."""
    lines = text.split("\n")
    declared = _DECLARED.fullmatch(lines[0])
    delimiter = declared[1] if declared else _find_delimiter(lines)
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
    )


def _rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    for number, line in enumerate(lines, start=1):
        line = line.replace("\u00a0", " ").replace("\u202f", " ")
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
    sample = list(islice((line for line in lines if line.strip()), _LINES_SNIFFED))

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
        header = [f"{name} {unit}" for name, unit in zip(above[-1], units, strict=False)]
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
    width = max(len(cells) for _, cells in rows)
    return [k for k in range(width) if any(_number(row, k) is not None for row in rows)]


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
