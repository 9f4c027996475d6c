"""Captures of the simulator against the radar equation, worked here by hand."""

import numpy as np
import pytest

from hwloop.designs.designing import design
from hwloop.scenario.budget import link_budget
from hwloop.scenario.world import world_for
from tests.hwloop.scenario.labs import LIGHT, WALL, lab, measured_db, predicted_db

WAVELENGTH_M = LIGHT / 5.8e9
NOISE_W = 1.380649e-23 * 290 * 15e6 * 10**0.6


def echo_w(out_m, back_m):
    """-20 dBm, 8 dBi each way and -3 dBsm."""
    gains = 1e-5 * (10**0.8) ** 2 * 10**-0.3
    return gains * WAVELENGTH_M**2 / ((4 * np.pi) ** 3 * out_m**2 * back_m**2)


@pytest.mark.parametrize("steering", ["unit-modulus", "unit-norm"])
def test_a_free_target(steering):
    # Two transmitters add in amplitude; two receivers and 16 chips add in power.
    expected_db = 10 * np.log10(echo_w(6, 6) / NOISE_W * 2**2 * 2 * 16)
    scenario = lab({"array.steering": steering})
    record = design(scenario)
    assert measured_db(record) == pytest.approx(expected_db, abs=0.2)
    assert link_budget(scenario).data["link"]["free_space_snr_db"] == pytest.approx(expected_db)
    # The default tolerances are 1 dB of cross-section and 1 cm of range.
    weakest_db = expected_db - 1 - 40 * np.log10(6.01 / 6)
    assert record.design.worst_case_sinr_db == pytest.approx(weakest_db, abs=0.005)


def test_a_target_beside_a_wall_on_one_antenna():
    # 0.3 m from the wall, the four paths are within 0.01 chips, and simply add.
    across_m, ahead_m = 6 * np.sin(np.radians(10)), 6 * np.cos(np.radians(10))
    wall = WALL | {"distance_m": across_m + 0.3}
    image_m = np.hypot(across_m + 0.6, ahead_m)
    one_way = 1 - 0.6 * 6 / image_m * np.exp(-2j * np.pi * (image_m - 6) / WAVELENGTH_M)
    expected_db = 10 * np.log10(echo_w(6, 6) * abs(one_way) ** 4 / NOISE_W * 16)
    exact = {"kind": "sphere", "radius": 0}
    record = design(lab({"array.tx": 1, "array.rx": 1}, wall=[wall], uncertainty=exact))
    assert abs(40 * np.log10(abs(one_way))) > 3
    assert measured_db(record) == pytest.approx(expected_db, abs=0.2)
    assert record.design.worst_case_sinr_db == pytest.approx(expected_db, abs=0.1)


def test_a_target_beside_a_wall_on_an_array():
    across_m, ahead_m = 6 * np.sin(np.radians(10)), 6 * np.cos(np.radians(10))
    ways = [(6, across_m, 1), (np.hypot(8 - across_m, ahead_m), 8 - across_m, -0.6)]
    record = design(lab({"target.position_tolerance_m": 0.001}, wall=[WALL]))
    echo = np.zeros((2, 17), complex)
    for out_m, out_across_m, first in ways:
        for back_m, back_across_m, second in ways:
            size = first * second * np.sqrt(echo_w(out_m, back_m))
            size *= np.exp(-2j * np.pi * (out_m + back_m) / WAVELENGTH_M)
            beam = np.exp(1j * np.pi * np.arange(2) * out_across_m / out_m) @ record.code
            late = (out_m + back_m - 12) / LIGHT * 15e6
            heard = np.exp(1j * np.pi * np.arange(2) * back_across_m / back_m)
            # A square chip that is late shares itself between two chips of the receiver.
            echo += size * np.outer(heard, np.convolve(beam, [1 - late, late]))
    output = abs(np.vdot(record.filter, echo)) ** 2
    expected_db = 10 * np.log10(output / (NOISE_W * np.linalg.norm(record.filter) ** 2))
    assert measured_db(record) == pytest.approx(expected_db, abs=0.2)
    assert predicted_db(record) == pytest.approx(expected_db, abs=0.1)


def test_the_truth_moves_the_target_by_the_radar_equation():
    moved = lab({"truth.target_range_m": 12, "truth.target_rcs_dbsm": 3})
    assert world_for(moved).coefficients == pytest.approx([10**0.3 / 4])
    cabinet = {"angle_deg": 0, "range_m": 3, "rcs_dbsm": -3}
    (played,) = world_for(lab({"truth.clutter": [cabinet]})).clutter
    assert (played.magnitude, played.delay) == pytest.approx((4, -6 / LIGHT * 15e6))


def test_a_channel_file_has_its_own_gain_in_watts(tmp_path):
    np.savez(tmp_path / "cable.npz", delays_s=[0], gains=np.full((1, 2, 2), 1e-4))
    world = world_for(lab({"truth.channel": str(tmp_path / "cable.npz")}))
    snr = 1e-8 * 10 ** (world.channel_gain_db / 10) / world.noise_power
    assert snr == pytest.approx(1e-5 * 1e-8 / NOISE_W)
