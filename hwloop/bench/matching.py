"""Tell, from a short look at the echo, which of a design's cases it is most like."""

from dataclasses import replace
from typing import TYPE_CHECKING, cast

import designer
from hwloop.calibration.chip_phases import find_chip_phases
from hwloop.calibration.gains import paths_with_gains
from hwloop.designs.case_file import LIKELIEST_CASE
from hwloop.designs.record import DesignRecord
from hwloop.receiver.sync.fit import PilotFit

if TYPE_CHECKING:
    from designer.cases import CasesDesign

_MOST_PHASE_SEARCHES = 8


def with_likeliest_case(
    record: DesignRecord, fit: PilotFit, sinrs_db: list[float], channels_per_chip: int | None
) -> DesignRecord:
    """`fit` is the measured channel, and `sinrs_db` has the figure of each case's filter on it."""
    cases = cast("CasesDesign", record.design).cases
    ranked = sorted(range(len(cases)), key=lambda index: -sinrs_db[index])
    if channels_per_chip:
        # The phase between transceivers is not yet known, and spoils every filter's figure.
        tried = ranked[:: -(-len(ranked) // _MOST_PHASE_SEARCHES)]
        explained = [_explained(fit, cases[i].problem.paths, channels_per_chip) for i in tried]
        ranked = [tried[explained.index(max(explained))]]
    details = record.design.details | {LIKELIEST_CASE: ranked[0]}
    return replace(record, design=replace(record.design, details=details))


def _explained(fit: PilotFit, paths: tuple[designer.Path, ...], channels_per_chip: int) -> float:
    phasors = find_chip_phases(fit, paths, channels_per_chip)
    return fit.project(paths_with_gains(paths, *phasors) if phasors else paths)[2] - len(paths)
