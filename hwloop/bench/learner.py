"""What the loop learns from one round, and the designs that it enters in the next."""

import logging
from collections import deque
from collections.abc import Iterable, Sequence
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
from hwloop.estimation.paths import find_paths
from hwloop.receiver.sounding import Sounding
from hwloop.receiver.sync.fit import PilotFit
from hwloop.receiver.sync.whitening import spatial_covariance
from hwloop.runs.results import EARLIER, LFM, NEW
from hwloop.scenario import Scenario

_log = logging.getLogger(__name__)

_ROUNDS_OF_DRIFT = 8
_WORTH_RETIMING_DB = 0.15


class Learner:
    """Remembers the last few rounds' pilots, which show how fast the channel drifts."""

    def __init__(
        self, scenario: Scenario, calibration: Calibration | None, confidence: float
    ) -> None:
        self._scenario, self._confidence = scenario, confidence
        believed = scenario.problem(calibration.rx_gains if calibration else None)
        self._believed = calibration.apply(believed) if calibration else believed
        self._gains = (
            (calibration.tx_gains, calibration.rx_gains)
            if calibration
            else (np.ones(believed.tx, complex), np.ones(believed.rx, complex))
        )
        self._earlier: deque[list[tuple[float, PilotFit]]] = deque(maxlen=_ROUNDS_OF_DRIFT)

    def first_entries(self, record: DesignRecord) -> dict[str, DesignRecord]:
        steering = target_steering(record)
        baseline = lfm_baseline(
            record.problem, steering, self._scenario, record.seed, measured=record.measured
        )
        return {NEW: record, LFM: baseline}

    def learn(self, soundings: Iterable[Sounding], *, remember: bool = True) -> list[Estimate]:
        """An estimate from each of one round's `soundings`, which differ in their timing."""
        window, learnt, fits = self._scenario.waveform.window, [], []
        for sounding in soundings:
            varies = sounding.remains is not None and sounding.remains.background.varies
            timing = sounding.remains.timing if sounding.remains and varies else 0.0
            earlier = [
                fit for each in self._earlier for then, fit in each if abs(then - timing) < 0.25
            ]
            learnt.append(estimate(self._believed, sounding, earlier, self._confidence, window))
            fits.append((timing, sounding.fit))
        if any(each.uncertainty.too_small for each in learnt):
            _log.warning(
                "the echo changes as much between rounds as its own size, so the guarantee is void:"
                " shorten the rounds with fewer pulses, or design for an annulus"
            )
        if remember:
            self._earlier.append(fits)
        return learnt

    def next_entries(
        self, estimates: Sequence[Estimate], best: DesignRecord, seed: int
    ) -> dict[str, DesignRecord]:
        """A redesign from a warm start, and `best` and the baseline under the same estimates.

        `best` is left out if no filter can hold its code to the limit on the output's sidelobes.
        """
        learnt = _most_promising(estimates, seed)
        design = designer.design(learnt.problem, seed=seed, start=best.design)
        as_before = max(estimates, key=lambda each: each.predicted_db(best.design))
        baselines = [
            (each, lfm_baseline(each.problem, each.toward_target(), self._scenario, seed))
            for each in estimates
        ]
        for_lfm, lfm = max(baselines, key=lambda pair: pair[1].design.worst_case_sinr_db)
        entries = {NEW: self._entry(learnt, design, learnt.problem, seed)}
        if earlier := as_before.within_limit(best.design):
            entries[EARLIER] = self._entry(as_before, earlier, None, best.seed)
        return entries | {LFM: self._entry(for_lfm, lfm.design, lfm.problem, seed)}

    def _entry(
        self, learnt: Estimate, design: designer.Design, problem: designer.Problem | None, seed: int
    ) -> DesignRecord:
        design, problem = learnt.rejudge(design, problem)
        details = design.details | {"predicted_sinr_db": learnt.predicted_db(design)}
        return DesignRecord(replace(design, details=details), problem, self._scenario, seed, True)

    def describe(self, learnt: Estimate, sounding: Sounding) -> dict[str, Any]:
        """The estimate as plain data. Radii are shares of the centre's norm."""
        paths, sized, target = learnt.problem.paths, learnt.uncertainty, self._scenario.target
        geometry = find_geometry(
            find_paths(sounding.fit) if learnt.problem.clutter else paths,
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
            "clutter_components": len(learnt.problem.clutter) if learnt.remains else None,
        }


def _most_promising(estimates: Sequence[Estimate], seed: int) -> Estimate:
    """The first, unless another timing clearly allows a better design."""
    if len(estimates) == 1:
        return estimates[0]
    reached_db = [
        designer.design(replace(each.problem, constraints=()), seed=seed).worst_case_sinr_db
        for each in estimates
    ]
    reached_db[0] += _WORTH_RETIMING_DB
    return estimates[int(np.argmax(reached_db))]
