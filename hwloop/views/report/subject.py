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
from hwloop.runs.run import GIVEN_CALIBRATION, Run
from hwloop.runs.scores import analyze, pruning_of, saved_result
from hwloop.runs.stages import StageFolder
from hwloop.views.report.choice import choose_stage
from hwloop.views.report.echoes import Echoes, echoes_in

_log = logging.getLogger(__name__)


class Subject:
    """A run's `result`, and the `design` that is shown with its `echoes`; each may be None.

    Of a `whole_design` for several cases, `design` is the likeliest one.
    """

    def __init__(self, run: Run, progress: Progress, *, replay: bool = True) -> None:
        self.run, self.scenario, self.status = run, run.scenario(), run.status
        self.is_calibration = run.manifest["command"] == "calibrate"
        self.omissions: list[str] = []
        if pruning := pruning_of(run):
            self.omissions.append(f"{pruning.capitalize()}.")
        self.result: RunResult | None = None
        self.folder: StageFolder | None = None
        self.design: DesignRecord | None = None
        self.whole_design: DesignRecord | None = None
        self.echoes: Echoes | None = None
        if not self.is_calibration:
            with self.optional("The SINR"):
                self.result = saved_result(run) or analyze(run.path, progress=progress)
        with self.optional("The design, with the analysis of its captures,"):
            self.folder, self._name = choose_stage(run)
            self.whole_design = load_design(self.folder.design_path(self._name))
            self.design = likeliest(self.whole_design)
        if replay:
            self.read_echoes(progress)

    def read_echoes(self, progress: Progress) -> None:
        """A subject that was made without `replay` has no `echoes` until this is called."""
        with self.optional("The analysis of the captures"):
            if self.folder is not None and self.design is not None:
                chip_rate_hz = self.scenario.waveform.chip_rate_hz
                self.echoes = echoes_in(self.folder, self._name, chip_rate_hz, progress)

    @property
    def description(self) -> str:
        """The command, the array, the code and the radio, in one line."""
        array, waveform = self.scenario.array, self.scenario.waveform
        text = (
            f"hwloop {self.run.manifest['command']}: {array.tx}x{array.rx} array at"
            f" {array.carrier_hz / 1e9:g} GHz, {waveform.length} chips at"
            f" {waveform.chip_rate_hz / 1e6:g} MHz"
        )
        if board := self.radio.get("board"):
            text += f", on the {'emulated ' * self.run.emulated}{board}"
            if self.scenario.radio.virtual_scene:
                text += ", with a virtual scene applied in software"
        return text

    @property
    def is_calibrated(self) -> bool:
        return (self.run.path / GIVEN_CALIBRATION).exists()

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
