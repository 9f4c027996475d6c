"""The figures of a design whose cases each have a filter."""

from collections.abc import Sequence
from dataclasses import replace

from hwloop.designs.case_views import measuring_order
from hwloop.designs.record import DesignRecord
from hwloop.receiver.measurement import CaseFigure, Measurement


def best_measured(record: DesignRecord, measured: Sequence[Measurement]) -> Measurement:
    """The best of the filters' figures, which are in their measuring order, with all the rest."""
    order = measuring_order(record)
    by_case = [measured[order.index(index)] for index in range(len(order))]
    guarantees_db = record.guarantees_db().items()
    figures = tuple(
        CaseFigure(name, each.sinr_db, each.interval_db, guarantee_db)
        for (name, guarantee_db), each in zip(guarantees_db, by_case, strict=True)
    )
    best = max(range(len(figures)), key=lambda index: figures[index].sinr_db)
    return replace(by_case[best], cases=figures, best_case=figures[best].name)
