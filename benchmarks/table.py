"""A benchmark's results."""

from collections.abc import Iterable
from typing import NamedTuple


class Row(NamedTuple):
    case: str
    result: str
    target: str = ""
    met: bool | None = None


def print_table(rows: Iterable[Row]) -> None:
    """Print the table as the manual has it, and then any row that falls short of its aim."""
    print("| Case | Result |\n|---|---|")
    short = []
    for row in rows:
        print(f"| {row.case} | {row.result} |", flush=True)
        if row.met is not None and not row.met:
            short.append(row)
    for row in short:
        print(f"\nShort of its aim ({row.target}): {row.case}", flush=True)
