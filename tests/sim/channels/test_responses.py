"""A channel of frequency responses, against the paths from which they were worked out."""

import numpy as np
import pytest

from sim.channels import ResponseChannel
from tests.sim.bench import (
    AMPLITUDE,
    RATE_HZ,
    along_paths,
    front_end,
    gaussian,
    power,
    random_frame,
    received,
    tone,
)

UNEVEN_HZ = 312_500.0 * np.r_[-28:-1:2, -1:28:2, 28]


def measured(freq_hz, delays_s, gains):
    return np.einsum("fp,prt->frt", np.exp(-2j * np.pi * np.outer(freq_hz, delays_s)), gains)


@pytest.mark.parametrize(
    "freq_hz", [UNEVEN_HZ, np.linspace(-1e6, 1.4e6, 5), np.geomspace(1e6, 3e7, 40) - 2e6]
)
def test_long_cables_of_different_lengths_are_exact_inside_and_outside_the_band(freq_hz):
    delays_s, frame = np.array([1.234e-6, 0.3e-6, -0.05e-6, 0.9e-6]), random_frame(2, 1024)
    cables = np.eye(4).reshape(4, 2, 2) * gaussian((4, 1, 1))
    front = front_end(channel=ResponseChannel(freq_hz, measured(freq_hz, delays_s, cables)))
    expected = along_paths(frame, delays_s * RATE_HZ, cables)
    np.testing.assert_allclose(received(front, frame), expected, atol=1e-5)


def test_a_room_behind_a_cable_is_followed_between_the_frequencies():
    delays_s, gains = 1e-6 + np.linspace(0, 2e-7, 12), gaussian((12, 3, 2))
    front = front_end(channel=ResponseChannel(UNEVEN_HZ, measured(UNEVEN_HZ, delays_s, gains)))
    frame = random_frame(2, 1024)
    expected = along_paths(frame, delays_s * RATE_HZ, gains[:, :2])
    assert power(received(front, frame) - expected) < 1e-7 * power(expected)


def test_beyond_the_band_the_edge_holds_and_the_impulse_response_stays_compact():
    freq_hz, values = np.linspace(-1e6, 1e6, 5), np.array([1, 2, 4, 2, 1]).reshape(5, 1, 1)
    front = front_end(tx=1, rx=1, channel=ResponseChannel(freq_hz, values))
    impulse = received(front, np.eye(1, 1200))[0]
    np.testing.assert_allclose(np.fft.fft(impulse)[200:-200], 1, atol=1e-5)
    np.testing.assert_allclose(np.fft.fft(impulse)[[0, 100]], [4, 2], atol=1e-5)
    assert np.sum(np.abs(impulse[40:-40]) ** 2) < 1e-6 * np.sum(np.abs(impulse) ** 2)


def test_the_background_is_left_with_the_target_away_and_subtracts_exactly():
    freq_hz, frame = np.linspace(-1e6, 1e6, 9), random_frame(2, 1024)
    leak, target = 10 * gaussian((1, 2, 2), 1), gaussian((1, 2, 2), 2)
    background = measured(freq_hz, [1e-8], leak)
    whole = background + measured(freq_hz, [2e-6], target)
    front = front_end(channel=ResponseChannel(freq_hz, whole, background_H=background))
    present = received(front, frame)
    front.set_target_away(True)
    away = received(front, frame)
    np.testing.assert_allclose(away, along_paths(frame, [1e-8 * RATE_HZ], leak), atol=1e-4)
    np.testing.assert_allclose(present - away, along_paths(frame, [12], target), atol=1e-4)


def drifting(time_s, gains):
    values = np.array(gains)[:, None, None, None] * np.ones((2, 1, 1))
    return ResponseChannel(np.array([-1e6, 1e6]), values, np.array(time_s))


@pytest.mark.parametrize(("start_s", "speed"), [(0, 1), (0.0007, 3.5), (0.0013, 0), (0.0021, 0)])
def test_it_drifts_within_a_capture_and_runs_back_and_forth(start_s, speed):
    time_s, gains = [0, 0.0001, 0.0004, 0.0005, 0.0006, 0.001], [1, 2j, -1, 0.5, 1j, 3]
    channel = drifting(100 + np.array(time_s), gains)
    front = front_end(tx=1, rx=1, channel=channel, channel_start_s=start_s, channel_speed=speed)
    frame, count = tone(5, 700), 15_000
    front.capture(123)
    began = round(front.time_s * RATE_HZ)
    front.play(AMPLITUDE * frame)
    samples = front.capture(count)[0] / front.truth.adc_scale
    first = round(front.time_s * RATE_HZ) - count
    for n in range(0, count, 37):
        position_s = start_s + speed * (first + n) / RATE_HZ
        while position_s > 0.001:
            position_s = abs(0.002 - position_s)
        expected = np.interp(position_s, time_s, gains) * frame[0, (first + n - began) % 700]
        assert samples[n] == pytest.approx(expected, abs=1e-5)
    front.set_target_away(True)
    assert not front.capture(100).any()


def test_the_adcs_have_room_for_the_strongest_packet():
    gains = np.full(500, 1e-5)
    gains[321] = 1e-4
    front = front_end(tx=1, rx=1, channel=drifting(np.arange(500), gains))
    assert 1e-4 * front.truth.adc_scale == pytest.approx(0.5, rel=0.01)
