"""A stage's folder: its frame, its designs, its captures and, once it has one, its result."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hwloop.calibration.background_file import background_arrays, background_from
from hwloop.core.errors import InputError
from hwloop.core.limits import MAX_DESIGN_BYTES
from hwloop.designs.record import DesignRecord, load_design
from hwloop.files.atomic import atomic_write
from hwloop.files.numpy_file import read_npz
from hwloop.files.records import read_record, reading, write_record
from hwloop.radios.protocol import Capture, RadioInfo
from hwloop.receiver.frame import Frame
from hwloop.receiver.health.findings import Health
from hwloop.receiver.measurement import Tally
from hwloop.receiver.receiving import OnLock, Receiver
from hwloop.receiver.stage import Stage
from hwloop.runs.captures import SavedCapture, Status, open_capture, save_capture

DESCRIPTION = "stage.json"
_FRAME, _RESULT = "frame.npz", "result.json"
_LAYOUT = ("pilot_length", "quiet_start", "quiet_length", "max_delay")
_SPARE_BYTES = 16 * 2**20


def stage_for(designs: Mapping[str, DesignRecord], frame: Frame, **settings: Any) -> Stage:
    """What the receiver needs to know of `designs`. The first one's paths guide it."""
    first = next(iter(designs.values()))
    return Stage(
        frame,
        tuple(record.filter for record in designs.values()),
        paths=first.problem.paths,
        measured=first.measured,
        against_clutter=bool(first.problem.clutter),
        chip_rate_hz=first.scenario.waveform.chip_rate_hz,
        **settings,
    )


@dataclass(frozen=True)
class StageFolder:
    path: Path

    @classmethod
    def create(cls, path: Path, stage: Stage, designs: Mapping[str, DesignRecord]) -> "StageFolder":
        """Save `stage`, with its `designs` by name. The description, written last, commits."""
        for name, record in designs.items():
            record.save(path / f"{name}.npz")
        arrays: dict[str, Any] = {"chips": stage.frame.chips, **background_arrays(stage.background)}
        with atomic_write(path / _FRAME) as stream:
            np.savez_compressed(stream, **arrays)
        description = {
            "designs": list(designs),
            "pulses": stage.pulses,
            "samples_per_chip": stage.samples_per_chip,
            "channels_per_chip": stage.channels_per_chip,
            "same_tuning": stage.same_tuning,
            "clean_scene": stage.clean_scene,
            "pulse_starts": stage.frame.pulse_starts,
            **{key: getattr(stage.frame, key) for key in _LAYOUT},
        }
        write_record(path / DESCRIPTION, description)
        return cls(path)

    @property
    def purpose(self) -> str:
        return self.path.name.partition("-")[2]

    @property
    def names(self) -> list[str]:
        """Of its designs, in the order of their pulses."""
        with reading(self.path / DESCRIPTION):
            return list(read_record(self.path / DESCRIPTION)["designs"])

    def design_path(self, name: str) -> Path:
        return self.path / f"{name}.npz"

    def designs(self) -> dict[str, DesignRecord]:
        return {name: load_design(self.design_path(name)) for name in self.names}

    def load(self) -> Stage:
        arrays = read_npz(self.path / _FRAME, "frame", MAX_DESIGN_BYTES)
        designs = self.designs()
        with reading(self.path / _FRAME):
            chips = arrays["chips"]
            background = background_from(
                arrays, next(iter(designs.values())).problem.rx, len(chips)
            )
        with reading(self.path / DESCRIPTION):
            saved = read_record(self.path / DESCRIPTION)
            layout = {key: int(saved[key]) for key in _LAYOUT}
            return stage_for(
                designs,
                Frame(chips, pulse_starts=np.array(saved["pulse_starts"], int), **layout),
                pulses=int(saved["pulses"]),
                samples_per_chip=int(saved["samples_per_chip"]),
                channels_per_chip=saved["channels_per_chip"],
                background=background,
                same_tuning=saved.get("same_tuning") is True,
                clean_scene=saved.get("clean_scene") is True,
            )

    def check_space(self, needed_bytes: int) -> None:
        free = shutil.disk_usage(self.path).free
        if (needed := needed_bytes + _SPARE_BYTES) > free:
            raise InputError(
                f"the captures need {needed / 1e6:,.0f} MB with a margin, and the disk that holds"
                f" {self.path} has {free / 1e6:,.0f} MB free: make room, take fewer pulses, or"
                " choose another --out"
            )

    def add_capture(
        self,
        number: int,
        capture: Capture,
        info: RadioInfo,
        status: Status,
        gain_db: float,
        health: Health | None = None,
    ) -> None:
        path = self.path / f"capture-{number:06d}.sigmf-meta"
        save_capture(path, capture, info, status, gain_db, health)

    def captures(self) -> list[SavedCapture]:
        return [open_capture(path) for path in sorted(self.path.glob("capture-*.sigmf-meta"))]

    def replay(self, tallies: Sequence[Tally] = (), on_lock: OnLock | None = None) -> Receiver:
        """Receive each capture again from its samples. Clipped ones stay out."""
        receiver = Receiver(self.load(), tallies, on_lock)
        for capture in self.captures():
            if capture.status != "clipped":
                receiver.take(capture.samples(), capture.gain_db)
        receiver.finish()
        return receiver

    def commit(self, result: Mapping[str, Any]) -> None:
        write_record(self.path / _RESULT, result)

    def result(self) -> dict[str, Any] | None:
        """None until the stage has finished."""
        if not (self.path / _RESULT).exists():
            return None
        with reading(self.path / _RESULT):
            saved = read_record(self.path / _RESULT)
            return {"scores": saved["scores"], "found": saved["found"]}
