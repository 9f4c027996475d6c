"""Every way out leaves the board silent, or says that it may not be."""

import errno
import signal
import subprocess
import threading
from contextlib import contextmanager

import pytest

from hwloop import RadioError, open_radio
from hwloop.radios.boards.opening import mute_board
from tests.hwloop.radios.boards.bench import (
    emulated,
    hears,
    on_antenna,
    probe,
    python,
    scene,
    writes,
)
from tests.processes import wait_until
from tests.support import HWLOOP, run_hwloop, run_json

pytestmark = pytest.mark.libiio

SIGNALS = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]
SCRIPT = """
import sys, time
import numpy as np
from hwloop import load_scenario, open_radio
with open_radio(load_scenario().with_radio(uri=sys.argv[1], timeout_s=600)) as radio:
    radio.play(np.full((4, 64), 0.5))
    print("playing", flush=True)
    radio.capture(4096) if sys.argv[2] == "capture" else time.sleep(600)
"""
FRAME = on_antenna(probe(0), 0, 4)


@pytest.fixture(autouse=True)
def hang_ups_reach_children():
    """Under nohup they would inherit SIGHUP ignored, which hwloop respects."""
    earlier = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    yield
    signal.signal(signal.SIGHUP, earlier)


@contextmanager
def reaped(process):
    with process:
        try:
            yield process
        finally:
            process.kill()


def script(emulator, then="sleep"):
    return reaped(python(SCRIPT, emulator.uri, then))


def transmit(emulator, folder, scenario="sphere"):
    arguments = ["transmit", scenario, "--radio", emulator.uri, "--pulses", "20000"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return reaped(subprocess.Popen([*HWLOOP, *arguments], cwd=folder, **pipes))


def seen(emulator, matches):
    """An event that is set when a matching command arrives."""
    event = threading.Event()
    emulator.faults.watch(lambda command: matches(command) and event.set())
    return event


@pytest.mark.parametrize("number", SIGNALS)
def test_a_signal_mutes_a_library_script(number):
    with emulated("fmcomms5") as (emulator, _), script(emulator) as process:
        assert process.stdout.readline() == "playing\n"
        assert emulator.transmitting
        process.send_signal(number)
        assert number.name in process.communicate(timeout=60)[1]
        assert emulator.silent


@pytest.mark.parametrize("number", SIGNALS)
def test_a_signal_mutes_the_command_even_in_a_blocked_read(number, tmp_path):
    (tmp_path / "patient.toml").write_text(toml("timeout_s = 600"))
    with emulated("pluto") as (emulator, _):
        reading = seen(emulator, lambda command: command.verb == "READBUF")
        emulator.faults.stall_reads()
        with transmit(emulator, tmp_path, "patient.toml") as process:
            assert reading.wait(60) and emulator.transmitting
            process.send_signal(number)
            errors = process.communicate(timeout=60)[1]
        assert (process.returncode, emulator.silent) == (128 + number, True)
        assert f"stopped by {number.name}" in errors
        assert "Traceback" not in errors and "may still" not in errors


def toml(radio):
    return f"""
        array = {{ tx = 1, rx = 1, carrier_hz = 3e9 }}
        waveform = {{ length = 8, chip_rate_hz = 1.5e6 }}
        target = {{ angle_deg = 0 }}
        noise = {{ power = 0.1, correlation = 0 }}
        uncertainty = {{ kind = "sphere", magnitude = [1], phase_deg = [0], radius = 0.1 }}
        radio = {{ {radio} }}
    """


def test_more_signals_at_every_step_of_muting_do_not_stop_it():
    with emulated("fmcomms5") as (emulator, _), script(emulator) as process:
        assert process.stdout.readline() == "playing\n"
        emulator.faults.watch(lambda _: [process.send_signal(number) for number in SIGNALS])
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=60)
        assert emulator.silent


