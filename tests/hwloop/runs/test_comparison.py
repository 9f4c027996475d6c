"""The gain over LFM: its interval, and its fair figure."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hwloop
from hwloop.designs.baseline import lfm_baseline
from hwloop.designs.scene import output_profile, target_steering
from hwloop.runs import comparison
from hwloop.runs.results import Round, RunResult, Score


def pair(**constraints):
    scenario = hwloop.load_scenario("sphere").with_values({"constraints": constraints})
    best = hwloop.design(scenario)
    return best, lfm_baseline(best.problem, target_steering(best), scenario, 0)


def gain_db(best, lfm):
    return best.design.worst_case_sinr_db - lfm.design.worst_case_sinr_db


def test_the_interval_covers_the_gain_as_often_as_it_says():
    def score(level_db, deviation):
        return Score(
            level_db, (level_db - 1.96 * deviation, level_db + 1.96 * deviation), 4, Path(), 0
        )

    covered = []
    for one, other in np.random.default_rng(0).standard_normal((2000, 2)):
        finished = Round(1, score(5 + 0.2 * one, 0.2), None, score(2 + 0.3 * other, 0.3), None)
        low, high = RunResult(
            Path(), "completed", finished.new, (finished,)
        ).gain_over_lfm_interval_db
        covered.append(low < 3 < high)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.015)


def test_a_tone_is_compared_as_if_it_had_the_lfm_s_sidelobes():
    best, lfm = pair()
    fair = comparison.fair_gain(best, lfm)
    held = pair(output_sidelobe_db=output_profile(lfm.problem, lfm.design).peak_sidelobe_db)[0]
    assert fair.remark.startswith("Only the LFM resolves range")
    assert fair.gain_db == pytest.approx(gain_db(held, lfm), abs=0.3)
    assert fair.gain_db < gain_db(best, lfm) - 1
    assert comparison.fair_gain(held, lfm) is None

    tone = replace(best, problem=lfm.problem)
    turned = comparison.fair_gain(held, tone)
    assert turned.remark.startswith("Only this design resolves range")
    assert turned.gain_db == pytest.approx(0, abs=0.1)


def test_a_large_code_is_compared_with_a_plain_pulse(monkeypatch):
    monkeypatch.setattr(comparison, "_LARGEST_TO_REDESIGN", 16)
    fair = comparison.fair_gain(*pair())
    assert "plain pulse" in fair.remark
    assert fair.gain_db > 0
