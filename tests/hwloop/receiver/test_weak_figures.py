"""The figure of a weak echo, from made-up outputs whose SINR is known, and then on the air."""

from types import SimpleNamespace

import numpy as np
import pytest

import hwloop
from hwloop.receiver.measurement import Tally, width_db
from hwloop.receiver.selection import Selection
from hwloop.receiver.sync.chips import slid_along
from hwloop.receiver.sync.sighting import Faint
from tests.hwloop.truth import scene_at, simulated, true_sinr_db
from tests.hwloop.weak_trials import coverage, mean_error_db

FRAMES = 256


def unit_noise(rng, *shape):
    return rng.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)


def measured(rng, sinr_db, captures=4, step_rad=0.0, phases=True):
    """The echo's phase walks by `step_rad` a frame, and the lock knows nothing of that."""
    tally, frame = Tally(), SimpleNamespace(pulse_starts=np.array([[0, 50, 100, 150]]), length=800)
    lock = SimpleNamespace(frame=frame, phasors=np.ones(FRAMES), cycles_per_chip=0, faint=None)
    for _ in range(captures):
        phase = rng.uniform(0, 7) + np.cumsum(step_rad * rng.standard_normal(FRAMES))
        echo = 10 ** (sinr_db / 20) * np.exp(1j * phase)[:, None]
        pulses, quiet = (echo + unit_noise(rng, FRAMES, 4)).ravel(), unit_noise(rng, FRAMES, 6)
        tally.add(pulses, quiet)
        if phases:
            tally.add_phases(pulses, quiet, lock)
    return tally.measurement()


@pytest.mark.parametrize("step_rad", [0, 0.15])
def test_a_weak_echo_has_no_bias_and_an_interval_that_covers(step_rad):
    rng = np.random.default_rng(0)
    trials = [measured(rng, -15, step_rad=step_rad) for _ in range(100)]
    assert abs(mean_error_db(trials, -15)) < 0.3
    assert coverage(trials, -15) >= 0.89
    assert np.median([width_db(each) for each in trials]) < (4 if step_rad else 3.3)


def test_a_strong_echo_is_measured_by_its_power_alone():
    with_phases, without = (measured(np.random.default_rng(0), 0, phases=on) for on in (1, 0))
    assert with_phases == without


def test_an_echo_that_is_found_only_by_luck_is_not_overstated():
    rng, true, threshold, bare, corrected = np.random.default_rng(0), 6.0, 6.8, [], []
    for _ in range(50):
        amplitudes, selection = true + rng.standard_normal(300), Selection()
        seen = amplitudes[amplitudes > threshold][:16]
        for amplitude in seen:
            selection.add(Faint(amplitude**2 / 2, threshold**2 / 2, True, 1.0, True))
        bare.append(seen.mean() ** 2)
        corrected.append(bare[-1] * selection.factors(1.96)[1])
    assert np.median(bare) > 1.4 * true**2
    assert np.median(corrected) == pytest.approx(true**2, rel=0.1)


@pytest.mark.parametrize(("chips", "step"), [(23, 2), (128, 2), (101, 1)])
def test_the_filter_slides_as_a_plain_loop_does(chips, step):
    rng = np.random.default_rng(0)
    quiet, taps = unit_noise(rng, 3, 2, chips), unit_noise(rng, 2, 23)
    places = range(0, chips - 22, step)
    plain = [[np.sum(each[:, at : at + 23] * taps) for at in places] for each in quiet]
    assert np.allclose(slid_along(quiet, taps, step), plain)


def test_sphere_is_measured_at_minus_15_db_with_no_fault_and_with_advice(caplog):
    scenario = scene_at(-15)
    record = hwloop.design(scenario)
    with simulated(scenario) as (radio, front):
        figure = hwloop.measure(radio, record, 1200)
    low, high = figure.interval_db
    assert -np.inf < low < true_sinr_db(front, record.code, record.filter) < high < -12
    assert (figure.pulses, figure.faults) == (1200, ())
    (warning,) = caplog.messages
    assert "--precision-db" in warning
