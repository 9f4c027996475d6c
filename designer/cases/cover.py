"""Filters that, between them, keep a code's guarantee over a whole box of angles and Dopplers.

The box is halved until each cell has one filter that holds all over it. The best of several
filters has creases, which a check can step over; one filter's guarantee falls smoothly away from
its peak, so a lattice of probes that includes the cell's corners finds its least.
"""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from designer.cases.case import Case
from designer.cases.result import fitted
from designer.cases.served import Served, least_db, serve
from designer.checks import Complex
from designer.errors import ConstraintError
from designer.fast.threads import one_blas_thread
from designer.sinr import worst_case_sinr_db

Point = tuple[float, float]
"""An angle in degrees, and a Doppler shift in cycles a chip."""

LOSS_DB = 0.09
"""The most that a probe may fall below the least guarantee. The rest of 0.1 dB is a margin."""

SHORTFALL_DB = 0.03
"""A point whose own best filter falls further than this below it needs a better code."""

PROBES_ON_A_LINE, PROBES_A_SIDE = 9, 5
NEIGHBOURS = 3
THINNEST = 2.0**-24
"""Of the box's width. A cell this thin that no filter covers has a step in it."""


class Cell(NamedTuple):
    low: Point
    high: Point

    @property
    def middle(self) -> Point:
        return (self.low[0] + self.high[0]) / 2, (self.low[1] + self.high[1]) / 2

    @property
    def widths(self) -> np.ndarray:
        return np.subtract(self.high, self.low)

    def lattice(self, count: int) -> list[Point]:
        """`count` evenly spaced points along each side that has a width."""
        sides = (np.unique(np.linspace(*ends, count)).tolist() for ends in zip(*self, strict=True))
        return [(angle, doppler) for angle, doppler in product(*sides)]

    def probes(self) -> Iterator[Point]:
        """The corners come first, because they are the likeliest to fail."""
        corners = self.lattice(2)
        yield from corners
        count = PROBES_A_SIDE if self.widths.all() else PROBES_ON_A_LINE
        yield from (point for point in self.lattice(count) if point not in corners)

    def part(self, axis: int, low: float, high: float) -> "Cell":
        if axis == 0:
            return Cell((low, self.low[1]), (high, self.high[1]))
        return Cell((self.low[0], low), (self.high[0], high))


class Cover:
    """Adds to `served` until `box` is covered, and notes the points that are `short`."""

    def __init__(
        self,
        case_at: Callable[[Point], Case],
        box: Cell,
        code: Complex,
        served: dict[Point, Served],
    ) -> None:
        self.case_at, self.box, self.code, self.served = case_at, box, code, dict(served)
        self.least_db = least_db(served.values())
        self.short: dict[Point, float] = {}

    @one_blas_thread()
    def run(self, most: int, tick: Callable[[int], None], accept_short: bool = False) -> bool:
        """False if `most` points are too few. With `accept_short`, such points lower the least."""
        cells = deque([self.box])
        while cells:
            if len(self.served) > most or len(cells) > 8 * most:
                return False
            tick(len(self.served))
            cell = cells.popleft()
            if any(self._covers(filter, cell) for filter in self._filters_near(cell)):
                continue
            try:
                own = self.served.get(cell.middle) or serve(self.case_at(cell.middle), self.code)
            except ConstraintError:
                # No filter keeps the output's limit here, so the code must change.
                if accept_short:
                    raise
                self.short[cell.middle] = -np.inf
                continue
            if own.guarantee_db < self.least_db - SHORTFALL_DB:
                if not accept_short:
                    self.short[cell.middle] = own.guarantee_db
                    continue
                self._add(cell.middle, own)
            if self._covers(own.filter, cell):
                self._add(cell.middle, own)
            else:
                cells.extend(self._halves(cell, own.filter))
        return len(self.served) <= most

    def _add(self, point: Point, served: Served) -> None:
        self.served[point] = served
        self.least_db = min(self.least_db, served.guarantee_db)

    def _guarantee_db(self, filter: Complex, point: Point) -> float:
        problem = self.case_at(point).shifted
        filter = fitted(filter, problem.window)
        return worst_case_sinr_db(problem, self.code, filter) if filter.any() else -np.inf

    def _covers(self, filter: Complex, cell: Cell) -> bool:
        floor_db = self.least_db - LOSS_DB
        return all(self._guarantee_db(filter, point) >= floor_db for point in cell.probes())

    def _filters_near(self, cell: Cell) -> list[Complex]:
        scales = np.maximum(cell.widths, THINNEST * self.box.widths) + 1e-100
        distances = np.linalg.norm((np.array(list(self.served)) - cell.middle) / scales, axis=1)
        filters = [each.filter for each in self.served.values()]
        return [filters[index] for index in np.argsort(distances, kind="stable")[:NEIGHBOURS]]

    def _halves(self, cell: Cell, filter: Complex) -> list[Cell]:
        """Split along the axis on which `filter`, that of the cell's middle, loses the most."""
        middle = Cell(cell.middle, cell.middle)

        def kept_db(axis: int) -> float:
            ends = middle.part(axis, cell.low[axis], cell.high[axis]).lattice(3)
            return min(self._guarantee_db(filter, point) for point in ends)

        axes = np.flatnonzero(cell.widths).tolist()
        axis = min(axes, key=kept_db) if len(axes) > 1 else axes[0]
        low, half, high = cell.low[axis], cell.middle[axis], cell.high[axis]
        if high - low < THINNEST * self.box.widths[axis] or half in (low, high):
            return [cell.part(axis, low, low), cell.part(axis, high, high)]
        return [cell.part(axis, low, half), cell.part(axis, half, high)]
