"""A channel of paths, against a loop over the paths."""

import numpy as np
import pytest
from pydantic import ValidationError

import sim
from sim.channels import PathChannel
from sim.truth import Clutter
from tests.sim.bench import (
    AMPLITUDE,
    RATE_HZ,
    along_paths,
    front_end,
    gaussian,
    power,
    random_frame,
    received,
)


def room(paths, latest_s=2e-4, **others):
    delays_s = np.random.default_rng(paths).uniform(-1e-6, latest_s, paths)
    return PathChannel(delays_s, 1e-5 * gaussian((paths, 4, 3)) / np.sqrt(paths), **others)


@pytest.mark.parametrize(
    ("paths", "latest_s", "length"),
    [(1, 1e-6, 1024), (5, 2e-4, 1031), (99, 1e-6, 1031), (99, 2e-4, 1031), (300, 2e-4, 1024)],
)
def test_the_first_ports_play_each_path_at_its_exact_delay(paths, latest_s, length):
    channel, frame = room(paths, latest_s), random_frame(2, length)
    front = front_end(
        frontend={"fractional_delay": 0.3, "tx_phase_deg": (0, 90), "rx_gain_db": (0, 0, 20)},
        rx=3,
        unit_norm=True,
        channel=channel,
        channel_gain_db=40,
    )
    matrices = 100 * np.outer([1, 1, 10], [1, 1j]) * channel.gains[:, :3, :2]
    expected = along_paths(frame, channel.delays_s * RATE_HZ + 1.2, matrices)
    assert power(received(front, frame) - expected) < 1e-11 * power(expected)


def test_the_passband_clutter_and_leakage_act_as_they_do_on_a_geometric_target():
    keys = {"frontend": {"preset": "ad9361", "adc_bits": 0, "full_scale": 20}}
    keys["clutter"] = (Clutter(angle_deg=30, delay=2, power=0.5),)
    direct = PathChannel(np.zeros(1), np.ones((1, 2, 2)))
    frame = random_frame(2, 64)
    from_file, geometric = front_end(channel=direct, **keys), front_end(**keys)
    np.testing.assert_allclose(received(from_file, frame), received(geometric, frame), atol=1e-5)


@pytest.mark.parametrize("given", ["background", "via_target", "neither"])
def test_what_is_left_with_the_target_away(given):
    via, frame = np.arange(20) % 3 == 0, random_frame(2, 1024)
    whole, other = room(20), room(3)
    arrays, left = {}, (np.zeros(1), np.zeros((1, 2, 2)))
    if given != "neither":
        arrays, left = {"via_target": via}, (whole.delays_s[~via], whole.gains[~via])
    if given == "background":
        arrays |= {"background_delays_s": other.delays_s, "background_gains": other.gains}
        left = (other.delays_s, other.gains)
    front = front_end(channel=room(20, **arrays))
    for away, (delays_s, gains) in [(True, left), (False, (whole.delays_s, whole.gains))]:
        front.set_target_away(away)
        expected = along_paths(frame, delays_s * RATE_HZ, gains[:, :2, :2])
        np.testing.assert_allclose(received(front, frame), expected, atol=1e-10)


def test_weak_paths_that_mostly_cancel_still_fill_a_12_bit_adc():
    delays_s = np.random.default_rng(0).uniform(1e-8, 1e-7, 1600)
    channel = PathChannel(delays_s, 1e-5 * gaussian((1600, 4, 4)) / 40)
    front = front_end(frontend={"adc_bits": 12}, tx=4, rx=4, noise_power=1e-12, channel=channel)
    front.play(AMPLITUDE * np.repeat(random_frame(4, 256), 4, axis=1))
    assert 0.2 < np.abs(front.capture(1024).view(np.float32)).max() < 0.8


def test_a_world_refuses_what_its_channel_cannot_play():
    with pytest.raises(sim.WorldError, match=r"3 transmit and 4 receive ports.*array.tx = 4"):
        sim.World(4, 4, channel=room(1))
    with pytest.raises(sim.WorldError, match="drift"):
        sim.World(1, 1, channel=room(1), drift=0.1)


@pytest.mark.parametrize(
    "keys",
    [
        *({"magnitude": [1]}, {"phase_deg": [0]}, {"target_angle_deg": 0}, {"multipath": []}),
        *({"doppler_hz": 5}, {"drift": 0.1}, {"drift_time_s": 1}),
    ],
)
def test_a_key_of_the_geometric_target_is_refused_by_name(keys):
    with pytest.raises(ValidationError, match=f"{next(iter(keys))} cannot be given with channel"):
        sim.Truth(channel="room.npz", target_present=False, **keys)


def test_a_key_of_the_channel_needs_a_channel():
    with pytest.raises(ValidationError, match="channel_speed describes a channel file"):
        sim.Truth(channel_speed=0)
