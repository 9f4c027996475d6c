"""Rules read in Analog Devices' Linux drivers, which the emulator applies."""

import ctypes
import errno
import os

import numpy as np
import pytest

from hwloop import RadioError, open_radio
from hwloop.bench.doctor import diagnose
from hwloop.radios.boards.opening import mute_board
from hwloop.radios.boards.quiet import without_busy_lines
from tests.hwloop.radios.boards.bench import (
    correlate,
    emulated,
    hears,
    on_antenna,
    other_program,
    probe,
    scene,
    writes,
)

pytestmark = pytest.mark.libiio


def dc(radio):
    return np.abs(radio.capture(16_384).samples.mean(axis=1)).max()


def works(radio):
    radio.play(on_antenna(probe(0), radio.info.tx - 1, radio.info.tx))
    return all(hears(row[None], probe(0)) for row in radio.capture(4096).samples)


def check(scenario, name):
    return next(each for each in diagnose(scenario) if each.name == name)


def test_no_dc_is_left_after_tuning_or_a_new_gain():
    with emulated("fmcomms5", rx_gain_db=20) as (emulator, scenario), open_radio(scenario) as radio:
        assert dc(radio) < 0.002
        assert works(radio) and radio.info.emulated
        on_air = []
        emulator.faults.watch(
            lambda c: (
                c.verb == "WRITE"
                and "tracking" in c.attribute
                and on_air.append(emulator.tx_gains_db.max())
            )
        )
        radio.set_rx_gain(25)
        assert set(on_air) == {-89.75} and set(emulator.tx_gains_db) == {-30}
        radio.mute()
        radio.set_rx_gain(22)
        assert dc(radio) < 0.002 and not emulator.transmitting


def test_a_board_that_refuses_to_calibrate_is_used_with_a_warning(caplog):
    with emulated("pluto") as (emulator, scenario):
        emulator.faults.refuse("calib_mode")
        with open_radio(scenario) as radio:
            assert dc(radio) == pytest.approx(0.02, abs=0.002)
    assert "rf_dc_offs" in caplog.text


@pytest.mark.parametrize("stuck", [False, True])
def test_an_adrv9009s_tracking_is_stopped_or_recorded_as_running(stuck, caplog):
    with emulated("adrv9009") as (emulator, scenario), other_program(emulator) as attribute:
        if stuck:
            emulator.faults.refuse("bb_dc_offset_tracking_en")
        with open_radio(scenario) as radio:
            assert attribute("input voltage1 bb_dc_offset_tracking_en") == stuck
            recorded = radio.info.settings["plan"]["tracking_loops"]
    assert ("voltage1 bb_dc" in recorded, recorded != "off") == (stuck, stuck)
    assert ("keeps a tracking loop" in caplog.text) == stuck


@pytest.mark.parametrize(
    ("board", "name", "value"),
    [
        ("pluto", "ensm_mode", "sleep"),
        ("adrv9009", "ensm_mode", "radio_off"),
        ("adrv9009", "output voltage1 powerdown", 1),
    ],
)
@pytest.mark.parametrize("muted_first", [False, True])
def test_a_path_that_is_off_is_silent_and_can_be_opened(board, name, value, muted_first):
    with emulated(board) as (emulator, scenario):
        with other_program(emulator) as attribute:
            attribute(name, value)
        if muted_first:
            mute_board(emulator.uri)
            assert not emulator.transmitting and check(scenario, "transmitter").status == "ok"
        on_air = []
        emulator.faults.watch(lambda _: on_air.append(emulator.transmitting))
        with open_radio(scenario) as radio:
            assert on_air == sorted(on_air, reverse=True)
            assert works(radio)
        assert emulator.silent and not emulator.bursts


def test_what_an_interrupted_phase_sync_left_is_shown_reset_and_recorded(caplog):
    left = {
        "input voltage0 rf_port_select": "C_BALANCED",
        "output voltage0 rf_port_select": "B",
        "debug calibration_switch_control": 3,
        "debug bist_tone": "2 0 0 0",
        "calib_mode": "manual_tx_quad",
    }
    with emulated("fmcomms5") as (emulator, scenario), other_program(emulator, 1) as attribute:
        assert "calib_mode auto" in check(scenario, "settings").detail
        for name, value in left.items():
            attribute(name, value)
        found = {f"ad9361-phy-B {name}": attribute(name) for name in left}
        shown = check(scenario, "settings")
        with open_radio(scenario) as radio:
            assert works(radio)
            assert [attribute(name) for name in left] == ["A_BALANCED", "A", 0, 0, "auto"]
            assert found.items() <= radio.info.settings["found"].items()
    assert shown.status == "warning"
    assert all(name in shown.detail and name in caplog.text for name in found)


