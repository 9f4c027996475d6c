"""Results that show themselves as short tables, in a notebook and at a prompt."""

import html
import math
from collections.abc import Iterable, Sequence
from typing import Any


class Tabular:
    """Displays its `_rows` in place of its fields, which may hold large arrays."""

    def __init_subclass__(cls) -> None:
        # A dataclass writes its own __repr__, and IPython prefers that, unless the class has these.
        for name in ("__repr__", "_repr_pretty_"):
            setattr(cls, name, getattr(cls, name))

    def _rows(self) -> Iterable[tuple[str, str]]:
        """Labels and their values."""
        raise NotImplementedError

    def _grid(self) -> Sequence[Sequence[str]]:
        """Any further table, with its headings first."""
        return ()

    def __repr__(self) -> str:
        rows = "; ".join(f"{label}: {value}" for label, value in self._rows())
        return f"<{type(self).__name__}. {_plain(rows)}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        tables = [_text(rows) for rows in (list(self._rows()), self._grid()) if rows]
        printer.text(f"{type(self).__name__}\n" + "\n\n".join(tables))

    def _repr_html_(self) -> str:
        rows = [_cell("th", label) + _cell("td", value) for label, value in self._rows()]
        grid = [
            "".join(_cell("td" if number else "th", text) for text in row)
            for number, row in enumerate(self._grid())
        ]
        # The classes keep a notebook from reading text between dollar signs as mathematics.
        start = '<table class="tex2jax_ignore mathjax_ignore"><tr>'
        tables = (f"{start}{'</tr><tr>'.join(each)}</tr></table>" for each in (rows, grid) if each)
        return f"<b>{type(self).__name__}</b>{''.join(tables)}"


def in_db(level_db: float) -> str:
    """A level, where minus infinity is no signal at all."""
    return f"{level_db:.2f} dB" if math.isfinite(level_db) else "none"


def _cell(tag: str, text: str) -> str:
    return f'<{tag} style="text-align: left">{html.escape(_plain(text))}</{tag}>'


def _text(rows: Sequence[Sequence[str]]) -> str:
    cells = [[_plain(text) for text in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(["", *map(str.ljust, row, widths)]).rstrip() for row in cells)


def _plain(text: str) -> str:
    """A name from a file may hold characters that would steer a terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
