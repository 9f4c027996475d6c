"""A radio set up for a scenario: the one place where designs go on the air."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hwloop.bench.acquisition import NoSignalError, acquire
from hwloop.bench.framing import with_leanest_frame
from hwloop.bench.matching import with_likeliest_case
from hwloop.bench.sizing import Listener
from hwloop.bench.virtual import assess
from hwloop.calibration.chip_phases import find_chip_phases
from hwloop.calibration.file import Calibration
from hwloop.core.errors import InputError
from hwloop.core.progress import Progress, silent
from hwloop.designs.baseline import probe_for
from hwloop.designs.case_views import likeliest
from hwloop.designs.record import DesignRecord
from hwloop.designs.turning import turned
from hwloop.radios.protocol import Radio
from hwloop.receiver.background import Background
from hwloop.receiver.frame import build_frame
from hwloop.receiver.health.findings import warn_of_faults
from hwloop.receiver.measurement import Tally
from hwloop.receiver.precision import Precision
from hwloop.receiver.receiving import Receiver
from hwloop.receiver.room.survey import Survey
from hwloop.receiver.stage import Stage
from hwloop.receiver.sync.origin import main_delay
from hwloop.runs.case_scores import best_measured
from hwloop.runs.recorder import Recorder
from hwloop.runs.results import LFM, NEW
from hwloop.runs.stages import ROUND, TRANSMIT, StageFolder, stage_for
from hwloop.scenario import Scenario

_PULSES_FOR_CHIP_PHASES, _PULSES_FOR_CASES = 1024, 256
_TOO_FEW_TO_COUNT = 4
"""A background that is found in fewer captures, and then lost, lies at the noise."""


@dataclass
class Bench:
    """Without a `recorder`, nothing is saved. `folder` is the latest stage's.

    `room` holds the background to subtract, if that is not the one in `calibration`. With a
    `precision`, a measurement may take more pulses than it is asked for.
    """

    radio: Radio
    scenario: Scenario
    calibration: Calibration | None = None
    recorder: Recorder | None = None
    progress: Progress = silent
    folder: StageFolder | None = None
    room: Calibration | None = None
    precision: Precision | None = None
    _told: set[str] = field(default_factory=set)
    _clear_in: float = math.inf

    @property
    def background(self) -> Background | None:
        room = self.room or self.calibration
        return room.background_for(self.radio.info) if room else None

    def measure(
        self,
        purpose: str,
        designs: Mapping[str, DesignRecord],
        pulses: int,
        task: str,
        tallies: Sequence[Tally] = (),
    ) -> Receiver:
        """Measure `designs` side by side, in one frame, so that they meet the same channel."""
        stage = self.stage(designs, pulses, self.background)
        if purpose == TRANSMIT:  # The other stages learn from their pilots, and keep them all.
            stage = with_leanest_frame(stage, self.radio, self.scenario)
        if purpose in (TRANSMIT, ROUND) and self.precision and pulses <= self.precision.most_pulses:
            stage = replace(stage, precision=self.precision)
        receiver = Receiver(stage, tallies)
        self._acquire(receiver, purpose, designs, task)
        if purpose == ROUND:
            self._clear_in = receiver.clear_in
        return receiver

    def survey(self, pulses: int) -> Background:
        """Record the background. The target must be away."""
        designs = {LFM: probe_for(self.scenario)}
        survey = Survey(self.stage(designs, pulses, None))
        try:
            self._acquire(survey, "background", designs, "Recording the background")
        except NoSignalError:
            if survey.progress[0] >= _TOO_FEW_TO_COUNT:
                raise
        array = self.scenario.array
        return survey.background or Background(np.zeros((0, array.rx, array.tx), complex))

    def stage(
        self, designs: Mapping[str, DesignRecord], pulses: int, background: Background | None
    ) -> Stage:
        info, records = self.radio.info, tuple(designs.values())
        frame = build_frame(
            [record.code for record in records],
            max(record.filter.shape[1] for record in records),
            max(self.scenario.max_delay, *map(main_delay, records[0].problem.paths)),
            info.rx,
        )
        room = self.room or self.calibration
        return stage_for(
            designs,
            frame,
            pulses=pulses,
            samples_per_chip=info.samples_per_chip,
            channels_per_chip=info.channels_per_chip,
            same_tuning=room is not None and room.tuning.tuning == info.tuning,
            background=background,
            clean_scene=info.clean_scene,
        )

    def _acquire(
        self, listener: Listener, purpose: str, designs: Mapping[str, DesignRecord], task: str
    ) -> None:
        if self.recorder is not None:
            self.folder = self.recorder.next_folder(purpose, designs, self.radio.info)
        try:
            acquire(
                self.radio,
                listener,
                self.folder,
                backoff_db=self.scenario.radio.backoff_db,
                auto_gain=self.scenario.radio.auto_gain,
                task=task,
                progress=self.progress,
                save_stage=self.recorder is not None,
                clear_in=self._clear_in,
            )
        finally:
            # Without a target, a port may well hear nothing.
            warn_of_faults(listener.inspector.faults(of_ports=purpose != "background"), self._told)
        if self.recorder and assess(self.radio, listener.stage, list(designs)):
            self.recorder.note_radio(self.radio.info)

    def match(self, record: DesignRecord) -> DesignRecord:
        """`record`, knowing which of any cases the echo is most like, to guide the receiver."""
        if len(record.case_names) < 2:
            return record
        receiver = self.measure("cases", {NEW: record}, _PULSES_FOR_CASES, "Matching the cases")
        sinrs_db = [each.sinr_db for each in best_measured(record, receiver.measurements()).cases]
        fit, channels = receiver.sounding().fit, self.radio.info.channels_per_chip
        return with_likeliest_case(record, fit, sinrs_db, channels)

    def align(
        self, designs: Mapping[str, DesignRecord], *, keep_waveform: bool = False
    ) -> dict[str, DesignRecord]:
        """`designs`, which share a model, turned to the present phases between transceivers.

        They stay as they are on one transceiver, or if no such phases make the model fit the echo.
        """
        channels_per_chip = self.radio.info.channels_per_chip
        if not channels_per_chip:
            return dict(designs)
        name, first = next(iter(designs.items()))
        task = "Measuring the phase between transceivers"
        receiver = self.measure("chip-phases", {name: first}, _PULSES_FOR_CHIP_PHASES, task)
        paths = likeliest(first, moving=False).problem.paths
        phasors = find_chip_phases(receiver.sounding().fit, paths, channels_per_chip)
        if phasors is None:
            return dict(designs)
        return {name: turned(record, *phasors, keep_waveform) for name, record in designs.items()}


def check_array(radio: Radio, scenario: Scenario) -> None:
    info, array = radio.info, scenario.array
    if (info.tx, info.rx) != (array.tx, array.rx):
        raise InputError(
            f"the radio was opened for a {info.tx}x{info.rx} array, and the scenario's is"
            f" {array.tx}x{array.rx}"
        )
