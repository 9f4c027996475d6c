"""What a sweep returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from designer.display import Tabular
from hwloop.studies.sweep.table import Row, as_text

_ROWS_SHOWN = 12
_CELL_WIDTH = 40


@dataclass(frozen=True)
class SweepResult(Tabular):
    """`rows` are the table's, by column name. `resumed` of them were already in `folder`."""

    rows: list[Row]
    resumed: int
    folder: Path
    table: Path
    plot: Path

    @property
    def failed(self) -> list[Row]:
        return [row for row in self.rows if row["status"] == "failed"]

    def summary(self) -> Iterator[tuple[str, str]]:
        """Labels and values: the counts, the span of the figures for each method, and the files."""
        failed = len(self.failed)
        yield "Points", f"{len(self.rows) - failed} done, {failed} failed, {self.resumed} resumed"
        methods = dict.fromkeys(row.get("method") for row in self.rows)
        for label, name in (("Guarantee", "worst_case_sinr_db"), ("Measured", "realized_sinr_db")):
            rows = [row for row in self.rows if row.get(name) is not None]
            for method in methods:
                if own := [row for row in rows if row.get("method") == method]:
                    yield label, f"{method}: " * bool(method) + _span(own, name)
        yield "Table", str(self.table)
        yield "Plot", str(self.plot)

    def _rows(self) -> Iterator[tuple[str, str]]:
        return self.summary()

    def _grid(self) -> Sequence[Sequence[str]]:
        if not self.rows:
            return ()
        names = list(self.rows[0])
        shown = [[_cell(name, row[name]) for name in names] for row in self.rows[:_ROWS_SHOWN]]
        return [names, *shown, *[["..."] * len(names)] * (len(self.rows) > _ROWS_SHOWN)]


def _span(rows: Sequence[Row], name: str) -> str:
    text = f"{min(row[name] for row in rows):.2f} to {max(row[name] for row in rows):.2f} dB"
    if name == "worst_case_sinr_db" and rows[0].get("seconds") is not None:
        text += f", in a median of {median(row['seconds'] for row in rows):.3g} s"
    if broken := sum(bool(row.get("violations")) for row in rows):
        text += f", breaking the rules at {broken} of {len(rows)} points"
    return text


def _cell(name: str, value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.2f}" if name.endswith("_db") else f"{value:.4g}"
    text = as_text(value)
    return text if len(text) <= _CELL_WIDTH else f"{text[: _CELL_WIDTH - 3]}..."
