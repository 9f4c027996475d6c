"""What a page is made of. All text is plain, and the template escapes it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes


@dataclass(frozen=True)
class Headline:
    label: str
    value: str
    detail: str


@dataclass(frozen=True)
class Panel:
    draw: Callable[[Axes], None]
    caption: str = ""


@dataclass(frozen=True)
class Table:
    """Without `headings`, each row is a label and its value. Cells of `prose` may wrap."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""
    wide: bool = False
    prose: bool = False


Block = Panel | Table


def level(value_db: float | None, places: int = 2) -> str:
    """A figure in dB. A power of zero has none."""
    return "none" if value_db is None or not math.isfinite(value_db) else f"{value_db:z.{places}f}"
