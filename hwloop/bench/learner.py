"""What the loop learns from its rounds, and the designs that it enters in the next."""

import logging
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

import designer
from hwloop.calibration.file import Calibration
from hwloop.designs.baseline import lfm_baseline
from hwloop.designs.record import DesignRecord
from hwloop.designs.scene import target_steering
from hwloop.estimation.describing import describe
from hwloop.estimation.model import Estimate, estimate
from hwloop.estimation.noise import estimate_noise
from hwloop.estimation.pool import Pool, is_weak
from hwloop.receiver.sounding import Sounding
from hwloop.receiver.sync.fit import PilotFit
from hwloop.runs.results import EARLIER, LFM, NEW, Score
from hwloop.scenario import Scenario

_log = logging.getLogger(__name__)

_ROUNDS_OF_DRIFT = 8
_WORTH_RETIMING_DB = 0.15


class Learner:
    """Remembers the last few rounds, which show how fast the channel drifts.

    It pools those of a weak echo.
    """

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
        self._pool = Pool([self._believed], confidence)

    def first_entries(self, record: DesignRecord) -> dict[str, DesignRecord]:
        steering = target_steering(record)
        baseline = lfm_baseline(
            record.problem, steering, self._scenario, record.seed, measured=record.measured
        )
        return {NEW: record, LFM: baseline}

    def believe(self, record: DesignRecord) -> None:
        """Keep the paths behind `record`, like the scenario's, until the data overrule them."""
        paths, known = record.problem.paths, self._believed.paths
        if len(paths) != len(known) or not all(map(_same_path, paths, known)):
            self._pool.beliefs.append(record.problem)

    def recall(self, rounds: Sequence[Sequence[Sounding]]) -> list[Estimate]:
        """Learn from the `rounds` of an earlier attempt, oldest first."""
        for soundings in filter(lambda each: is_weak(each[0]), rounds[:-1]):
            self._pool.add(soundings[0])
            self._pool.retune()
        learnt = self.learn(rounds[-1])
        # The radio has been tuned again since, so a step from these says nothing of drift.
        self._earlier.clear()
        self._pool.retune()
        return learnt

    def learn(self, soundings: Sequence[Sounding]) -> list[Estimate]:
        """An estimate from each of one round's `soundings`, which differ in their timing."""
        if (pooled := self._pool.add(soundings[0]) if is_weak(soundings[0]) else None) is None:
            self._pool.clear()
        # Every timing has the same quiet stretches.
        noise = cache(partial(estimate_noise, soundings[0].quiet))
        window, learnt, fits = self._scenario.waveform.window, [], []
        for sounding in soundings:
            varies = sounding.remains is not None and sounding.remains.background.varies
            timing = sounding.remains.timing if sounding.remains and varies else 0.0
            earlier = [
                fit for each in self._earlier for then, fit in each if abs(then - timing) < 0.25
            ]
            learnt.append(
                estimate(self._believed, sounding, earlier, self._confidence, window, noise, pooled)
            )
            fits.append((timing, sounding.fit))
        if any(each.uncertainty.too_small for each in learnt):
            _log.warning(
                "the echo changes as much between rounds as its own size, so the guarantee is void:"
                " shorten the rounds with fewer pulses, or design for an annulus"
            )
        self._earlier.append(fits)
        return learnt

    def next_entries(
        self, estimates: Sequence[Estimate], best: DesignRecord, seed: int
    ) -> dict[str, DesignRecord]:
        """A redesign from a warm start, and `best` and the baseline under the same estimates.

        `best` is left out if no filter can hold its code to the limit on the output's sidelobes.
        """
        learnt, design = _redesign(estimates, best.design, seed)
        as_before = estimates[0]
        if len(estimates) > 1:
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
        target, array = self._scenario.target, self._scenario.antennas()
        return describe(learnt, sounding, array, self._gains, target.angle_deg, target.reciprocal)


def keeps_new(
    learnt: Estimate, entries: Mapping[str, DesignRecord], scores: Mapping[str, Score]
) -> bool:
    """Whether a weak echo's new design is the better, by the model that has just pooled its round.

    The two measurements differ mostly by noise, so they decide only if their intervals are apart.
    """
    if EARLIER not in entries:
        return True
    (low, high), (earlier_low, earlier_high) = scores[NEW].interval_db, scores[EARLIER].interval_db
    if low > earlier_high or high < earlier_low:
        return low > earlier_high
    return learnt.predicted_db(entries[NEW].design) >= learnt.predicted_db(entries[EARLIER].design)


def _same_path(first: designer.Path, second: designer.Path) -> bool:
    return first.delay == second.delay and np.array_equal(first.matrix, second.matrix)


def _redesign(
    estimates: Sequence[Estimate], start: designer.Design, seed: int
) -> tuple[Estimate, designer.Design]:
    """For the first estimate, unless another timing clearly allows a better design."""
    best = 0
    if len(estimates) > 1:
        free = [
            designer.design(replace(each.problem, constraints=()), seed=seed, start=start)
            for each in estimates
        ]
        reached_db = [each.worst_case_sinr_db for each in free]
        reached_db[0] += _WORTH_RETIMING_DB
        best = int(np.argmax(reached_db))
        if not estimates[best].problem.constraints:
            return estimates[best], free[best]
    return estimates[best], designer.design(estimates[best].problem, seed=seed, start=start)
