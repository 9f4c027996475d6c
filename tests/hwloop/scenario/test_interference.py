import numpy as np
import pytest

import sim
from hwloop.designs.designing import design
from hwloop.scenario.world import world_for
from tests.hwloop.scenario.labs import lab, measured_db, predicted_db

TONE = {"angle_deg": 25, "power_db": 10, "frequency_hz": 4e6}


@pytest.mark.parametrize("kind", ["tone", "band", "cut band", "recording", "channels"])
def test_the_designer_expects_the_covariance_that_the_simulator_plays(kind, tmp_path):
    jammer = TONE | {"bandwidth_hz": {"band": 9e6, "cut band": 80e6}.get(kind, 0)}
    if kind in ("recording", "channels"):
        draws = np.random.default_rng(0).normal(size=(1 + (kind == "channels"), 4000, 2))
        np.save(tmp_path / "wifi.npy", draws @ [1, 1j])
        jammer |= {"recording": str(tmp_path / "wifi.npy"), "sample_rate_hz": 10e6}
    values = {"array.rx_positions": [0, [0.4, 0.6]], "noise.correlation": 0.5}
    scenario = lab(values, interferer=[jammer | {"elevation_deg": 20}])
    front_end = sim.FrontEnd(world_for(scenario))
    chips = front_end.capture(200_000).reshape(2, -1, 4).mean(axis=2) / front_end.truth.adc_scale
    stacked = np.concatenate([chips[:, lag : lag - 3] for lag in range(3)])
    heard = stacked @ stacked.conj().T / stacked.shape[1]
    expected = scenario.problem().noise.covariance[:6, :6]
    assert np.linalg.norm(expected - heard) < 0.04 * np.linalg.norm(heard)


def test_a_design_against_a_known_jammer_is_measured_as_predicted():
    jammers = [TONE | {"power_db": 30, "bandwidth_hz": 12e6}]
    record = design(lab(interferer=jammers))
    unaware = design(lab({"truth.interferer": jammers}))
    assert measured_db(record) == pytest.approx(predicted_db(record), abs=0.2)
    assert record.design.worst_case_sinr_db > measured_db(unaware, 256) + 3


def test_a_long_window_is_promised_no_less_noise_than_the_floor():
    scenario = lab({"array.rx": 8, "waveform.length": 256}, interferer=[TONE | {"power_db": 40}])
    noise, beam = scenario.problem().noise, scenario.antennas().receive_steering(25)
    for cycles in 4 / 15 + np.arange(0, 0.2, 0.007):
        weights = np.outer(beam, np.exp(2j * np.pi * cycles * np.arange(256)) * np.hanning(256))
        floor = scenario.noise_power() * np.linalg.norm(weights) ** 2
        assert noise.output_power(weights) > 0.97 * floor


def test_the_truth_adds_jammers_or_silences_them():
    assert len(world_for(lab({"truth.interferer": [TONE]}, interferer=[TONE])).interferers) == 2
    assert not world_for(lab({"truth.interferer": []}, interferer=[TONE])).interferers


def test_a_calibration_turns_the_jammer_and_not_the_floor():
    scenario, gains = lab(interferer=[TONE]), np.array([1.2, 0.5j])
    floor = scenario.noise_power() * np.eye(2)
    plain, turned = (scenario.problem(each).noise.covariance[:2, :2] for each in (None, gains))
    assert turned - floor == pytest.approx((plain - floor) * np.outer(gains, gains.conj()))
