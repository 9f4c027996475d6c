"""Calibration, against the gains and the leakage that the simulator was given."""

import numpy as np
import pytest

import hwloop
from tests.hwloop.truth import measured_and_true_db, scene_at, simulated
from tests.support import run_hwloop, run_json

GAINS = {
    "tx_gain_db": [0, 1.5, -1, 0.5],
    "tx_phase_deg": [0, 70, -120, 160],
    "rx_gain_db": [0, -2, 1, 0],
    "rx_phase_deg": [0, -45, 100, 10],
}
MISMATCHED = {f"frontend.{key}": values for key, values in GAINS.items()}
CLUTTERED = {
    "frontend.leakage": 0.5,
    "frontend.seed": 7,
    "truth.clutter": [{"angle_deg": 25, "delay": 3, "magnitude": 1.5}],
}


def calibrated(scenario, out, seed=0, **options):
    with simulated(scenario, seed) as (radio, _):
        return hwloop.calibrate(scenario, radio=radio, out=out, pulses=1024, **options).calibration


def measured_db(scenario, calibration):
    record = hwloop.design(scenario, calibration=calibration)
    with simulated(scenario, 1) as (radio, _):
        return hwloop.measure(radio, record, calibration=calibration).sinr_db


@pytest.mark.parametrize(
    ("truth_deg", "reference"), [(30, {}), (-20, {"angle_deg": -20}), (0, {"cabled": True})]
)
def test_gains_and_phases_are_found(tmp_path, truth_deg, reference):
    scenario = scene_at(30, **MISMATCHED, **{"truth.target_angle_deg": truth_deg})
    found = calibrated(scenario, tmp_path, **reference).describe()
    for key, values in GAINS.items():
        tolerance = 0.1 if key.endswith("db") else 1
        np.testing.assert_allclose(np.array(found[key]) - found[key][0], values, atol=tolerance)


def test_a_calibration_restores_the_sinr(tmp_path):
    ideal_db = measured_and_true_db(scene_at(25), 4)[1]
    scenario = scene_at(25, **MISMATCHED)
    assert measured_db(scenario, None) < ideal_db - 6
    assert measured_db(scenario, calibrated(scenario, tmp_path)) == pytest.approx(ideal_db, abs=0.7)


def test_the_response_makes_the_guarantee_hold_in_a_narrow_passband(tmp_path):
    scenario = scene_at(30, **{"frontend.passband": 1.3, "uncertainty.radius": 0})
    calibration = calibrated(scenario, tmp_path)
    assert calibration.describe()["loss_at_band_edge_db"] > 2
    errors_db = [
        hwloop.design(scenario, calibration=each).design.worst_case_sinr_db
        - measured_db(scenario, each)
        for each in (None, calibration)
    ]
    assert errors_db[0] > 2
    assert abs(errors_db[1]) < 0.5


def background_of(scenario, out):
    return calibrated(scenario.with_values({"truth.target_present": False}), out, background=True)


@pytest.mark.parametrize("antennas", [1, 2, 4])
def test_the_background_is_subtracted(tmp_path, antennas):
    clean = scene_at(25, **{"array.tx": antennas, "array.rx": antennas})
    clean_db, scenario = measured_db(clean, None), clean.with_values(CLUTTERED)
    assert abs(measured_db(scenario, None) - clean_db) > 0.5
    background = background_of(scenario, tmp_path)
    assert measured_db(scenario, background) == pytest.approx(clean_db, abs=0.1)


def test_a_background_that_has_gone_is_not_subtracted(tmp_path, caplog):
    background = background_of(scene_at(25, **CLUTTERED), tmp_path)
    assert measured_db(scene_at(25), background) == measured_db(scene_at(25), None)
    assert "was not subtracted" in caplog.text


def test_a_reference_that_is_not_one_path_is_refused(tmp_path):
    scenario = scene_at(25, **{"frontend.leakage": 3})
    with pytest.raises(hwloop.RadioError, match=r"reference is unusable.*background first"):
        calibrated(scenario, tmp_path)


def test_use_under_another_tuning_is_warned_of(tmp_path, caplog):
    scenario = hwloop.load_scenario("pluto").with_radio(uri="sim")
    calibration = calibrated(scenario, tmp_path)
    for carrier_hz, warned in [(scenario.array.carrier_hz, False), (1e9, True)]:
        retuned = scenario.with_values({"array.carrier_hz": carrier_hz})
        with simulated(retuned) as (radio, _):
            hwloop.transmit(retuned, calibration=calibration, pulses=64, radio=radio, out=tmp_path)
        assert ("from another tuning" in caplog.text) == warned
    assert "carrier_hz was" in caplog.text
    with pytest.raises(hwloop.InputError, match="calibration is for a 1x1 array"):
        hwloop.transmit(hwloop.load_scenario("sphere"), calibration=calibration, out=tmp_path)


@pytest.mark.slow
def test_the_commands_in_the_order_of_the_manual(tmp_path):
    run_hwloop("init", "s.toml", "--example", "2x2", cwd=tmp_path)
    with (tmp_path / "s.toml").open("a") as scenario:
        scenario.write("\n[frontend]\nleakage = 0.5\nrx_phase_deg = [0, 120]\nseed = 1\n")
    small = ("s.toml", "--pulses", 512)
    run_hwloop("calibrate", *small, "--background", "-o", "c.npz", cwd=tmp_path)
    found = run_json("calibrate", *small, "--calibration", "c.npz", "-o", "c.npz", cwd=tmp_path)
    assert found["background"]
    assert found["rx_phase_deg"] == pytest.approx([0, 120], abs=3)
    result = run_json("transmit", *small, "--calibration", "c.npz", cwd=tmp_path)
    clean_db = measured_and_true_db(hwloop.load_scenario("2x2"), 4)[1]
    assert result["realized_sinr_db"] == pytest.approx(clean_db, abs=0.5)
