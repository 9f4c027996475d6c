"""What a comparison shows of each run. It reads saved figures, and captures only if it must."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from designer.analysis import RangeProfile
from hwloop.core.errors import InputError
from hwloop.core.progress import Progress
from hwloop.designs.scene import chip_metres, output_profile
from hwloop.files.records import reading
from hwloop.runs.latest import latest_run
from hwloop.runs.results import RunResult
from hwloop.runs.run import MANIFEST, open_run
from hwloop.views.report import bench, summary
from hwloop.views.report.subject import Subject


@dataclass(frozen=True)
class ComparedRun:
    """One run of a comparison, counted from 1. The figures of a loop are of the design it kept."""

    number: int
    name: str
    subject: Subject = field(repr=False)

    @property
    def run(self) -> Path:
        return self.subject.run.path

    @property
    def result(self) -> RunResult | None:
        return self.subject.result

    @cached_property
    def profile(self) -> RangeProfile | None:
        """At the filter's output, in the design's model."""
        record = self.subject.design
        if record is None or self.subject.is_calibration:
            return None
        return output_profile(record.problem, record.design)

    @cached_property
    def figures(self) -> dict[str, Any]:
        """Of the design. Each is None where the run has none."""
        subject, profile = self.subject, self.profile
        record = None if subject.is_calibration else subject.whole_design
        metres = chip_metres(self.subject.scenario.waveform.chip_rate_hz)
        return {
            "worst_case_sinr_db": record and record.design.worst_case_sinr_db,
            "upper_bound_db": record and record.design.upper_bound_db,
            "method": record and record.design.method,
            "seconds": record and record.design.seconds,
            "violations": record and list(record.design.violations),
            "output_sidelobe_db": profile and profile.peak_sidelobe_db,
            "range_resolution_chips": profile and profile.resolution_chips,
            "range_resolution_m": profile and profile.resolution_chips * metres,
        }

    @cached_property
    def warnings(self) -> list[str]:
        with reading(self.run / MANIFEST):
            return list(summary.warnings(self.subject))

    @cached_property
    def faults(self) -> list[str]:
        """Of every stage that finished."""
        with self.subject.optional("The list of faults"):
            return [message for _, message in bench.faults(self.subject)]
        return []

    @property
    def remarks(self) -> list[str]:
        """What nobody should read its figures without."""
        subject, faults, warnings = self.subject, len(self.faults), len(self.warnings)
        remarks = {
            "a calibration, with no SINR": subject.is_calibration,
            subject.status: subject.status != "completed",
            "its design breaks a rule": self.figures["violations"],
            "emulated board": subject.run.emulated,
            "virtual scene": subject.scenario.radio.virtual_scene,
            f"{warnings} warning{'s' * (warnings > 1)}": warnings,
            f"{faults} fault{'s' * (faults > 1)}": faults,
        }
        return [remark for remark, holds in remarks.items() if holds]


def read_runs(
    paths: Iterable[str | Path], progress: Progress
) -> tuple[list[ComparedRun], list[InputError]]:
    """Each run once, and why any other path is left out. One that does not exist is an error.

    A shell's `runs/*` also names whatever else lies in the folder.
    """
    runs: dict[Path, ComparedRun] = {}
    refusals: list[InputError] = []
    given = list(map(Path, paths))
    for done, path in enumerate(given):
        progress("Reading the runs", done, len(given))
        latest = latest_run(path)
        try:
            run = open_run(latest)
        except InputError as error:
            if not path.exists():
                raise
            refusals.append(error)
            continue
        place = run.path.resolve()
        if place not in runs:
            name = place.name if latest == path else f"{path.resolve().name}: {place.name}"
            runs[place] = ComparedRun(len(runs) + 1, name, Subject(run, progress, replay=False))
    if not runs:
        raise refusals[0] if refusals else InputError("name at least one run to report on")
    return list(runs.values()), refusals
