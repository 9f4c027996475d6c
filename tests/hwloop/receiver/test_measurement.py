"""Measured SINR against the equations, its interval, and the guarantee."""

import numpy as np
import pytest

import hwloop
from hwloop.receiver.measurement import Tally
from tests.designer import dense
from tests.designer.scenes import gaussian
from tests.hwloop.trials import interval_coverage, measurement_error_db
from tests.hwloop.truth import measured_and_true_db, scene_at, simulated, with_coefficients


@pytest.mark.parametrize(("sinr_db", "pulses"), [(0, 32_768), (10, 4096), (20, 4096), (40, 4096)])
def test_it_is_within_a_fifth_of_a_decibel_of_the_equations(sinr_db, pulses):
    samples_per_chip = 1 if pulses > 4096 else 4
    error_db = measurement_error_db(sinr_db, pulses, **{"radio.samples_per_chip": samples_per_chip})
    assert abs(error_db) < 0.2


@pytest.mark.slow
def test_the_interval_covers_the_truth_through_the_simulator():
    assert 0.90 <= interval_coverage(sinr_db=12, trials=120) <= 0.99


@pytest.mark.parametrize("bursty", [False, True])
@pytest.mark.parametrize("sinr_db", [0, 30])
def test_the_interval_covers_the_truth_of_drawn_outputs(sinr_db, bursty):
    rng, covered = np.random.default_rng(0), 0
    for _ in range(400):
        pulses, quiet = gaussian(rng, 512) / 2**0.5, gaussian(rng, 128, 8) / 2**0.5
        if bursty:
            pulses *= np.repeat(np.sqrt(rng.choice([0.2, 1.8], 128)), 4)
            quiet *= np.sqrt(rng.choice([0.2, 1.8], (128, 1)))
        tally = Tally()
        tally.add(pulses + 10 ** (sinr_db / 20) * np.exp(2j * np.pi * rng.random(512)), quiet)
        low_db, high_db = tally.measurement().interval_db
        covered += low_db <= sinr_db <= high_db
    assert 0.90 <= covered / 400 <= 0.99


@pytest.mark.parametrize("name", ["sphere", "annulus"])
def test_no_member_of_the_set_measures_below_the_guarantee(name):
    scenario, rng = hwloop.load_scenario(name), np.random.default_rng(0)
    record = hwloop.design(scenario)
    bounds, guarantee_db = record.problem.uncertainty, record.design.worst_case_sinr_db
    worst = bounds.worst_coefficients(dense.outputs(record.problem, record.code, record.filter)[0])
    for seed, member in enumerate([*(bounds.draw(rng) for _ in range(5)), worst]):
        measured, _ = measured_and_true_db(with_coefficients(scenario, member), 512, seed, record)
        error_db = 1.5 * (measured.interval_db[1] - measured.sinr_db)
        assert measured.sinr_db > guarantee_db - error_db
    assert measured.sinr_db < guarantee_db + error_db


def test_it_follows_the_samples_and_not_the_scenario():
    believed = hwloop.load_scenario("sphere")
    record = hwloop.design(believed)
    _, believed_db = measured_and_true_db(believed, 4, record=record)
    noisier = believed.with_values({"truth.noise_power": 10 * believed.noise.power})
    measured, _ = measured_and_true_db(noisier, 1024, record=record)
    assert measured.sinr_db == pytest.approx(believed_db - 10, abs=0.4)


def test_an_absent_target_is_named_and_gives_no_figure():
    scenario = scene_at(20, **{"truth.target_present": False, "array.tx": 1, "array.rx": 2})
    with pytest.raises(hwloop.RadioError, match="no signal found"):
        measured_and_true_db(scenario, 256)


def test_clipping_is_named_and_auto_gain_cures_it():
    scenario = scene_at(20, **{"frontend.adc_bits": 12, "radio.rx_gain_db": 30})
    with pytest.raises(hwloop.RadioError, match=r"clipping.*--auto-gain"):
        measured_and_true_db(scenario, 256)
    measured, true_db = measured_and_true_db(scenario.with_radio(auto_gain=True), 512)
    assert measured.sinr_db == pytest.approx(true_db, abs=0.4)


def test_a_gain_so_low_that_rounding_matters_is_warned_of(caplog):
    measured_and_true_db(scene_at(20, **{"frontend.adc_bits": 12, "radio.rx_gain_db": -45}), 64)
    assert "only a few ADC steps" in caplog.text


@pytest.mark.parametrize("pulses", [0, 3, 2.5, 10**8])
def test_a_senseless_number_of_pulses_is_refused(pulses):
    scenario = hwloop.load_scenario("pluto")
    with simulated(scenario) as (radio, _), pytest.raises(hwloop.InputError, match="pulses must"):
        hwloop.measure(radio, hwloop.design(scenario), pulses)
