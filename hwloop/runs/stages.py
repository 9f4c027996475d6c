"""A stage's folder: its frame, its designs, its captures and, once it has one, its result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from designer.fast.moving import doppler_of
from hwloop.calibration.background_file import background_arrays, background_from
from hwloop.core.arrays import Samples
from hwloop.core.errors import InputError
from hwloop.core.limits import MAX_DESIGN_BYTES
from hwloop.designs.case_views import measuring_order, one_case
from hwloop.designs.record import DesignRecord, load_design
from hwloop.files.atomic import atomic_write
from hwloop.files.disk_space import check_space
from hwloop.files.numpy_file import read_npz
from hwloop.files.records import read_record, reading, write_record
from hwloop.radios.protocol import Capture
from hwloop.receiver.frame import Frame
from hwloop.receiver.measurement import Tally
from hwloop.receiver.precision import Precision
from hwloop.receiver.receiving import OnLock, Receiver
from hwloop.receiver.stage import Stage
from hwloop.runs.captures import SavedCapture, SavedSamples, bytes_of, open_capture, save_samples
from hwloop.runs.pruning import RESULT, Budget, PrunedError, pruned_in
from hwloop.runs.results import LFM, NEW, Score
from hwloop.runs.saved_frame import LAYOUT, chips_in, frame_from
from hwloop.runs.schemas import Description, Result, RoundResult

DESCRIPTION, _FRAME = "stage.json", "frame.npz"
TRANSMIT, ROUND = "transmit", "round"
_NEEDED = {TRANSMIT: (NEW,), ROUND: (NEW, LFM)}


def stage_for(designs: Mapping[str, DesignRecord], frame: Frame, **settings: Any) -> Stage:
    """What the receiver needs to know of `designs`. The first one's paths guide it."""
    records, dopplers = list(designs.values()), [0.0]
    if (whole := records[0]).case_names:
        # To the receiver each case is a code of its own, though they all share one set of pulses.
        records = [one_case(whole, index) for index in measuring_order(whole)]
        frame = replace(frame, pulse_starts=np.repeat(frame.pulse_starts[:1], len(records), 0))
        dopplers = [doppler_of(record.problem.paths[0]) for record in records]
    first = records[0]
    return Stage(
        frame,
        tuple(record.filter for record in records),
        paths=first.problem.paths,
        measured=first.measured,
        against_clutter=bool(first.problem.clutter),
        chip_rate_hz=first.scenario.waveform.chip_rate_hz,
        nominal=getattr(first.problem.uncertainty, "center", None),
        dopplers=(min(dopplers), max(dopplers)),
        **settings,
    )


