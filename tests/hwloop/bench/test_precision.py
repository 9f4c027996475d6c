"""Measuring until the interval is narrow enough."""

import math

import pytest

import hwloop
from hwloop.receiver.measurement import width_db
from tests.hwloop.truth import scene_at, simulated

SMALL = {"array.tx": 2, "array.rx": 2}


def measure(sinr_db, **keywords):
    scenario = scene_at(sinr_db, **SMALL)
    with simulated(scenario) as (radio, _):
        return hwloop.measure(radio, hwloop.design(scenario), **keywords)


def test_a_narrower_interval_takes_more_pulses(caplog):
    rough, fine = (measure(20, precision_db=width) for width in (2, 0.3))
    assert width_db(rough) <= 2 and width_db(fine) <= 0.3
    assert rough.pulses <= 256 < fine.pulses
    assert not caplog.messages


def test_stated_pulses_are_the_cap_and_reaching_it_is_told(caplog):
    assert measure(20, precision_db=0.01, pulses=300).pulses == 300
    assert "stopped at its cap of 300 pulses" in caplog.text


def test_only_a_weak_echo_gets_more_than_the_default_and_never_more_than_was_stated():
    assert measure(20).pulses == measure(-3, pulses=1024).pulses == 1024
    weak = measure(-3)
    assert weak.pulses > 1024 and width_db(weak) <= 1.5


@pytest.mark.parametrize("width", [0, -1, math.nan, math.inf, "1"])
def test_a_width_that_is_no_width_is_refused(width, tmp_path):
    with pytest.raises(hwloop.InputError, match="precision_db"):
        hwloop.transmit(scene_at(20), precision_db=width, out=tmp_path)
    assert not any(tmp_path.iterdir())


def test_a_saved_run_gives_the_same_figure_again(tmp_path):
    scenario = scene_at(20, **SMALL)
    with simulated(scenario) as (radio, _):
        result = hwloop.transmit(scenario, precision_db=0.4, out=tmp_path, radio=radio)
    assert hwloop.analyze(result.run).best == result.best
    next(result.run.rglob("result.json")).unlink()
    assert hwloop.resume(result.run).best == result.best


def test_a_run_that_was_cut_short_goes_on_to_its_precision(tmp_path):
    def interrupt(task, done, wanted):
        if task == "Measuring" and done:
            raise KeyboardInterrupt

    scenario = scene_at(20, **SMALL)
    with simulated(scenario) as (radio, _), pytest.raises(KeyboardInterrupt):
        hwloop.transmit(scenario, precision_db=0.3, out=tmp_path, radio=radio, progress=interrupt)
    (run,) = tmp_path.iterdir()
    assert width_db(hwloop.analyze(run).best) > 0.3
    with simulated(scenario, 1) as (radio, _):
        best = hwloop.resume(run, radio=radio).best
    assert width_db(best) <= 0.3
    assert hwloop.analyze(run).best == best


def test_each_round_of_a_loop_is_measured_to_the_precision(tmp_path):
    scenario = scene_at(25, **SMALL)
    with simulated(scenario) as (radio, _):
        result = hwloop.loop(scenario, rounds=2, precision_db=1, out=tmp_path, radio=radio)
    assert all(width_db(each.new) <= 1 and each.new.pulses < 512 for each in result.rounds)
    assert hwloop.analyze(result.run).best == result.best
