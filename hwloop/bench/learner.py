"""What the loop learns from one round, and the designs that it enters in the next."""

from collections import deque
from dataclasses import asdict, replace
from typing import Any

import numpy as np

import designer
from hwloop.calibration.file import Calibration
from hwloop.core.arrays import decibels
from hwloop.designs.baseline import lfm_baseline
from hwloop.designs.record import DesignRecord
from hwloop.designs.scene import target_steering
from hwloop.estimation.geometry import find_geometry
from hwloop.estimation.model import Estimate, estimate
from hwloop.receiver.sounding import Sounding
from hwloop.receiver.sync.fit import PilotFit
from hwloop.receiver.sync.whitening import spatial_covariance
from hwloop.runs.results import EARLIER, LFM, NEW
from hwloop.scenario import Scenario

_ROUNDS_OF_DRIFT = 8


class Learner:
    """Remembers the last few rounds' pilots, which show how fast the channel drifts."""

    def __init__(
        self, scenario: Scenario, calibration: Calibration | None, confidence: float
    ) -> None:
        self._scenario, self._confidence = scenario, confidence
        believed = scenario.problem()
        self._believed = calibration.apply(believed) if calibration else believed
        self._gains = (
            (calibration.tx_gains, calibration.rx_gains)
            if calibration
            else (np.ones(believed.tx, complex), np.ones(believed.rx, complex))
        )
        self._earlier: deque[PilotFit] = deque(maxlen=_ROUNDS_OF_DRIFT)

    def first_entries(self, record: DesignRecord) -> dict[str, DesignRecord]:
        steering = target_steering(record)
        baseline = lfm_baseline(
            record.problem, steering, self._scenario, record.seed, measured=record.measured
        )
        return {NEW: record, LFM: baseline}

    def learn(self, sounding: Sounding, *, remember: bool = True) -> Estimate:
        window = self._scenario.waveform.window
        learnt = estimate(self._believed, sounding, self._earlier, self._confidence, window)
        if remember:
            self._earlier.append(sounding.fit)
        return learnt

    def next_entries(
        self, learnt: Estimate, best: DesignRecord, seed: int
    ) -> dict[str, DesignRecord]:
        """A redesign from a warm start, and `best` and the baseline under the same estimate."""
        design = designer.design(learnt.problem, seed=seed, start=best.design)
        scenario = self._scenario
        earlier, earlier_problem = learnt.rejudge(best.design)
        entries = {
            NEW: DesignRecord(design, learnt.problem, scenario, seed, measured=True),
            EARLIER: DesignRecord(earlier, earlier_problem, scenario, best.seed, measured=True),
            LFM: lfm_baseline(
                learnt.problem, learnt.toward_target(), scenario, seed, measured=True
            ),
        }
        return {name: _with_prediction(record, learnt) for name, record in entries.items()}

    def describe(self, learnt: Estimate, sounding: Sounding) -> dict[str, Any]:
        """The estimate as plain data. Radii are shares of the centre's norm."""
        paths, sized, target = learnt.problem.paths, learnt.uncertainty, self._scenario.target
        geometry = find_geometry(
            paths,
            sounding.fit,
            self._scenario.antennas(),
            self._gains,
            target.angle_deg,
            target.reciprocal,
        )
        norm = np.linalg.norm(sized.sphere.center)
        powers = np.linalg.eigvalsh(spatial_covariance(sounding.quiet))[::-1]
        return {
            "paths": [asdict(path) for path in geometry.paths],
            "angles_absolute": geometry.absolute,
            "confidence": self._confidence,
            "radius": float(sized.sphere.radius / norm),
            "error_radius": float(sized.error_radius / norm),
            "drift_radius": float(sized.drift_radius / norm),
            "noise_eigenvalues_db": [decibels(power) for power in powers],
            "noise_margin_db": learnt.noise_margin_db,
        }


def _with_prediction(record: DesignRecord, learnt: Estimate) -> DesignRecord:
    details = record.design.details | {"predicted_sinr_db": learnt.predicted_db(record.design)}
    return replace(record, design=replace(record.design, details=details))