def test_a_gain_that_is_rising_when_the_signal_comes_cannot_outlast_muting():
    def delay_the_last_gain(command):
        last = (command.device, command.channel) == ("ad9361-phy-B", "voltage1")
        if last and command.value == "-30.0":
            process.send_signal(signal.SIGTERM)
            threading.Event().wait(0.3)

    with emulated("fmcomms5") as (emulator, _), script(emulator) as process:
        emulator.faults.watch(delay_the_last_gain)
        assert process.communicate(timeout=60)[0] == ""
        assert sum(command.value == "-30.0" for command in writes(emulator)) == 4
        assert emulator.silent


def test_mute_silences_a_board_after_a_hard_kill(tmp_path):
    with emulated("fmcomms5") as (emulator, _), script(emulator) as process:
        assert process.stdout.readline() == "playing\n"
        process.kill()
        wait_until(lambda: not emulator.open_buffers)
        assert emulator.transmitting and not emulator.dac_levels.any()
        result = run_json("mute", "--radio", emulator.uri, cwd=tmp_path)
        assert result["chips"] == ["ad9361-phy", "ad9361-phy-B"]
        assert emulator.silent


def test_a_pulled_cable_ends_the_command_and_is_told_plainly(tmp_path):
    (tmp_path / "hasty.toml").write_text(toml("timeout_s = 0.5"))
    with emulated("pluto") as (emulator, _):
        emulator.faults.stall(at="READBUF")
        arguments = ["transmit", "hasty.toml", "--radio", emulator.uri, "--pulses", "64"]
        errors = run_hwloop(*arguments, cwd=tmp_path, exit_code=3).stderr
        assert emulator.transmitting
        assert "the board may still be transmitting" in errors
        assert f"hwloop mute --radio {emulator.uri}" in errors


def test_a_dropped_link_is_told_in_a_note_and_to_mute():
    with emulated("fmcomms5") as (emulator, scenario):
        with pytest.raises(RadioError, match="lost") as caught, open_radio(scenario) as radio:
            radio.play(FRAME)
            emulator.faults.drop(at="READBUF")
            radio.capture(4096)
        assert emulator.transmitting
        assert "may still be transmitting" in caught.value.__notes__[0]
        with pytest.raises(RadioError, match="may still be transmitting"):
            mute_board(emulator.uri)


def test_a_link_lost_after_the_last_capture_is_an_error_and_not_a_success():
    with (
        emulated("fmcomms5") as (emulator, scenario),
        pytest.raises(RadioError, match="may still be transmitting"),
        open_radio(scenario) as radio,
    ):
        radio.play(FRAME)
        emulator.faults.drop()


def test_a_failure_that_no_exception_can_carry_is_logged(caplog):
    with (
        emulated("pluto") as (emulator, scenario),
        pytest.raises(SystemExit),
        open_radio(scenario),
    ):
        emulator.faults.drop()
        raise SystemExit
    assert "may still be transmitting" in caplog.text


def test_a_link_that_comes_back_is_used_to_mute():
    with emulated("fmcomms5") as (emulator, scenario):
        with pytest.raises(RadioError, match="lost") as caught, open_radio(scenario) as radio:
            radio.play(FRAME)
            emulator.faults.drop(at="READBUF", lasting=False)
            radio.capture(4096)
        assert emulator.silent
        assert not hasattr(caught.value, "__notes__")


@pytest.mark.parametrize("attribute", ["hardwaregain", "scale", "raw", "powerdown"])
def test_one_failing_step_skips_no_other(attribute):
    with emulated("fmcomms5") as (emulator, scenario):
        failing = pytest.raises(RadioError, match=f"may still be transmitting: .* {attribute} ")
        with failing, open_radio(scenario) as radio:
            radio.play(FRAME)
            emulator.faults.refuse(attribute, number=errno.EIO)
            start = len(writes(emulator))
        steps = [command.attribute for command in writes(emulator)[start:]]
        expected = {"hardwaregain": 4, "scale": 16, "raw": 16, "powerdown": 2} | {attribute: 0}
        assert {name: steps.count(name) for name in expected} == expected
        assert not emulator.open_buffers and not emulator.transmitting


