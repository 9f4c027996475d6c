"""`output_sidelobe_db` from the scenario to the captured samples."""

from dataclasses import replace

import numpy as np
import pytest

import designer
import hwloop
from hwloop.designs.baseline import stock_design
from hwloop.estimation.model import Estimate
from tests.designer.output.reference import peak_db
from tests.hwloop.profiles import measured_sidelobe_db

CONSTRAINED = hwloop.load_scenario("constrained")


def test_the_measured_range_profile_keeps_the_limit(tmp_path):
    result = hwloop.transmit(CONSTRAINED, out=tmp_path)
    assert measured_sidelobe_db(result.run) == pytest.approx(-15, abs=1)
    saved = hwloop.load_design(result.best.design)
    assert designer.OutputSidelobe(-15) in saved.problem.constraints
    assert saved.scenario.constraints == CONSTRAINED.constraints


def test_the_loop_restores_the_limit_in_a_scene_that_was_wrong(tmp_path):
    wrong = {"truth.multipath": [{"angle_deg": 20, "delay": 2}], "truth.magnitude": [1, 0.7]}
    scenario = hwloop.load_scenario("2x2").with_values(wrong | {"waveform.length": 16})
    result = hwloop.loop(scenario, rounds=2, pulses=256, out=tmp_path)
    assert measured_sidelobe_db(result.run, round=1, design="design") > -10
    for name in ("design", "earlier", "lfm"):
        assert measured_sidelobe_db(result.run, round=2, design=name) < -14
    assert hwloop.load_design(result.rounds[1].earlier.design).design.details["filter_refitted"]


def test_a_given_code_and_a_stock_code_get_filters_within_the_limit():
    record = hwloop.design(CONSTRAINED, code="zadoff-chu")
    assert peak_db(record.problem, record.code, record.filter) <= -15
    stock, problem = stock_design(record.problem, record.code)
    assert problem.constraints == (designer.OutputSidelobe(-15),)
    assert np.allclose(stock.filter, record.filter)


def test_a_code_that_no_filter_can_save():
    scenario, tone = hwloop.load_scenario("pluto"), np.ones((1, 32))
    problem = scenario.with_values({"constraints.output_sidelobe_db": -40}).problem()
    stock, free = stock_design(problem, tone)
    assert free.constraints == ()
    learnt = Estimate(problem, None, 0.0, 0.95)
    assert learnt.within_limit(stock) is None
    assert replace(learnt, problem=free).within_limit(stock) is stock
