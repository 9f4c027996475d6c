"""The driver against what real boards list, from pyadi-iio's dumps of them."""

import json

import numpy as np
import pytest

import hwloop
from firmware_config import PlanError
from hwloop.bench.doctor import diagnose
from hwloop.radios.boards.link import Link
from hwloop.radios.boards.opening import mute_board
from hwloop.radios.boards.restoring import restore_board
from tests.hwloop.radios.boards.bench import emulated, hears, on_antenna, probe, scene, scene_for
from tests.hwloop.radios.boards.stand_in import ECHO, NOISE_COUNTS, StandIn, attributes_of
from tests.support import PUBLIC_DATA

DUMPS = PUBLIC_DATA / "boards"

pytestmark = [
    pytest.mark.libiio,
    pytest.mark.skipif(not DUMPS.is_dir(), reason="the dumps of real boards are absent"),
]
each_board = pytest.mark.parametrize("board", ["pluto", "fmcomms3", "fmcomms4", "fmcomms5"])


def dump(board):
    return json.loads((DUMPS / f"{board}.json").read_text())


def whole_adrv9009():
    """The ADRV9008-1 is its receiving half, and the ADRV9008-2 its transmitting half."""
    receiver, transmitter = dump("adrv9008-1"), dump("adrv9008-2")
    chip = transmitter["adrv9009-phy"]
    chip["channels"] += [
        channel
        for channel in receiver["adrv9009-phy"]["channels"]
        if "gain_control_mode" in channel["attributes"]
    ]
    return receiver | transmitter


def listed_by_emulator(board):
    with emulated(board) as (emulator, _):
        return {
            (device, scope.upper().replace("DEVICE", ""), channel, name)
            for device, scope, channel, name in Link(emulator.uri, 5).attributes
        }


def receiver_state(stand_in):
    names = ("gain_control_mode", "tracking_en", "calib_mode")
    return {key: value for key, value in stand_in.values.items() if key[3].endswith(names)}


def assert_silent_and_never_burst(stand_in):
    assert stand_in.frame is None
    assert set(stand_in.numbers("OUTPUT", "hardwaregain")) == set(stand_in.loaded_at_db) == {-89.75}
    assert not stand_in.numbers("OUTPUT", "scale").any()
    assert not stand_in.numbers("OUTPUT", "raw").any()
    assert stand_in.numbers("OUTPUT", "powerdown")[1::2].all()


@each_board
def test_the_emulator_adds_only_its_target_to_the_real_boards_attributes(board):
    listed = listed_by_emulator(board)
    assert len(listed) > 50
    added = listed - attributes_of(dump(board)).keys()
    assert added == {("ad9361-phy", "DEBUG", "", "hwloop_target_away")}


@each_board
def test_every_operation_works_with_only_the_real_attributes(board):
    with StandIn(dump(board)) as stand_in:
        scenario = scene_for(board, uri=stand_in.uri)
        found = receiver_state(stand_in)
        for chip_rate_hz in (1.5e6, 2e5):
            at_rate = scenario.with_values({"waveform.chip_rate_hz": chip_rate_hz})
            with hwloop.open_radio(at_rate) as radio:
                assert radio.info.board == board
                assert radio.info.sample_rate_hz == 4 * chip_rate_hz - 1
                radio.play(on_antenna(probe(0, 1001), radio.info.tx - 1, radio.info.tx))
                radio.set_rx_gain(25)
                capture = radio.capture(16_017)
                assert hears(capture.samples, probe(0, 1001))
                # This server only echoes what is written to its registers.
                assert (capture.overflow, capture.underflow) == (None, None)
                assert not radio.info.emulated
                radio.mute()
            assert receiver_state(stand_in) == found
        restore_board(stand_in.uri)
        assert not stand_in.numbers("OUTPUT", "powerdown").any()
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
        device["attributes"].pop("calib_mode", None)
        for channel in device["channels"]:
            limits = [name for name in channel["attributes"] if name.endswith("_available")]
            channel["attributes"] |= dict.fromkeys(limits, "ERROR")
            for name in ("rf_port_select", "rf_dc_offset_tracking_en"):
                channel["attributes"].pop(name, None)
    with StandIn(devices) as stand_in, hwloop.open_radio(scene(1, 1, uri=stand_in.uri)) as radio:
        radio.play(probe(0)[None])
        assert hears(radio.capture(16_384).samples, probe(0))


def test_the_emulated_adrv9009_adds_only_its_links_state_to_the_two_halves():
    added = listed_by_emulator("adrv9009") - attributes_of(whole_adrv9009()).keys()
    link = {"jesd204_fsm_ctrl", "jesd204_fsm_state", "jesd204_fsm_error"}
    assert {key[3] for key in added} == {"hwloop_target_away", *link}


def test_an_adrv9009_made_of_its_two_real_halves_works_and_is_put_back():
    with StandIn(whole_adrv9009()) as stand_in:
        scenario, found = scene_for("adrv9009", uri=stand_in.uri), receiver_state(stand_in)
        with hwloop.open_radio(scenario) as radio:
            assert (radio.info.board, radio.info.sample_rate_hz) == ("adrv9009", 122.88e6)
            assert set(receiver_state(stand_in).values()) == {"manual", "0"}
            radio.play(on_antenna(probe(0), 1, 2))
            assert hears(radio.capture(16_384).samples, probe(0))
        assert receiver_state(stand_in) == found
        assert list(stand_in.numbers("INPUT", "hardwaregain")) == [30, 30]
        assert list(stand_in.numbers("OUTPUT", "hardwaregain")) == [-41.95, -41.95]
        assert stand_in.numbers("OUTPUT", "powerdown").all()
        assert {check.status for check in diagnose(scenario)} == {"ok"}
        assert stand_in.missing == []


@pytest.mark.parametrize(("half", "lack"), [("adrv9008-1", "transmit"), ("adrv9008-2", "receive")])
def test_one_half_alone_is_named_and_its_transmitter_can_be_muted(half, lack):
    with StandIn(dump(half)) as stand_in:
        with pytest.raises(PlanError, match=f"cannot {lack}, like an {half.upper()}"):
            hwloop.describe_plan(scene_for("adrv9009", uri=stand_in.uri))
        if lack == "receive":
            mute_board(stand_in.uri)
            assert stand_in.numbers("OUTPUT", "powerdown").all()
        else:
            with pytest.raises(hwloop.RadioError, match="nothing was muted"):
                mute_board(stand_in.uri)


def test_a_real_fmcomms4_tunes_to_5_8_ghz_without_a_warning(caplog):
    with StandIn(dump("fmcomms4")) as stand_in:
        scenario = scene(1, 1, uri=stand_in.uri).with_values({"array.carrier_hz": 5.8e9})
        assert hwloop.describe_plan(scenario)["driver"] == "adi.ad9364"
    assert not caplog.text
