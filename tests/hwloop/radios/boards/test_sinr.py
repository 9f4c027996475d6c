"""Measured SINR through each board, against the equations."""

import numpy as np
import pytest

import designer
import hwloop
from firmware_config import board_names, load_profile
from tests.hwloop.radios.boards.bench import chip_rate_for, emulated

pytestmark = pytest.mark.libiio


def papers_scene(tx, rx, chip_rate_hz):
    """With noise low enough for over 20 dB, where few pulses give a tight figure."""
    sizes = {"array.tx": tx, "array.rx": rx, "waveform.chip_rate_hz": chip_rate_hz}
    return hwloop.load_scenario().with_values(sizes | {"noise.power": 0.25 * tx * rx})


def compare(board, scenario, pulses, record_property):
    design, believed = hwloop.design(scenario), scenario.uncertainty
    coefficients = np.array(believed.magnitude) * np.exp(1j * np.radians(believed.phase_deg))
    expected_db = designer.sinr_db(scenario.problem(), design.code, design.filter, coefficients)
    with emulated(board, scenario) as (emulator, scenario), hwloop.open_radio(scenario) as radio:
        measured_db = hwloop.measure(radio, design, pulses).sinr_db
        assert not emulator.transmitting
    print(f"{board}: equations {expected_db:.2f} dB, measured {measured_db:.2f} dB")
    record_property("difference_db", measured_db - expected_db)
    assert measured_db == pytest.approx(expected_db, abs=0.3)


@pytest.mark.parametrize("board", board_names())
def test_every_board_is_within_0_3_db(board, record_property):
    profile = load_profile(board)
    scenario = papers_scene(profile.antennas, profile.antennas, chip_rate_for(profile))
    compare(board, scenario, 2048, record_property)


def test_so_is_an_array_smaller_than_the_board(record_property):
    compare("fmcomms5", papers_scene(3, 2, 1.5e6), 2048, record_property)
