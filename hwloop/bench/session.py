"""A radio set up for a scenario: the one place where designs go on the air."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hwloop.bench.acquisition import acquire
from hwloop.bench.connecting import open_radio
from hwloop.calibration.chip_phases import find_chip_phases
from hwloop.calibration.file import Calibration
from hwloop.core.errors import InputError
from hwloop.core.progress import Progress, silent
from hwloop.core.signals import raising_on_signals
from hwloop.designs.record import DesignRecord
from hwloop.designs.turning import turned
from hwloop.radios.protocol import Radio
from hwloop.receiver.frame import build_frame
from hwloop.receiver.measurement import Tally
from hwloop.receiver.receiving import Receiver
from hwloop.receiver.sync.origin import main_delay
from hwloop.runs.recorder import Recorder, create_run, recording
from hwloop.runs.run import Run
from hwloop.runs.stages import StageFolder, stage_for
from hwloop.scenario import Scenario

_PULSES_FOR_CHIP_PHASES = 1024


@dataclass
class Bench:
    """Without a `recorder`, nothing is saved. `folder` is the latest stage's."""

    radio: Radio
    scenario: Scenario
    calibration: Calibration | None = None
    recorder: Recorder | None = None
    progress: Progress = silent
    folder: StageFolder | None = None

    def measure(
        self,
        purpose: str,
        designs: Mapping[str, DesignRecord],
        pulses: int,
        task: str,
        tallies: Sequence[Tally] = (),
    ) -> Receiver:
        """Measure `designs` side by side, in one frame, so that they meet the same channel."""
        info, records = self.radio.info, tuple(designs.values())
        frame = build_frame(
            [record.code for record in records],
            max(record.filter.shape[1] for record in records),
            max(self.scenario.max_delay, *map(main_delay, records[0].problem.paths)),
            info.rx,
        )
        background = self.calibration.background_for(info) if self.calibration else None
        stage = stage_for(
            designs, frame, pulses, info.samples_per_chip, info.channels_per_chip, background
        )
        if self.recorder is not None:
            self.folder = self.recorder.add_stage(stage, purpose, designs, info)
        receiver = Receiver(stage, tallies)
        acquire(
            self.radio,
            receiver,
            self.folder,
            backoff_db=self.scenario.radio.backoff_db,
            auto_gain=self.scenario.radio.auto_gain,
            task=task,
            progress=self.progress,
        )
        return receiver

    def align(
        self, designs: Mapping[str, DesignRecord], *, keep_waveform: bool = False
    ) -> dict[str, DesignRecord]:
        """`designs`, which share a model, turned to the present phases between transceiver chips.

        They stay as they are on one chip, or if no such phases make the model fit the echo.
        """
        channels_per_chip = self.radio.info.channels_per_chip
        if not channels_per_chip:
            return dict(designs)
        name, first = next(iter(designs.items()))
        task = "Measuring the phase between chips"
        receiver = self.measure("chip-phases", {name: first}, _PULSES_FOR_CHIP_PHASES, task)
        phasors = find_chip_phases(receiver.sounding().fit, first.problem.paths, channels_per_chip)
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


@dataclass(frozen=True)
class NewRun:
    """A run to be created once the radio has answered, so that a typing slip leaves no folder."""

    out: Path
    command: str
    options: Mapping[str, Any]
    design: DesignRecord | None = None
    calibration: Calibration | None = None


@contextmanager
def open_bench(
    scenario: Scenario, run: Run | NewRun, radio: Radio | None, progress: Progress
) -> Iterator[tuple[Bench, Run]]:
    """Start an attempt at `run` on `radio`, or the scenario's, which is muted before it ends."""
    if isinstance(run, NewRun):
        seed, calibration = run.options["seed"], run.calibration
    else:
        # A private simulator would otherwise play the same noise over again.
        seed = run.manifest["options"]["seed"] + len(run.manifest["attempts"])
        calibration = run.given_calibration()
    if calibration is not None:
        calibration.check_fits(scenario.array.tx, scenario.array.rx)
    progress("Opening the radio", 0, None)
    with raising_on_signals(), ExitStack() as attempt, ExitStack() as on_air:
        if isinstance(run, Run):
            recorder = attempt.enter_context(recording(run))
        if radio is None:
            radio = on_air.enter_context(open_radio(scenario, seed=seed))
        else:
            check_array(radio, scenario)
            on_air.callback(radio.mute)
        if isinstance(run, NewRun):
            run = create_run(run.out, run.command, scenario, run.options, run.design, calibration)
            recorder = attempt.enter_context(recording(run))
        if calibration is not None:
            calibration.warn_of_differences(radio.info)
        yield Bench(radio, scenario, calibration, recorder, progress), run
