"""Virtual scenes on the simulator and the emulator, when those stand for cables."""

import numpy as np
import pytest

import hwloop
from hwloop.bench.connecting import request_for
from hwloop.bench.serving import serve
from hwloop.bench.virtual import cabled_world, open_virtual
from hwloop.scenario.world import world_for
from sim import FrontEnd
from tests.hwloop.radios.virtual import trials
from tests.sim.wire.serving import serving

SPHERE = hwloop.load_scenario("sphere")


@pytest.fixture(scope="module")
def record():
    return hwloop.design(SPHERE)


def check_agreement(record, radio, ports):
    sinr_db, figures = trials.measured(record, radio)
    assert sinr_db == pytest.approx(trials.equations_db(record), abs=0.3)
    assert (figures.ports, figures.turns) == (ports, 4 // ports)


@pytest.mark.libiio
def test_an_emulated_pluto_agrees_with_the_equations(record):
    with trials.on_emulator(SPHERE, "pluto") as radio:
        check_agreement(record, radio, 1)


@pytest.mark.libiio
def test_an_emulator_that_plays_a_scene_is_told_to_be_cabled(record):
    with (
        trials.on_emulator(SPHERE, "pluto", world=world_for(SPHERE)) as radio,
        pytest.raises(hwloop.RadioError, match=r"not a cable.*--cabled"),
    ):
        hwloop.measure(radio, record, 16)


@pytest.mark.libiio
def test_a_cabled_emulator_has_a_cable_on_every_port(record):
    class Done(Exception):
        pass

    def use(served):
        with open_virtual(
            SPHERE, "board", request_for(SPHERE.with_radio(uri=served.iiod_uri))
        ) as r:
            check_agreement(record, r, 2)
        raise Done

    small = SPHERE.with_values({"array.tx": 1, "radio.board": "fmcomms3"})
    with pytest.raises(Done):
        serve(small, use, iiod_port=0, cabled=True)


def test_a_private_simulator_is_cabled_by_itself(record):
    with open_virtual(SPHERE, "private", request_for(SPHERE)) as radio:
        check_agreement(record, radio, 4)


def test_a_running_simulator_may_have_fewer_ports(record):
    with serving(cabled_world(SPHERE, 2)) as uri:
        request = request_for(SPHERE.with_radio(uri=uri))
        with open_virtual(SPHERE, "remote", request) as radio:
            check_agreement(record, radio, 2)


def test_a_cabled_world_keeps_the_front_end_and_nothing_else():
    values = {"frontend": {"tx_gain_db": [0, -6, 1, 1], "full_scale": 1e-6, "leakage": 30}}
    front = FrontEnd(cabled_world(hwloop.load_scenario("bench").with_values(values), 2))
    front.set_target_away(True)
    front.play(10 ** (-6 / 20) * np.array([[1], [1j]]))
    heard = front.capture(4096) / front.truth.adc_scale
    assert np.abs(heard - [[1], [0.501j]]).max() < 0.025
