"""Clutter that varies from capture to capture."""

import numpy as np
import pytest
from pydantic import ValidationError

import sim
from sim.truth import Clutter, Interferer
from tests.sim.bench import AMPLITUDE, RATE_HZ, along_paths, front_end, power, random_frame


def field(count, delays, **keys):
    rng = np.random.default_rng(count)
    return tuple(
        Clutter(angle_deg=rng.uniform(-90, 90), delay=rng.choice(delays), **keys)
        for _ in range(count)
    )


def steering(count, angle_deg):
    return np.exp(1j * np.pi * np.arange(count) * np.sin(np.radians(angle_deg)))


@pytest.mark.parametrize("delays", [[0, -2, 1.3], np.linspace(-5, 40, 97)])
def test_each_capture_is_the_sum_over_the_scatterers_that_the_truth_shows(delays):
    clutter = field(200, delays, magnitude=0.1, power=0.01) + field(2, [3])
    frontend = {"fractional_delay": 0.1, "tx_gain_db": (0, -3), "rx_phase_deg": (0, 40, 90)}
    front = front_end(frontend=frontend, rx=3, clutter=clutter, target_present=False)
    frame = random_frame(2, 1024)
    front.play(AMPLITUDE * frame)
    for _ in range(2):
        samples, truth = front.capture(1024), front.truth
        matrices = [
            value
            * np.outer(
                truth.rx_gains * steering(3, item.angle_deg),
                truth.tx_gains * steering(2, item.angle_deg),
            )
            for value, item in zip(truth.clutter, clutter, strict=True)
        ]
        np.testing.assert_allclose([path.matrix for path in truth.background], matrices)
        period = along_paths(frame, [4 * (item.delay + 0.1) for item in clutter], matrices)
        expected = np.roll(period, -round(front.time_s * RATE_HZ), axis=1)
        np.testing.assert_allclose(samples / truth.adc_scale, expected, atol=3e-5)


def test_a_coefficient_is_gaussian_about_its_still_part_and_holds_within_a_capture():
    clutter = (Clutter(angle_deg=0, magnitude=2, phase_deg=90, power=0.25),)
    front = front_end(tx=1, rx=1, clutter=clutter, target_present=False)
    front.play(np.full((1, 8), AMPLITUDE))
    pairs = [[front.capture(2)[0], front.capture(2, contiguous=True)[0]] for _ in range(600)]
    values = np.reshape(pairs, (-1, 4)) / front.truth.adc_scale
    assert np.abs(values - values[:, :1]).max() < 1e-5
    draws = values[:, 0] - 2j
    assert power(draws) == pytest.approx(0.25, rel=0.15)
    for moment in (draws / 0.5, draws**2 / 0.25, draws[1:] * draws[:-1].conj() / 0.25):
        assert abs(moment.mean()) < 0.15


def test_its_draws_disturb_no_other_random_stream():
    def samples(*clutter):
        front = front_end(
            frontend={"preset": "ad9361", "full_scale": 100, "adc_bits": 0},
            noise_power=1.0,
            drift=0.3,
            interferers=(Interferer(bandwidth_hz=1e6),),
            clutter=clutter,
        )
        front.play(AMPLITUDE * random_frame(2, 100))
        return [front.capture(300) for _ in range(3)]

    faint = Clutter(angle_deg=0, magnitude=0, power=1e-14)
    np.testing.assert_allclose(samples(faint), samples(), atol=1e-6)


def test_a_full_field_uses_the_adcs_without_filling_them():
    clutter = (Clutter(angle_deg=0, magnitude=0, power=5.0),) * 4096
    front = front_end(clutter=clutter)
    front.play(np.full((2, 8), AMPLITUDE))
    assert 0.25 < max(np.abs(front.capture(1).view(np.float32)).max() for _ in range(100)) < 0.8
    sim.Truth(clutter=clutter)
    with pytest.raises(ValidationError, match="4096"):
        sim.Truth(clutter=(*clutter, clutter[0]))
