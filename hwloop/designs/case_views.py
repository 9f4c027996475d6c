"""A design for several cases, seen as one plain design for each."""

from dataclasses import replace
from typing import TYPE_CHECKING, cast

import designer
from hwloop.designs.case_file import CASE_NAMES, LIKELIEST_CASE
from hwloop.designs.record import DesignRecord

if TYPE_CHECKING:
    from designer.cases import CasesDesign


def one_case(record: DesignRecord, index: int, *, moving: bool = True) -> DesignRecord:
    """The code with that case's filter, problem and guarantee. It has the Doppler if `moving`."""
    whole = cast("CasesDesign", record.design)
    case = whole.cases[index]
    details = {k: v for k, v in whole.details.items() if k not in (CASE_NAMES, LIKELIEST_CASE)}
    design = designer.Design(
        *(whole.code, whole.filters[index], whole.guarantees_db[index], None),
        *(whole.method, whole.seconds, details),
    )
    if case.doppler and not moving:
        design = replace(designer.robust_filter(case.problem, whole.code), method=whole.method)
    return replace(record, design=design, problem=case.shifted if moving else case.problem)


def measuring_order(record: DesignRecord) -> list[int]:
    """The likeliest case comes first, because the first one's paths guide the receiver."""
    first = record.design.details.get(LIKELIEST_CASE, 0)
    return [first, *(index for index in range(len(record.case_names)) if index != first)]


def likeliest(record: DesignRecord, *, moving: bool = True) -> DesignRecord:
    """The case that the echo is most like; or `record` itself, if it has no cases."""
    if not record.case_names:
        return record
    return one_case(record, measuring_order(record)[0], moving=moving)
