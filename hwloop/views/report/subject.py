"""What can be read of a run. A part that is missing or damaged leaves a note, not an error."""

import logging
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from hwloop.core.errors import HwloopError
from hwloop.core.progress import Progress
from hwloop.designs.case_views import likeliest
from hwloop.designs.record import DesignRecord, load_design
from hwloop.runs.results import RunResult
from hwloop.runs.run import Run
from hwloop.runs.scores import analyze, saved_result
from hwloop.runs.stages import StageFolder
from hwloop.views.report.choice import choose_stage
from hwloop.views.report.echoes import Echoes, echoes_in

_log = logging.getLogger(__name__)


class Subject:
    """A run's `result`, and the `design` that is shown with its `echoes`; each may be None."""

    def __init__(self, run: Run, progress: Progress) -> None:
        self.run, self.scenario, self.status = run, run.scenario(), run.status
        self.is_calibration = run.manifest["command"] == "calibrate"
        self.omissions: list[str] = []
        self.result: RunResult | None = None
        self.folder: StageFolder | None = None
        self.design: DesignRecord | None = None
        self.echoes: Echoes | None = None
        if not self.is_calibration:
            with self.optional("The SINR"):
                self.result = saved_result(run) or analyze(run.path, progress=progress)
        with self.optional("The analysis of the captures"):
            self.folder, name = choose_stage(run)
            self.design = likeliest(load_design(self.folder.design_path(name)))
            chip_rate_hz = self.scenario.waveform.chip_rate_hz
            self.echoes = echoes_in(self.folder, name, chip_rate_hz, progress)

    @property
    def found(self) -> Mapping[str, Any] | None:
        """What a loop's last finished round found of the channel and the noise."""
        rounds = self.result.rounds if self.result else ()
        return next((each.found for each in reversed(rounds) if each.found), None)

    @property
    def radio(self) -> Mapping[str, Any]:
        """The radio's settings, as they were last read back."""
        attempts = reversed(self.run.manifest["attempts"])
        return next((each["radio"] for each in attempts if "radio" in each), {})

    @contextmanager
    def optional(self, part: str) -> Iterator[None]:
        """Go on without `part` if it cannot be had, and say why."""
        try:
            yield
        except HwloopError as error:
            _log.warning("%s is left out of the report: %s", part[0].lower() + part[1:], error)
            # Even a relative path to the run says where it is kept.
            folder = re.escape(str(self.run.path))
            cause = re.sub(
                rf"(?<!\S){folder}[/\\]", "", re.sub(rf"^{folder} ", "the run ", str(error))
            )
            self.omissions.append(f"{part} is left out: {cause}")
