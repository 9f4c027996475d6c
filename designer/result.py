"""What a design consists of."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from designer.checks import Complex
from designer.display import Tabular, in_db


@dataclass(frozen=True, eq=False)
class Design(Tabular):
    """A code (tx, length), its filter (rx, window) of norm 1, and what they guarantee.

    No code that meets the problem's constraints can guarantee more than `upper_bound_db`, with
    any filter. It is None for a code that was given alone. An SINR of zero is `-inf`.
    `seconds` covers the design and the bound. `details` is plain JSON data.
    """

    code: Complex
    filter: Complex
    worst_case_sinr_db: float
    upper_bound_db: float | None
    method: str
    seconds: float
    details: dict[str, Any] = field(default_factory=dict)
    _warm: Any = field(default=None, repr=False, compare=False)
    """What the fast method can reuse when this design is the `start` of the next."""

    @property
    def violations(self) -> tuple[str, ...]:
        """The rules that a user's method broke: constant modulus, or any constraint."""
        found = self.details.get("violations")
        return tuple(map(str, found)) if isinstance(found, list) else ()

    @property
    def caution(self) -> str | None:
        """What must be said wherever the guarantee is shown, if there are `violations`."""
        if not self.violations:
            return None
        return (
            f"this design breaks {'; and '.join(self.violations)}. Its guarantee cannot be "
            "compared with the upper bound, or with a design that keeps the rules"
        )

    def _rows(self) -> Iterator[tuple[str, str]]:
        yield "Code", " x ".join(map(str, self.code.shape))
        yield "Filter", " x ".join(map(str, self.filter.shape))
        yield "Guarantee", in_db(self.worst_case_sinr_db)
        yield from standing(self)
        yield "Method", f"{self.method}, {self.seconds:.3g} s"


def standing(design: Design) -> Iterator[tuple[str, str]]:
    """Rows for the rules that `design` breaks, and for how it stands against the bound."""
    yield from (("Breaks", each) for each in design.violations)
    bound_db = design.upper_bound_db
    if bound_db is None or not math.isfinite(bound_db):
        return
    gap_db = max(0, bound_db - design.worst_case_sinr_db)
    remark = f" (gap {gap_db:.2f} dB)" * math.isfinite(gap_db)
    if design.violations:
        remark = " (only for designs that keep the rules)"
    yield "Upper bound", in_db(bound_db) + remark