@dataclass(frozen=True)
class StageFolder:
    """A folder that is being filled knows its designs without reading them, and any `budget`."""

    path: Path
    budget: Budget | None = field(default=None, compare=False, repr=False)
    _designs: Mapping[str, DesignRecord] | None = field(default=None, compare=False, repr=False)

    @classmethod
    def create(
        cls,
        path: Path,
        stage: Stage,
        designs: Mapping[str, DesignRecord],
        budget: Budget | None = None,
    ) -> "StageFolder":
        """Save `stage`, with its `designs` by name."""
        folder = cls(path, budget, dict(designs))
        folder.save(stage)
        return folder

    def save(self, stage: Stage) -> None:
        """Write `stage` and the folder's designs. The description, written last, commits."""
        path, designs = self.path, self.designs()
        for name, record in designs.items():
            record.save(path / f"{name}.npz")
        arrays: dict[str, Any] = {"chips": stage.frame.chips, **background_arrays(stage.background)}
        with atomic_write(path / _FRAME) as stream:
            # A background is mostly noise, which takes long to compress and hardly shrinks.
            (np.savez if stage.has_room else np.savez_compressed)(stream, **arrays)
        description = {
            "designs": list(designs),
            "pulses": stage.pulses,
            **(stage.precision.to_dict() if stage.precision else {}),
            "samples_per_chip": stage.samples_per_chip,
            "channels_per_chip": stage.channels_per_chip,
            "same_tuning": stage.same_tuning,
            "clean_scene": stage.clean_scene,
            "pulse_starts": stage.frame.pulse_starts[: len(designs)],
            **{key: getattr(stage.frame, key) for key in LAYOUT},
        }
        write_record(path / DESCRIPTION, description)

    @property
    def purpose(self) -> str:
        return self.path.name.partition("-")[2]

    @property
    def names(self) -> list[str]:
        """Of its designs, in the order of their pulses."""
        return self.description()["designs"]

    def description(self) -> dict[str, Any]:
        path = self.path / DESCRIPTION
        saved = read_record(path)
        Description.check(saved, path)
        names, needed = saved["designs"], _NEEDED.get(self.purpose, ())
        if len(set(names)) < len(names):
            raise InputError(f"{path}: designs: a name is repeated")
        if missing := [name for name in needed if name not in names]:
            raise InputError(f"{path}: designs: {missing[0]} is missing")
        return saved

    def design_path(self, name: str) -> Path:
        return self.path / f"{name}.npz"

    def designs(self) -> dict[str, DesignRecord]:
        if self._designs is not None:
            return dict(self._designs)
        return {name: load_design(self.design_path(name)) for name in self.names}

    def load(self) -> Stage:
        arrays = read_npz(self.path / _FRAME, "frame", MAX_DESIGN_BYTES)
        designs, saved = self.designs(), self.description()
        first = next(iter(designs.values())).problem
        chips = chips_in(arrays, first.tx, self.path / _FRAME)
        with reading(self.path / _FRAME):
            background = background_from(arrays, first.rx, first.tx)
        return stage_for(
            designs,
            frame_from(chips, saved, list(designs.values()), self.path / DESCRIPTION),
            pulses=saved["pulses"],
            precision=Precision.saved_in(saved),
            samples_per_chip=saved["samples_per_chip"],
            channels_per_chip=saved["channels_per_chip"],
            background=background,
            same_tuning=saved.get("same_tuning", False),
            clean_scene=saved.get("clean_scene", False),
        )

    def check_space(self, needed_bytes: int) -> None:
        check_space(self.path, needed_bytes)

    def add_samples(self, number: int, capture: Capture) -> SavedSamples:
        if self.budget is not None:
            self.budget.make_room(self.path, bytes_of(capture))
        return save_samples(self.path / f"capture-{number:06d}.sigmf-meta", capture)

    def captures(self) -> list[SavedCapture]:
        """There are none once the stage is `pruned`, which a running loop may do at any time."""
        try:
            found = [open_capture(path) for path in sorted(self.path.glob("capture-*.sigmf-meta"))]
        except InputError:
            if self.pruned is None:
                raise
        return found if self.pruned is None else []

    @property
    def pruned(self) -> dict[str, int] | None:
        """How many captures of each status were deleted to keep a disk budget; None if none."""
        return pruned_in(self.path)

    def replay(self, tallies: Sequence[Tally] = (), on_lock: OnLock | None = None) -> Receiver:
        """Receive each capture again from its samples. Clipped and unused ones stay out."""
        receiver = Receiver(self.load(), tallies, on_lock)
        try:
            for capture in self.captures():
                if capture.status not in ("clipped", "unused"):
                    receiver.take(self._samples(capture, receiver.stage), capture.gain_db)
        finally:
            if self.pruned is not None:
                raise PrunedError(
                    f"{self.path} has no captures any more: they were deleted to keep the run"
                    " within its disk budget"
                )
        receiver.finish()
        return receiver

    def _samples(self, capture: SavedCapture, stage: Stage) -> Samples:
        samples = capture.samples(rx=len(stage.filters[0]))
        if samples.shape[1] < 2 * stage.frame.length * stage.samples_per_chip:
            raise InputError(
                f"{self.path / DESCRIPTION}: samples_per_chip: at {stage.samples_per_chip},"
                f" {capture.path.name} is shorter than two frames"
            )
        return samples

    def lost_captures(self) -> InputError:
        """For a stage that has a result, and now replays to nothing."""
        return InputError(
            f"{self.path} has lost its captures, or they no longer fit the samples_per_chip in its"
            f" {DESCRIPTION}"
        )

    def commit(self, result: Mapping[str, Any]) -> None:
        write_record(self.path / RESULT, result)

    def result(self) -> dict[str, Any] | None:
        """None until the stage has finished."""
        if not (self.path / RESULT).exists():
            return None
        saved = read_record(self.path / RESULT)
        (RoundResult if self.purpose == ROUND else Result).check(saved, self.path / RESULT)
        return {"scores": saved["scores"], "found": saved["found"]}

    def saved_scores(self, result: Mapping[str, Any]) -> dict[str, Score]:
        """Each design's figures in its `result`, by name."""
        names, scores = self.names, result["scores"]
        if missing := [name for name in names if name not in scores]:
            raise InputError(f"{self.path / RESULT}: scores.{missing[0]}: is missing")
        return {name: Score.from_dict(scores[name], self.design_path(name)) for name in names}