def test_a_port_that_the_user_may_have_chosen_is_kept_with_a_warning(caplog):
    with emulated("fmcomms4") as (emulator, scenario), other_program(emulator) as attribute:
        attribute("output voltage0 rf_port_select", "B")
        with open_radio(scenario) as radio:
            assert not works(radio) and "check that your cable" in caplog.text
        attribute("input voltage0 rf_port_select", "C_BALANCED")
        with open_radio(scenario) as radio:
            assert works(radio)


def test_a_locked_port_is_a_warning_and_a_stuck_loopback_an_error(caplog):
    with emulated("pluto") as (emulator, scenario), other_program(emulator) as attribute:
        attribute("input voltage0 rf_port_select", "C_BALANCED")
        emulator.faults.refuse("rf_port_select")
        with open_radio(scenario):
            assert "It stays at C_BALANCED" in caplog.text
        attribute("debug loopback", 1)
        emulator.faults.refuse("loopback")
        with pytest.raises(RadioError, match="loopback"), open_radio(scenario):
            pass


def test_lost_samples_set_the_overflow_flag_of_that_capture_alone():
    signal = probe(0, hold=1)
    with emulated("pluto") as (emulator, scenario), open_radio(scenario) as radio:
        assert radio.capture(4096).underflow is None
        radio.play(signal[None])
        emulator.faults.lose_samples(100, at=0.25)
        broken = radio.capture(8192)
        before, after = (
            np.abs(correlate(part, signal)).argmax()
            for part in np.split(broken.samples, [2048], axis=1)
        )
        assert ((before - after) % 1024, broken.overflow, broken.underflow) == (100, True, False)
        emulator.faults.clear()
        assert radio.capture(4096).overflow is False
        for refuse in (emulator.faults.refuse, emulator.faults.refuse_reads):
            emulator.faults.clear()
            refuse("direct_reg_access")
            capture = radio.capture(4096)
            assert (capture.overflow, capture.underflow) == (None, None)


@pytest.mark.parametrize("name", ["frequency", "calib_mode"])
def test_a_calibration_that_times_out_is_a_refusal_on_the_same_connection(name):
    with emulated("pluto") as (emulator, scenario):
        emulator.faults.refuse(name, number=errno.ETIMEDOUT)
        refused = pytest.raises(RadioError, match=f"refused to set .*{name} .*a calibration")
        with refused, open_radio(scenario):
            pass
        assert emulator.silent
        assert [command.verb for command in emulator.log].count("PRINT") == 1


@pytest.mark.parametrize("board", ["pluto", "adrv9009"])
def test_the_old_context_is_closed_before_muting_opens_another(board):
    with emulated(board) as (emulator, scenario):
        emulator.faults.one_context()
        with pytest.raises(RadioError, match="lost") as caught, open_radio(scenario) as radio:
            assert works(radio)
            emulator.faults.refuse("gain_control_mode")
            emulator.faults.refuse_reads("frequency", number=errno.EPIPE)
            radio.capture(4096)
        assert emulator.silent and not hasattr(caught.value, "__notes__")


def test_a_failed_converter_link_is_named_wherever_it_shows():
    state = "jesd204_fsm_error is -14, jesd204_fsm_state is clocks_enable"
    with emulated("adrv9009") as (emulator, scenario):
        assert check(scenario, "converter link").status == "ok"
        with pytest.raises(RadioError, match=state), open_radio(scenario) as radio:
            emulator.faults.fail_converter_link()
            radio.capture(4096)
        before = writes(emulator)
        with pytest.raises(RadioError, match=f"cannot stream.*{state}"), open_radio(scenario):
            pass
        assert writes(emulator) == before
        with pytest.raises(RadioError, match=f"may still be transmitting.*{state}"):
            mute_board(emulator.uri)
        assert check(scenario, "converter link").status == "failed"


def test_libiios_lines_about_a_busy_buffer_do_not_reach_the_user(capfd):
    with emulated("pluto", scene(1, 1)) as (emulator, scenario):
        emulator.faults.busy(0.05)
        with open_radio(scenario) as radio:
            emulator.faults.busy(0.05)
            radio.play(probe(0)[None])
            emulator.faults.busy(0.05)
            radio.capture(4096)
    assert capfd.readouterr().err == ""


def test_all_other_output_still_does(capfd):
    perror = ctypes.CDLL(None).perror
    with pytest.raises(KeyError), without_busy_lines():
        os.write(2, b"from Python\n")
        assert capfd.readouterr().err == "from Python\n"
        perror(b"ERROR: Open unlocked")
        perror(b"ERROR: another")
        raise KeyError
    perror(b"later")
    lines = capfd.readouterr().err.splitlines()
    assert [line.rpartition(":")[0] for line in lines] == ["ERROR: another", "later"]
