"""Start an attempt at a run: open its radio and its folder, and see to its background."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hwloop.bench.capacity import Demand, check_capacity
from hwloop.bench.connecting import open_radio
from hwloop.bench.session import Bench, check_array
from hwloop.bench.target import Prompt, mover_for
from hwloop.bench.virtual import with_virtual_scene
from hwloop.calibration.file import Calibration, Tuning
from hwloop.core.errors import RadioError
from hwloop.core.progress import Progress
from hwloop.core.signals import raising_on_signals
from hwloop.designs.record import DesignRecord
from hwloop.radios.protocol import Radio, target_mover
from hwloop.receiver.background import Background
from hwloop.runs.pruning import DISK_BUDGET
from hwloop.runs.recorder import create_run, recording
from hwloop.runs.run import BACKGROUND, Run
from hwloop.scenario import Scenario

RECORD_BACKGROUND = "record_background"
"""The option of a run that says whether it records a background first."""

Opening = AbstractContextManager[Radio]
Tap = Callable[[Opening, Path], Opening]
"""Wraps the opening of a radio, as `Monitor.open` does, given the folder that the run is in."""

_BACKGROUND_PULSES = 2048


@dataclass(frozen=True)
class NewRun:
    """A run to be created once the radio has answered, so that a typing slip leaves no folder."""

    out: Path
    command: str
    options: Mapping[str, Any]
    design: DesignRecord | None = None
    calibration: Calibration | None = None


@dataclass(frozen=True)
class Attempt:
    """An open radio and run. Nothing has been captured yet."""

    bench: Bench
    run: Run
    move: Callable[[bool], None] | None

    def begin(self) -> None:
        """Record the background, if one is due. Whatever may be refused comes before this."""
        if self.move is not None:
            record_background(self.bench, self.move, self.run.path / BACKGROUND)


@contextmanager
def open_bench(
    scenario: Scenario,
    run: Run | NewRun,
    radio: Radio | None,
    progress: Progress,
    prompt: Prompt | None = None,
    demands: Sequence[Demand] = (),
) -> Iterator[tuple[Bench, Run]]:
    """`open_attempt`, begun at once."""
    with open_attempt(scenario, run, radio, progress, prompt, demands) as attempt:
        attempt.begin()
        yield attempt.bench, attempt.run


@contextmanager
def open_attempt(
    scenario: Scenario,
    run: Run | NewRun,
    radio: Radio | None,
    progress: Progress,
    prompt: Prompt | None,
    demands: Sequence[Demand],
    tap: Tap | None = None,
) -> Iterator[Attempt]:
    """Start an attempt at `run` on `radio`, or the scenario's, which is muted before it ends.

    It is refused unless the radio and the disk can meet all its `demands`.
    """
    if isinstance(run, NewRun):
        seed, calibration = run.options["seed"], run.calibration
    else:
        # A private simulator would otherwise play the same noise over again.
        seed = run.manifest["options"]["seed"] + len(run.manifest["attempts"])
        calibration = run.given_calibration()
    if calibration is not None:
        calibration.check_fits(scenario.array.tx, scenario.array.rx)
    folder = run.out if isinstance(run, NewRun) else run.path
    progress("Opening the radio", 0, None)
    with raising_on_signals(), ExitStack() as attempt, ExitStack() as on_air:
        if isinstance(run, Run):
            recorder = attempt.enter_context(recording(run))
        if radio is None:
            opening = open_radio(scenario, seed=seed)
            radio = on_air.enter_context(tap(opening, folder) if tap else opening)
        else:
            if scenario.radio.virtual_scene:
                radio = with_virtual_scene(scenario, radio, seed=seed)
            check_array(radio, scenario)
            on_air.callback(radio.mute)
        bench = Bench(radio, scenario, calibration, progress=progress)
        if isinstance(run, Run):
            bench.room = run.recorded_background()
        options = run.options if isinstance(run, NewRun) else run.manifest["options"]
        move = mover_if_needed(bench, options.get(RECORD_BACKGROUND, False), prompt)
        room = [Demand("the background", _BACKGROUND_PULSES)] if move else []
        check_capacity(scenario, radio.info, [*demands, *room], folder, options.get(DISK_BUDGET))
        if isinstance(run, NewRun):
            run = create_run(run.out, run.command, scenario, run.options, run.design, calibration)
            recorder = attempt.enter_context(recording(run))
        bench.recorder = recorder
        if calibration is not None:
            calibration.warn_of_differences(radio.info)
        yield Attempt(bench, run, move)


def mover_if_needed(
    bench: Bench, background: bool | None, prompt: Prompt | None
) -> Callable[[bool], None] | None:
    """What moves the target, if a background is still to be recorded.

    Where `background` is None, the scenario's clutter calls for one if nobody need be asked.
    """
    if background is None:
        wanted = bool(bench.scenario.clutter) and bench.background is None
        return target_mover(bench.radio) if wanted else None
    recorded = bench.room is not None and bench.background is not None
    return mover_for(bench.radio, prompt) if background and not recorded else None


def record_background(bench: Bench, move: Callable[[bool], None], path: Path | None) -> None:
    """Give `bench` a background of its own, and save it at `path` as a calibration."""
    background, info = survey_room(bench, move, _BACKGROUND_PULSES), bench.radio.info
    earlier = bench.calibration or Calibration.neutral(info)
    bench.room = replace(earlier, tuning=Tuning.of(info), background=background)
    # Saved only once the target is back, so that a run which stopped before then asks again.
    if path is not None:
        bench.room.save(path)


def survey_room(bench: Bench, move: Callable[[bool], None], pulses: int) -> Background:
    """Take the target away with `move`, record the background, and put the target back."""
    if not (automatic := target_mover(bench.radio)):
        bench.progress("Waiting for the target to be away", 0, None)
    move(True)
    try:
        background = bench.survey(pulses)
    except BaseException:
        # A radio that the caller keeps open must not be left without its target.
        if automatic:
            with suppress(RadioError):
                automatic(False)
        raise
    if not automatic:
        bench.progress("Recorded the background", 0, None)
    move(False)
    return background
