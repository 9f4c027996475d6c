"""The stated loss and EVM, against the designer's equations on a code with known errors."""

import numpy as np
import pytest

import hwloop
from hwloop.radios.virtual.loss import costs
from hwloop.radios.virtual.scene import Scene
from hwloop.receiver.frame import build_frame
from hwloop.receiver.stage import Stage
from hwloop.scenario.world import world_for
from sim import World

CLUTTER = [{"angle_deg": 25, "delay": delay, "power": 3000} for delay in (-2, 0, 3)]


def test_errors_that_spoil_a_null_on_clutter_are_counted():
    values = {"array.tx": 2, "array.rx": 2, "waveform.length": 8, "clutter": CLUTTER}
    scenario = hwloop.load_scenario("sphere").with_values(values)
    record, problem = hwloop.design(scenario), scenario.problem()
    weights = record.filter
    spoilt = record.code * np.exp(1j * np.random.default_rng(1).normal(0, 0.2, record.code.shape))

    def sinr_db(code):
        echo = problem.uncertainty.center @ np.tensordot(problem.echoes(code), weights.conj(), 2)
        unwanted = problem.noise.output_power(weights) + problem.clutter_power(code, weights)
        return 10 * np.log10(abs(echo) ** 2 / unwanted)

    frame, sent = (build_frame([code], scenario.window, 16, 2) for code in (record.code, spoilt))
    scene = Scene(world_for(scenario), 4, seed=0)
    stage = Stage(frame, filters=(weights,), pulses=4, samples_per_chip=4)
    (cost,) = costs(scene.world, stage, sent.samples(4, 0.0)[:, None], scene.listen())

    assert sinr_db(record.code) - sinr_db(spoilt) > 1
    assert cost.loss_db == pytest.approx(sinr_db(record.code) - sinr_db(spoilt), abs=0.15)
    gain = np.mean(spoilt / record.code)
    assert cost.evm_percent == pytest.approx(100 * np.std(spoilt / record.code / gain), rel=1e-3)


def test_a_scene_with_no_target_has_no_loss():
    code = np.ones((1, 8), complex)
    frame = build_frame([code], 8, 16, 1)
    scene = Scene(World(1, 1, target_present=False), 2, seed=0)
    stage = Stage(frame, filters=(code,), pulses=4, samples_per_chip=2)
    (cost,) = costs(scene.world, stage, frame.samples(2, 0.0)[:, None], scene.listen())
    assert cost.loss_db is None
