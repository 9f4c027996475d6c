"""A sweep's results as rows, and as CSV that a spreadsheet can open safely."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hwloop.files.atomic import atomic_write
from hwloop.studies.sweep.grid import Sweep

Row = dict[str, Any]

_DESIGN_FIGURES = ("worst_case_sinr_db", "upper_bound_db")
_MEASURED_FIGURES = ("realized_sinr_db", "interval_low_db", "interval_high_db")


def rows_of(sweep: Sweep, outcomes: Mapping[int, Mapping[str, Any]]) -> list[Row]:
    """One row a point, in the sweep's order. A figure that is absent or minus infinity is None."""
    figures: tuple[str, ...] = _DESIGN_FIGURES + (_MEASURED_FIGURES if sweep.pulses else ())
    # Times differ from run to run, so only a sweep that compares methods lists them.
    if "method" in sweep.vary or sweep.has_own_method:
        figures += ("seconds",)
    if sweep.has_own_method:
        figures += ("violations",)
    rows = []
    for index in range(len(sweep)):
        point, outcome = sweep.point(index), outcomes.get(index, {})
        rows.append(
            {
                **point.values,
                "seed": point.seed,
                **{name: outcome.get(name) for name in figures},
                "status": outcome.get("status", "pending"),
                "message": outcome.get("message", ""),
            }
        )
    return rows


def as_text(value: Any) -> str:
    """A varied value as it would be typed."""
    if value is None:
        return "none"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def write_table(rows: Sequence[Row], path: Path) -> None:
    text = io.StringIO()
    # Quoted, so that a spreadsheet which splits at semicolons cannot start a cell inside a text.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_cell, rows[0]))
    writer.writerows(map(_cell, row.values()) for row in rows)
    with atomic_write(path) as stream:
        stream.write(text.getvalue().encode(errors="backslashreplace"))


def _cell(value: Any) -> Any:
    if value is None or is_number(value):
        return value
    text = as_text(value)
    # A spreadsheet would take these for a formula, a number or a date.
    first = text.lstrip()[:1]
    return f"'{text}" if first and (first in "=+-@'" or first.isdigit()) else text
