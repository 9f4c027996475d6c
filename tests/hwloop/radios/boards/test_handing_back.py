"""A run leaves the receivers as it found them, and `restore` hands the transmitter back."""

import errno
import signal
from contextlib import suppress

import numpy as np
import pytest

from hwloop import RadioError, open_radio
from hwloop.bench.doctor import diagnose
from hwloop.cli.commands import mute, restore
from hwloop.radios.boards.opening import mute_board
from hwloop.radios.boards.restoring import restore_board
from tests.hwloop.radios.boards.bench import emulated, other_program, probe, writes
from tests.support import run_json

pytestmark = pytest.mark.libiio

RECEIVER = {
    "input voltage0 gain_control_mode": "fast_attack",
    "input voltage1 gain_control_mode": "manual",
    "input voltage1 hardwaregain": 17,
    "input voltage0 quadrature_tracking_en": 1,
    "input voltage0 rf_dc_offset_tracking_en": 0,
    "input voltage0 bb_dc_offset_tracking_en": 1,
    "calib_mode": "manual_tx_quad",
}


@pytest.mark.parametrize("ending", ["done", "bug", "signal", "link", "set-up", "muting"])
def test_every_exit_puts_the_receivers_back_after_muting(ending):
    with emulated("fmcomms5") as (emulator, scenario):
        with other_program(emulator, chip=1) as attribute:
            for name, value in RECEIVER.items():
                attribute(name, value)
        if ending == "set-up":
            emulator.faults.refuse("rf_bandwidth")
        with suppress(RadioError, KeyboardInterrupt, KeyError), open_radio(scenario) as radio:
            radio.play(np.full((4, 64), 0.5))
            if ending == "bug":
                raise KeyError
            if ending == "signal":
                signal.raise_signal(signal.SIGTERM)
            if ending == "link":
                emulator.faults.drop(at="READBUF", lasting=False)
                radio.capture(4096)
            if ending == "muting":
                emulator.faults.refuse("scale")
        assert emulator.silent
        log = writes(emulator)
        last = max(index for index, each in enumerate(log) if each.attribute == "powerdown")
        assert ("calib_mode", "manual_tx_quad") in [(c.attribute, c.value) for c in log[last:]]
        with other_program(emulator, chip=1) as attribute:
            assert {name: attribute(name) for name in RECEIVER} == RECEIVER


def test_a_receiver_that_cannot_be_put_back_is_only_a_warning(caplog):
    with emulated("pluto") as (emulator, scenario), other_program(emulator) as attribute:
        with open_radio(scenario):
            emulator.faults.refuse("quadrature_tracking_en")
        assert emulator.silent
        assert attribute("input voltage0 gain_control_mode") == "slow_attack"
    assert "not as it was found" in caplog.text and "quadrature_tracking_en was 1" in caplog.text


def tone_heard_by_plain_pyadi(uri):
    """The calls that pyadi-iio's Pluto example makes: the share of power in its 3 MHz tone."""
    import adi

    sdr = adi.Pluto(uri)
    sdr.rx_rf_bandwidth, sdr.rx_lo, sdr.tx_lo = 4_000_000, 2_000_000_000, 2_000_000_000
    sdr.tx_cyclic_buffer, sdr.tx_hardwaregain_chan0 = True, -30
    sdr.gain_control_mode_chan0 = "slow_attack"
    cycles = int(3e6 * 1024 / sdr.sample_rate)
    sdr.tx(2**14 * np.exp(2j * np.pi * cycles * np.arange(1024) / 1024))
    power = np.abs(np.fft.fft(sdr.rx())) ** 2
    sdr.rx_destroy_buffer()
    sdr.tx_destroy_buffer()
    return power[cycles] / power.sum()


def test_plain_pyadi_sends_nothing_after_a_run_until_the_board_is_restored(tmp_path):
    with emulated("pluto") as (emulator, scenario):
        with open_radio(scenario) as radio:
            radio.play(probe(0)[None])
        assert tone_heard_by_plain_pyadi(emulator.uri) < 0.05
        result = run_json("restore", "--radio", emulator.uri, cwd=tmp_path)
        assert result == {"restored": True, "uri": emulator.uri, "chips": ["ad9361-phy"]}
        assert not emulator.transmitting and not emulator.silent
        assert tone_heard_by_plain_pyadi(emulator.uri) > 0.9


@pytest.mark.parametrize(("board", "state"), [("fmcomms5", "sleep"), ("adrv9009", "radio_off")])
def test_restore_wakes_a_board_without_its_ever_transmitting(board, state):
    with emulated(board) as (emulator, _):
        for chip in range(len(emulator.profile.chips)):
            with other_program(emulator, chip) as attribute:
                attribute("ensm_mode", state)
        on_air = []
        emulator.faults.watch(lambda _: on_air.append(emulator.transmitting))
        restore_board(emulator.uri)
        assert not any(on_air) and not emulator.transmitting
        with other_program(emulator) as attribute:
            assert attribute("ensm_mode") == emulator.profile.controls.running


def test_a_gain_that_cannot_be_lowered_keeps_the_carrier_down():
    with emulated("pluto") as (emulator, _), other_program(emulator) as attribute:
        attribute("output altvoltage1 powerdown", 1)
        emulator.faults.refuse("hardwaregain", number=errno.EIO)
        with pytest.raises(RadioError, match="hardwaregain"):
            restore_board(emulator.uri)
        assert "0" not in [c.value for c in writes(emulator) if c.attribute == "powerdown"]


def test_a_restore_that_fails_late_mutes_again():
    with emulated("pluto") as (emulator, _), other_program(emulator) as attribute:
        attribute("input voltage0 quadrature_tracking_en", 0)
        emulator.faults.refuse("quadrature_tracking_en")
        with pytest.raises(RadioError, match="quadrature"):
            restore_board(emulator.uri, tracking=True)
        assert emulator.silent


def test_tracking_that_a_killed_run_left_off_is_named_and_started_on_request(caplog):
    loop = "input voltage0 bb_dc_offset_tracking_en"
    with emulated("pluto") as (emulator, scenario), other_program(emulator) as attribute:
        attribute(loop, 0)
        attribute("debug loopback", 1)
        restore_board(emulator.uri)
        assert attribute(loop) == attribute("debug loopback") == 0 and "--tracking" in caplog.text
        assert "restore --tracking" in str(diagnose(scenario))
        restore_board(emulator.uri, tracking=True)
        assert attribute(loop) == 1


def test_mute_and_doctor_say_how_to_hand_the_board_back(capsys):
    with emulated("pluto") as (emulator, scenario):
        hint = f"hwloop restore --radio {emulator.uri}"
        mute.command(uri=emulator.uri)
        assert hint in capsys.readouterr().out
        assert hint in str(diagnose(scenario))
        restore.command(uri=emulator.uri)
        assert "lowest gain" in capsys.readouterr().out
        assert "its carrier is powered" in str(diagnose(scenario))
        mute_board(emulator.uri)
        assert emulator.silent
