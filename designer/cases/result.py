"""What a design for several cases consists of."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from designer.cases.case import Case
from designer.checks import Complex
from designer.display import in_db
from designer.result import Design


@dataclass(frozen=True, eq=False, kw_only=True)
class CasesDesign(Design):
    """One code, and for each of `cases` a filter (rx, window) and its guarantee.

    `worst_case_sinr_db` is the least of `guarantees_db`, and no code can raise it above
    `upper_bound_db`. `filter` is the first of `filters`.
    """

    cases: tuple[Case, ...]
    filters: tuple[Complex, ...]
    guarantees_db: tuple[float, ...]
    points: tuple[tuple[float, float], ...] | None = None
    """For a spread, each case's angle in degrees and Doppler shift in cycles a chip."""

    def _rows(self) -> Iterator[tuple[str, str]]:
        yield from super()._rows()
        yield "Cases", f"{len(self.cases)}, guaranteed up to {in_db(max(self.guarantees_db))}"

    @property
    def weakest(self) -> int:
        """The number of the case with the least guarantee."""
        return int(np.argmin(self.guarantees_db))

    @property
    def stacked_filters(self) -> Complex:
        """(cases, rx, the longest window), with zeros after the end of each shorter filter."""
        window = max(each.shape[1] for each in self.filters)
        return np.array([fitted(each, window) for each in self.filters])


def fitted(filter: Complex, window: int) -> Complex:
    """`filter` cut, or padded with zeros, to `window` chips."""
    if filter.shape[1] >= window:
        return filter[:, :window]
    return np.pad(filter, ((0, 0), (0, window - filter.shape[1])))