def test_a_step_that_hangs_the_connection_skips_no_other():
    released = threading.Event()

    def hang(command):
        if (command.device, command.channel, command.value) == ("ad9361-phy", "voltage0", "-89.75"):
            released.wait()

    with emulated("fmcomms5", timeout_s=0.5) as (emulator, scenario):
        failing = pytest.raises(RadioError, match=r"may still be transmitting: .*no answer")
        with failing, open_radio(scenario) as radio:
            radio.play(FRAME)
            emulator.faults.watch(hang)
        assert list(emulator.tx_gains_db) == [-30, -89.75, -89.75, -89.75]
        assert not emulator.transmitting
        released.set()


def test_a_refusal_while_setting_up_still_ends_in_silence():
    with emulated("fmcomms5") as (emulator, scenario):
        emulator.faults.refuse("rf_bandwidth", device="ad9361-phy-B")
        message = r"refused to set ad9361-phy-B input voltage0 rf_bandwidth to 6000000.* It takes"
        with pytest.raises(RadioError, match=message), open_radio(scenario):
            pass
        assert emulator.silent


@pytest.mark.parametrize("playing", [True, False])
def test_a_second_client_changes_nothing_even_while_the_first_is_muted(playing):
    with emulated("fmcomms5") as (emulator, scenario), open_radio(scenario) as radio:
        radio.play(FRAME)
        if not playing:
            radio.mute()
        before = writes(emulator)
        with (
            pytest.raises(RadioError, match="busy"),
            open_radio(scenario.with_radio(timeout_s=0.5)),
        ):
            pass
        assert writes(emulator) == before
        assert hears(radio.capture(4096).samples, probe(0)) == playing


def test_a_second_client_cannot_slip_in_between_two_frames():
    outcome = []

    def intrude():
        try:
            with open_radio(scenario.with_radio(timeout_s=0.5)):
                outcome.append("got in")
        except RadioError as error:
            outcome.append(str(error))

    def hold_the_gap_open(command):
        if command.attribute == "raw" and intruder.ident is None:
            start = len(emulator.log)
            intruder.start()
            wait_until(lambda: any(later.verb == "OPEN" for later in emulator.log[start:]))

    intruder = threading.Thread(target=intrude)
    with emulated("pluto") as (emulator, scenario), open_radio(scenario) as radio:
        emulator.faults.watch(hold_the_gap_open)
        radio.play(probe(0)[None])
        intruder.join()
        assert "Another client" in outcome[0]
        assert hears(radio.capture(4096).samples, probe(0))


def test_mute_acts_under_a_running_measurement_which_then_stops():
    with emulated("fmcomms5", scene(2, 2)) as (emulator, scenario), open_radio(scenario) as radio:
        radio.play(FRAME[:2])
        mute_board(emulator.uri)
        assert emulator.silent
        for action in (lambda: radio.capture(4096), lambda: radio.play(FRAME[:2])):
            with pytest.raises(RadioError, match="another client changed the board"):
                action()
        assert emulator.silent


@pytest.mark.parametrize("control", ["manual", "slow_attack"])
def test_another_programs_transmission_is_left_as_it_was(control):
    import adi

    with emulated("pluto", timeout_s=0.3) as (emulator, scenario):
        other = adi.Pluto(emulator.uri)
        other.gain_control_mode_chan0, other.tx_cyclic_buffer = control, True
        other.tx(probe(0) * 2**15)
        start = len(writes(emulator))
        with pytest.raises(RadioError, match="Another client"), open_radio(scenario):
            pass
        gains = [command.value for command in writes(emulator)[start:]]
        assert gains == ([] if control == "manual" else ["-89.75", "-10.0"])
        assert hears(other.rx()[None], probe(0))
        other.rx_destroy_buffer()
        other.tx_destroy_buffer()


def test_a_setting_changed_by_another_program_is_noticed():
    import adi

    with emulated("pluto") as (emulator, scenario), open_radio(scenario) as radio:
        radio.play(probe(0)[None])
        adi.Pluto(emulator.uri).rx_lo = 2_400_000_000
        with pytest.raises(RadioError, match="frequency went from 3000000000 to 2400000000"):
            radio.capture(4096)
