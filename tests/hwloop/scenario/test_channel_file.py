"""`[truth] channel`: from a file beside the scenario to samples, and to a measured SINR."""

import json

import numpy as np
import pytest

import hwloop
import sim
from hwloop.scenario import load_scenario, parse_scenario
from hwloop.scenario.world import world_for
from tests.hwloop.radios.boards.bench import emulated, scene
from tests.hwloop.scenario.samples import CLEAN, load_text
from tests.sim.bench import RATE_HZ, along_paths, gaussian, power, random_frame, received
from tests.support import PUBLIC_DATA, ROOT, run_json

PUBLIC_CHANNELS = [
    *("csi_ap", "csi_breaths", "csi_mon3x1", "csi_walk"),
    *("rt_box", "rt_canyon_car", "rt_floor_wall"),
]


def front_end(scenario):
    return sim.FrontEnd(world_for(scenario.with_values({"truth.noise_power": 0})))


def test_every_key_reaches_the_simulator_and_the_name_is_relative_to_the_scenario(tmp_path):
    packets = gaussian((2, 1, 5, 5))
    (tmp_path / "rooms").mkdir()
    arrays = {"H": packets.repeat(3, axis=1), "freq_hz": [-1e6, 0, 1e6], "time_s": [0, 1]}
    np.savez(tmp_path / "rooms" / "new.npz", **arrays)
    keys = r"""
        [truth]
        channel = "rooms\new.npz"
        channel_gain_db = 20
        channel_start_s = "250 ms"
        channel_speed = 0
        channel_tx_ports = [2, 3, 4, 5]
        channel_rx_ports = [4, 3, 2, 1]
    """
    front, frame = front_end(load_text(tmp_path, CLEAN + keys)), random_frame(4, 64)
    matrix = 10 * (0.75 * packets[0, 0] + 0.25 * packets[1, 0])[3::-1, 1:]
    np.testing.assert_allclose(received(front, frame), matrix @ frame, atol=1e-4)


def test_a_cable_in_touchstone_delays_the_frame_and_turns_it_by_the_carriers_phase(tmp_path):
    delay_s, frame = 412.3e-9, random_frame(1, 1024)
    lines = [
        f"{freq_hz} 0 0 0.5 {-360 * freq_hz * delay_s} 0 0 0 0"
        for freq_hz in np.linspace(2.99e9, 3.02e9, 101)
    ]
    (tmp_path / "cable.s2p").write_text("\n".join(["# Hz S MA R 50", *lines]))
    front = front_end(scene(1, 1).with_values({"truth.channel": tmp_path / "cable.s2p"}))
    gain = 0.5 * np.exp(-2j * np.pi * 3e9 * delay_s)
    expected = along_paths(frame, [delay_s * RATE_HZ], np.full((1, 1, 1), gain))
    np.testing.assert_allclose(received(front, frame), expected, atol=1e-5)


@pytest.mark.parametrize(
    ("freq_hz", "warning"),
    [([-1e5, 0, 1e6], "the rest is extrapolated"), ([-1e7, 0, 1e7], "later than about 100 ns")],
)
def test_frequencies_that_say_too_little_are_warned_of(freq_hz, warning, tmp_path, caplog):
    np.savez(tmp_path / "room.npz", H=np.ones((3, 1, 1)), freq_hz=freq_hz)
    world_for(scene(1, 1).with_values({"truth.channel": tmp_path / "room.npz"}))
    (message,) = caplog.messages
    assert warning in message


@pytest.fixture
def halved(tmp_path):
    """A scenario whose file holds the believed target at half its amplitude, and that SINR."""
    np.savez(tmp_path / "room.npz", delays_s=[0], gains=np.full((1, 2, 2), 0.5))
    scenario = scene(2, 2, noise_power=0.1).with_values({"truth.channel": tmp_path / "room.npz"})
    # 8 chips on 2 receivers, each with 2 transmitters in phase.
    return scenario, pytest.approx(10 * np.log10(8 * 2 * (2 * 0.5) ** 2 / 0.1), abs=0.5)


def test_a_saved_design_plays_its_channel_from_another_folder(halved, tmp_path):
    scenario, sinr_db = halved
    (elsewhere := tmp_path / "elsewhere").mkdir()
    hwloop.design(scenario).save(elsewhere / "design.npz")
    result = run_json("transmit", "--design", "design.npz", cwd=elsewhere)
    assert result["realized_sinr_db"] == sinr_db


@pytest.mark.libiio
def test_the_emulator_plays_it(halved):
    scenario, sinr_db = halved
    with emulated("fmcomms3", scenario) as (_, served):
        assert hwloop.transmit(served).best.sinr_db == sinr_db


def test_a_scenario_without_the_new_keys_is_saved_as_it_was_released():
    manifest = ROOT / "tests" / "formats" / "v1" / "run" / "manifest.json"
    released = json.loads(manifest.read_text())["scenario"]
    assert parse_scenario(released).to_dict() == released
    truth = {"clutter": [{"angle_deg": 5.0}]}
    assert load_scenario("pluto").with_values({"truth": truth}).to_dict()["truth"] == truth


@pytest.mark.skipif(not PUBLIC_DATA.is_dir(), reason="the public channels are absent")
@pytest.mark.parametrize("name", PUBLIC_CHANNELS)
def test_a_public_channel_is_played_as_its_file_states(name):
    path = PUBLIC_DATA / "channels" / f"{name}.npz"
    with np.load(path) as file:
        if "H" in file:
            freq_hz, expected = file["freq_hz"][16], file["H"][0, 16]
        else:
            freq_hz = 937_500
            turns = np.exp(-2j * np.pi * freq_hz * file["delays_s"].astype(float))
            expected = np.tensordot(turns, file["gains"], axes=1)
    rx, tx = expected.shape
    front = front_end(scene(tx, rx).with_values({"truth": {"channel": path, "channel_speed": 0}}))
    frame = gaussian((tx, 1)) * np.exp(2j * np.pi * freq_hz * np.arange(1920) / RATE_HZ)
    assert power(received(front, frame) - expected @ frame) < 1e-9 * power(expected @ frame)
