"""Which radios can move the target or vouch for their scene. The contract suite does the moving."""

from types import SimpleNamespace

import pytest

import sim
from hwloop import RadioError, open_radio
from hwloop.bench.connecting import open_simulated
from hwloop.radios.protocol import target_mover
from hwloop.scenario.world import world_for
from sim.iiod import EmulatedBoard
from sim.wire import requests
from sim.wire.service import Service
from tests.hwloop.radios.boards.bench import emulated, hears, probe, scene
from tests.sim.wire.serving import serving

SCENE = scene(1, 1)
SIGNAL = probe(0)


def hears_the_target(radio):
    radio.play(SIGNAL[None])
    return hears(radio.capture(8192).samples, SIGNAL)


def test_an_outside_radio_needs_only_the_method():
    moves = []
    target_mover(SimpleNamespace(set_target_away=moves.append))(True)
    assert moves == [True]
    assert target_mover(SimpleNamespace()) is None


def test_the_local_simulator_moves_it_and_puts_it_back_on_close():
    front = sim.FrontEnd(world_for(SCENE))
    with open_simulated(SCENE, front) as radio:
        assert hears_the_target(radio)
        target_mover(radio)(True)
        assert not hears_the_target(radio)
    assert not front.target_away


@pytest.mark.parametrize(("leakage", "clean"), [(0.01, True), (0.1, False)])
def test_the_simulator_says_whether_its_scene_is_clean(leakage, clean):
    scenario = SCENE.with_values({"frontend.leakage": leakage})
    with serving(world_for(scenario)) as uri, open_radio(scenario.with_radio(uri=uri)) as radio:
        assert radio.info.clean_scene is clean


def test_a_server_of_the_first_release_still_works(monkeypatch):
    def describe_as_released(service, describe=Service._description):
        added = ("movable_target", "clean_scene")
        return {key: value for key, value in describe(service).items() if key not in added}

    monkeypatch.setattr(Service, "_description", describe_as_released)
    monkeypatch.delitem(requests.OPERATIONS, "set_target_away")
    with serving(world_for(SCENE)) as uri, open_radio(SCENE.with_radio(uri=uri)) as radio:
        assert (target_mover(radio), radio.info.clean_scene) == (None, False)
        with pytest.raises(RadioError, match="older release"):
            radio.set_target_away(True)
        assert hears_the_target(radio)


@pytest.mark.libiio
def test_a_board_without_the_attribute_leaves_the_target_to_a_person():
    with EmulatedBoard(world_for(SCENE), "pluto", movable_target=False) as emulator:
        emulator.set_target_away(True)
        with open_radio(SCENE.with_radio(uri=emulator.uri)) as radio:
            assert target_mover(radio) is None
            with pytest.raises(RadioError, match="cannot move the target"):
                radio.set_target_away(False)
            assert not hears_the_target(radio)


@pytest.mark.libiio
def test_the_emulators_target_is_put_back_on_opening_and_on_closing():
    import iio

    with emulated("pluto", SCENE) as (emulator, served):
        context = iio.Context(emulator.uri)
        attribute = context.find_device("ad9361-phy").debug_attrs["hwloop_target_away"]
        attribute.value = "1"
        with pytest.raises(ZeroDivisionError), open_radio(served) as radio:
            assert hears_the_target(radio)
            target_mover(radio)(True)
            assert attribute.value == "1"
            raise ZeroDivisionError
        assert attribute.value == "0"
        assert emulator.silent
