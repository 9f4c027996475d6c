"""The driver against what real AD936x boards list, from pyadi-iio's dumps of them."""

import json

import numpy as np
import pytest

import hwloop
from hwloop.bench.doctor import diagnose
from hwloop.radios.boards.link import Link
from hwloop.radios.boards.opening import mute_board
from tests.hwloop.radios.boards.bench import emulated, hears, on_antenna, probe, scene, scene_for
from tests.hwloop.radios.boards.stand_in import ECHO, NOISE_COUNTS, StandIn, attributes_of
from tests.support import PUBLIC_DATA

DUMPS = PUBLIC_DATA / "boards"

pytestmark = [
    pytest.mark.libiio,
    pytest.mark.skipif(not DUMPS.is_dir(), reason="the dumps of real boards are absent"),
]
each_board = pytest.mark.parametrize("board", ["pluto", "fmcomms3", "fmcomms5"])


def dump(board):
    return json.loads((DUMPS / f"{board}.json").read_text())


def assert_silent_and_never_burst(stand_in):
    assert stand_in.frame is None
    assert set(stand_in.numbers("OUTPUT", "hardwaregain")) == set(stand_in.loaded_at_db) == {-89.75}
    assert not stand_in.numbers("OUTPUT", "scale").any()
    assert not stand_in.numbers("OUTPUT", "raw").any()
    assert stand_in.numbers("OUTPUT", "powerdown")[1::2].all()


@each_board
def test_the_emulator_adds_only_its_target_to_the_real_boards_attributes(board):
    with emulated(board) as (emulator, _):
        listed = {
            (device, scope.upper().replace("DEVICE", ""), channel, name)
            for device, scope, channel, name in Link(emulator.uri, 5).attributes
        }
    assert len(listed) > 50
    added = listed - attributes_of(dump(board)).keys()
    assert added == {("ad9361-phy", "DEBUG", "", "hwloop_target_away")}


@each_board
def test_every_operation_works_with_only_the_real_attributes(board):
    with StandIn(dump(board)) as stand_in:
        scenario = scene_for(board, uri=stand_in.uri)
        for chip_rate_hz in (1.5e6, 2e5):
            at_rate = scenario.with_values({"waveform.chip_rate_hz": chip_rate_hz})
            with hwloop.open_radio(at_rate) as radio:
                assert radio.info.board == board
                assert radio.info.sample_rate_hz == 4 * chip_rate_hz - 1
                radio.play(on_antenna(probe(0, 1001), radio.info.tx - 1, radio.info.tx))
                radio.set_rx_gain(25)
                assert hears(radio.capture(16_017).samples, probe(0, 1001))
                radio.mute()
        mute_board(stand_in.uri)
        assert {check.status for check in diagnose(scenario)} == {"ok"}
        assert stand_in.missing == []
        assert_silent_and_never_burst(stand_in)


@each_board
def test_sinr_through_a_channel_that_is_not_the_simulators(board, tmp_path):
    with StandIn(dump(board)) as stand_in:
        scenario = scene_for(board, uri=stand_in.uri, backoff_db=6)
        measured_db = hwloop.transmit(scenario, pulses=1024, out=tmp_path).best.sinr_db
        assert_silent_and_never_burst(stand_in)
    # Transmitters add in amplitude; receivers, 8 chips and 4 samples a chip add in power.
    amplitude = scenario.array.tx * ECHO * 2**15 * 10 ** (-6 / 20)
    expected = (amplitude / NOISE_COUNTS) ** 2 * scenario.array.rx * 8 * 4
    assert measured_db == pytest.approx(10 * np.log10(expected), abs=0.3)


def test_optional_attributes_may_be_absent_or_unreadable():
    devices = dump("pluto")
    for device in devices.values():
        device["debug_attributes"] = {}
        for channel in device["channels"]:
            limits = [name for name in channel["attributes"] if name.endswith("_available")]
            channel["attributes"] |= dict.fromkeys(limits, "ERROR")
    with StandIn(devices) as stand_in, hwloop.open_radio(scene(1, 1, uri=stand_in.uri)) as radio:
        radio.play(probe(0)[None])
        assert hears(radio.capture(16_384).samples, probe(0))
