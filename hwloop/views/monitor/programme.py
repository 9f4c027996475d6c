"""What is on the air: the stage behind a played frame, and the array that sends it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hwloop.calibration.file import Calibration
from hwloop.core.arrays import Samples
from hwloop.designs.record import DesignRecord
from hwloop.receiver.stage import Stage
from hwloop.runs.run import STAGES, open_run

_RUNS_SEARCHED, _STAGES_SEARCHED = 8, 3


@dataclass(frozen=True, eq=False)
class Programme:
    """A `stage` whose first code is `design`'s. While the target is `away`, there is no SINR."""

    stage: Stage
    design: DesignRecord
    calibration: Calibration | None = None
    away: bool = False


def is_played(stage: Stage, frame: Samples) -> bool:
    """Whether `frame`, (tx, samples), is that stage's, at any back-off."""
    chips = frame[:, :: stage.samples_per_chip]
    return chips.shape == stage.frame.chips.shape and np.allclose(
        chips, amplitude_of(frame) * stage.frame.chips, atol=1e-5 * amplitude_of(frame)
    )


def amplitude_of(frame: Samples) -> float:
    """The size of a chip of modulus 1. A frame begins with pilots, which have that modulus."""
    return float(abs(frame[0, 0]))


def find_programme(runs: Path, frame: Samples) -> Programme | None:
    """Look for `frame` in a run, or in the folder that holds it.

    A run saves each stage before it plays the frame, so it can be followed without its help.
    """
    folders = [*runs.glob(STAGES), *runs.glob(f"*/{STAGES}")]
    folders.sort(key=lambda folder: folder.stat().st_mtime_ns, reverse=True)
    for folder in folders[:_RUNS_SEARCHED]:
        run = open_run(folder.parent)
        for saved in reversed(run.stages()[-_STAGES_SEARCHED:]):
            if is_played(stage := saved.load(), frame):
                design = next(iter(saved.designs().values()))
                away = saved.purpose == "background"
                return Programme(stage, design, run.given_calibration(), away)
    return None
