"""Taking the target out of the scene, and whether what is left matters."""

import numpy as np
import pytest

import hwloop
import sim
from hwloop.examples import example_names
from sim.channels import PathChannel, ResponseChannel
from sim.cleanness import is_clean
from sim.iiod import EmulatedBoard
from sim.truth import Clutter, Multipath
from tests.sim.bench import AMPLITUDE, front_end, power, random_frame
from tests.sim.wire.serving import PlainClient, serving

SCENE = {
    "frontend": {"preset": "ad9361"},
    "tx": 4,
    "noise_power": 0.01,
    "multipaths": (Multipath(angle_deg=-20, delay=3),),
    "coefficients": (1, 0.5j),
    "clutter": (Clutter(angle_deg=40, power=0.2),),
}


@pytest.mark.parametrize("doppler_hz", [0.0, 300.0])
def test_the_samples_are_those_of_a_world_without_the_target_and_then_with_it(doppler_hz):
    moved, present, absent = fronts = [
        front_end(**SCENE, doppler_hz=(doppler_hz,), target_present=flag)
        for flag in (True, True, False)
    ]
    for front in fronts:
        front.play(AMPLITUDE * random_frame(4, 100))
    for away in (False, True, False):
        moved.set_target_away(away)
        absent.set_target_away(away)
        heard, with_target, without = (front.capture(300) for front in fronts)
        assert power(with_target - without) > 1e-4
        np.testing.assert_array_equal(heard, without if away else with_target)
        assert moved.truth.coefficients.any() != away
        assert (moved.tuning, moved.time_s) == (present.tuning, present.time_s)
        assert moved.truth.adc_scale == present.truth.adc_scale


def leaky(leakage, **fields):
    return sim.World(2, 2, impairments=sim.Impairments(leakage=leakage), **fields)


def two_paths(background):
    gains = 1e-5 * np.array([1, background])[:, None, None] * np.ones((2, 2))
    return PathChannel(np.array([1e-7, 0]), gains, np.array([True, False]))


def flat(background):
    ones = np.ones((2, 2, 2))
    return ResponseChannel(np.array([-1e6, 1e6]), (1 + background) * ones, None, background * ones)


@pytest.mark.parametrize(
    ("world", "clean"),
    [
        (leaky(0, target_present=False), True),
        (leaky(0.01, target_present=False), False),
        (leaky(10**-1.5), True),
        (leaky(0.033), False),
        (leaky(0.03, unit_norm=True), True),
        (leaky(0.033, unit_norm=True), False),
        (leaky(0.03, coefficients=(0.5,)), False),
        (leaky(0, clutter=(Clutter(angle_deg=9, magnitude=0, power=9e-4),)), True),
        (leaky(0.02, clutter=(Clutter(angle_deg=9, magnitude=0, power=9e-4),)), False),
        (leaky(0, clutter=(Clutter(angle_deg=9, magnitude=0.04),)), False),
        (leaky(0, channel=two_paths(0.03)), True),
        (leaky(0, channel=two_paths(0.04)), False),
        (leaky(0.01, channel=two_paths(0)), False),
        (leaky(0.01, channel=two_paths(0), channel_gain_db=100), True),
        (leaky(0, channel=flat(0.03)), True),
        (leaky(0, channel=flat(0.04)), False),
    ],
)
def test_a_scene_is_clean_when_the_rest_is_30_db_below_the_target(world, clean):
    assert is_clean(world) is clean


@pytest.mark.parametrize("name", example_names())
def test_only_the_rooms_are_unclean_under_the_ad9361_preset(name):
    scenario = hwloop.load_scenario(name).with_values({"frontend.preset": "ad9361"})
    assert is_clean(hwloop.world_for(scenario)) == (name not in ("room", "lab"))


def test_a_zmq_client_moves_the_target_and_the_next_session_finds_it_back():
    impairments = sim.Impairments(full_scale=1)
    clutter = (Clutter(angle_deg=0, magnitude=0.25),)
    world = sim.World(1, 1, noise_power=0.0, clutter=clutter, impairments=impairments)

    def level(client):
        client.ask("play", np.full(4, AMPLITUDE, "<c8").tobytes())
        client.ask("capture", count=1)
        return pytest.approx(np.frombuffer(client.frames[0], "<c8")[0], abs=1e-5)

    with serving(world) as uri, PlainClient(uri) as client:
        described = client.ask("describe")
        assert (described["movable_target"], described["clean_scene"]) == (True, False)
        client.ask("open")
        for away, expected in [(True, 0.25), (False, 1.25), (True, 0.25)]:
            assert client.ask("set_target_away", away=away)["ok"]
            assert level(client) == expected
        client.ask("open")
        assert level(client) == 1.25


@pytest.mark.libiio
@pytest.mark.parametrize("board", ["fmcomms5", "adrv9009"])
def test_only_the_first_control_device_has_the_attribute_and_only_on_request(board):
    import iio

    for movable in (True, False):
        with EmulatedBoard(sim.World(1, 1), board, movable_target=movable) as emulator:
            context = iio.Context(emulator.uri)
            names = [
                item.name for item in context.devices if "hwloop_target_away" in item.debug_attrs
            ]
            assert names == list(emulator.profile.chips[:movable])


@pytest.mark.libiio
@pytest.mark.parametrize("by_hand", [False, True])
def test_on_the_emulator_the_target_goes_once_the_queued_blocks_are_read(by_hand):
    import adi

    world = sim.World(1, 1, noise_power=1e-4)
    with EmulatedBoard(world, "pluto", movable_target=not by_hand) as emulator:
        sdr = adi.Pluto(emulator.uri)
        sdr.sample_rate, sdr.tx_cyclic_buffer = 6_000_000, True
        sdr.tx_hardwaregain_chan0 = emulator.profile.default_tx_gain_db
        try:
            sdr.tx(2**14 * random_frame(1, 1024)[0])
            present = power(sdr.rx())
            if by_hand:
                emulator.set_target_away(True)
            else:
                attribute = sdr.ctx.find_device("ad9361-phy").debug_attrs["hwloop_target_away"]
                attribute.value = "1"
                with pytest.raises(OSError, match="Invalid"):
                    attribute.value = "2"
                assert attribute.value == "1"
            assert [power(sdr.rx()) > present / 100 for _ in range(5)] == [True] * 4 + [False]
            emulator.set_target_away(False)
            sdr.rx_destroy_buffer()
            assert power(sdr.rx()) == pytest.approx(present, rel=0.05)
        finally:
            sdr.rx_destroy_buffer()
            sdr.tx_destroy_buffer()
