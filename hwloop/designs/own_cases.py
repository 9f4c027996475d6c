"""Check a user's method again, once its code has a filter for each case."""

import logging
from dataclasses import replace
from typing import cast

from designer.cases import CasesDesign
from designer.own.judging import violations
from hwloop.designs.record import DesignRecord

_log = logging.getLogger(__name__)


def checked_in_each_case(record: DesignRecord) -> DesignRecord:
    """`record` with the rules that it breaks in any case; each is listed for the first such."""
    design = cast(CasesDesign, record.design)
    if design.details["own_filter"]:
        _log.warning("each case gets its best robust filter, so the method's own is not used")
    broken: dict[str, str] = {}
    for case, filter in zip(design.cases, design.filters, strict=True):
        for each in violations(case.shifted, design.code, filter):
            broken.setdefault(each.partition(":")[0], each)
    details = design.details | {"own_filter": False, "violations": list(broken.values())}
    checked = replace(design, details=details)
    if checked.caution and checked.violations != design.violations:
        _log.warning("%s", checked.caution)
    return replace(record, design=checked)
