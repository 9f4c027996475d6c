"""The closed loop, on a few of the scenes that `python -m benchmarks closed_loop` runs in full."""

import numpy as np
import pytest

import designer
import hwloop
from tests.designer.dense import meets
from tests.hwloop import trials
from tests.hwloop.truth import simulated, true_sinr_db
from tests.support import PUBLIC_DATA


@pytest.mark.parametrize("seed", range(2))
def test_three_rounds_learn_a_wrong_scene(seed, tmp_path):
    assert trials.learning_loss_db(seed, tmp_path) < 0.5


@pytest.mark.libiio
def test_they_do_so_through_pyadi_iio(tmp_path):
    assert trials.board_learning_loss_db(0, tmp_path) < 0.5


@pytest.mark.parametrize("seed", range(2))
def test_the_prediction_holds_with_the_ad9361_preset(seed, tmp_path):
    best = trials.preset_final_score(seed, tmp_path)
    assert best.predicted_sinr_db == pytest.approx(best.sinr_db, abs=1)


@pytest.mark.slow
def test_two_rounds_recover_from_an_interferer(tmp_path):
    interferer = {"angle_deg": 20, "power_db": 35, "bandwidth_hz": 3e6}
    before_db, after_db, informed_db = trials.interference_sinrs_db(0, tmp_path, interferer)
    assert after_db > informed_db - 1 > before_db + 5


@pytest.mark.skipif(not PUBLIC_DATA.is_dir(), reason="the public recordings are absent")
@pytest.mark.parametrize("recorded", [trials.wifi_interferer, trials.radar_interferer])
@pytest.mark.slow
def test_they_recover_from_a_real_recording(recorded, tmp_path):
    interferer = recorded(seed=0)
    before_db, after_db, informed_db = trials.interference_sinrs_db(0, tmp_path, interferer)
    assert after_db > informed_db - 1 > before_db


def test_the_guarantee_holds_under_drift(tmp_path):
    margins_db = np.array(trials.drift_margins_db(0, tmp_path, rounds=9))
    assert margins_db.min() > 0
    assert np.median(margins_db) < 3


def test_it_stops_once_converged_and_its_gain_over_lfm_is_real(tmp_path):
    scenario = hwloop.load_scenario("sphere")
    with simulated(scenario) as (radio, front):
        result = hwloop.loop(scenario, out=tmp_path, radio=radio)
    assert 2 <= len(result.rounds) <= 4
    last = result.rounds[-1]
    best, lfm = (hwloop.load_design(score.design) for score in (last.best, last.lfm))
    gain_db = true_sinr_db(front, best.code, best.filter) - true_sinr_db(
        front, lfm.code, lfm.filter
    )
    assert result.gain_over_lfm_db == pytest.approx(gain_db, abs=0.4)
    assert gain_db > 2


def test_a_worse_redesign_is_not_kept(tmp_path, monkeypatch):
    scenario = hwloop.load_scenario("sphere")
    first = hwloop.design(scenario)
    poor = designer.stock.orthogonal_lfm(4, 16)
    monkeypatch.setattr(designer, "design", lambda it, **_: designer.robust_filter(it, poor))
    with simulated(scenario) as (radio, _):
        result = hwloop.loop(scenario, first, rounds=3, pulses=256, out=tmp_path, radio=radio)
    assert [each.to_dict()["accepted"] for each in result.rounds] == [True, False, False]
    np.testing.assert_array_equal(hwloop.load_design(result.best.design).code, first.code)


@pytest.mark.parametrize(
    ("name", "constraints"),
    [
        ("sphere", {"sidelobe_db": -14, "par_db": 2}),
        ("annulus", {"phases": 4}),
    ],
)
def test_every_round_meets_the_constraints(name, constraints, tmp_path):
    scenario = hwloop.load_scenario(name).with_values(
        {"constraints": constraints, "frontend.preset": "ad9361"}
    )
    with simulated(scenario) as (radio, _):
        result = hwloop.loop(scenario, rounds=2, pulses=256, out=tmp_path, radio=radio)
    for finished in result.rounds:
        record = hwloop.load_design(finished.new.design)
        assert len(record.problem.constraints) == len(constraints)
        assert all(meets(constraint, record.code) for constraint in record.problem.constraints)
