"""The driver believes what a board reads back, and not what it accepts."""

import errno
import os
import signal
from contextlib import closing

import numpy as np
import pytest

from firmware_config.families import Attribute
from hwloop import InputError, RadioError, open_radio
from hwloop.bench.doctor import diagnose
from hwloop.radios.boards.link import Link, LinkLost
from hwloop.radios.boards.opening import mute_board
from hwloop.radios.boards.restoring import restore_board
from sim.iiod.wire import Refusal
from tests.hwloop.radios.boards.bench import emulated, other_program, probe
from tests.hwloop.radios.boards.stand_in import StandIn

pytestmark = pytest.mark.libiio


@pytest.mark.parametrize("name", ["hardwaregain", "powerdown"])
def test_a_step_of_muting_that_has_no_effect_is_told(name):
    with emulated("pluto") as (emulator, _):
        emulator.faults.ignore(name)
        with pytest.raises(RadioError, match=f"may still be transmitting: .*{name} reads"):
            mute_board(emulator.uri)


def test_a_step_of_muting_that_is_refused_once_is_tried_again():
    refusals = [Refusal(errno.EIO)]

    def refuse_once(command):
        if (command.verb, command.attribute) == ("WRITE", "hardwaregain") and refusals:
            raise refusals.pop()

    with emulated("pluto") as (emulator, _):
        emulator.faults.watch(refuse_once)
        mute_board(emulator.uri)
        assert emulator.silent and not refusals


@pytest.mark.parametrize("name", ["frequency", "rf_bandwidth", "gain_control_mode", "loopback"])
def test_a_board_that_ignores_a_setting_is_not_used(name):
    with emulated("pluto") as (emulator, scenario), other_program(emulator) as attribute:
        attribute("debug loopback", 1)
        emulator.faults.ignore(name)
        with pytest.raises(RadioError, match=f"reports .*{name} as"), open_radio(scenario):
            pass
        assert emulator.silent


def test_a_path_that_wakes_with_its_gain_raised_is_powered_down_again():
    with emulated("adrv9009") as (emulator, _), other_program(emulator) as attribute:
        attribute("ensm_mode", "radio_off")
        emulator.faults.ignore("hardwaregain")
        with pytest.raises(RadioError, match="hardwaregain as -10"):
            restore_board(emulator.uri)
        assert not emulator.transmitting


def test_a_new_receive_gain_cannot_undo_another_clients_muting():
    with emulated("pluto") as (emulator, scenario), open_radio(scenario) as radio:
        radio.play(probe(0)[None])
        mute_board(emulator.uri)
        with pytest.raises(RadioError, match="another client changed"):
            radio.set_rx_gain(20)
        assert emulator.silent


def test_a_pause_is_finished_before_a_signal_takes_effect():
    with emulated("fmcomms3") as (emulator, scenario), open_radio(scenario) as radio:
        radio.play(np.full((2, 64), 0.5))
        waiting = [signal.SIGTERM]
        emulator.faults.watch(lambda _: waiting and os.kill(os.getpid(), waiting.pop()))
        with pytest.raises(KeyboardInterrupt):
            radio.mute()
        assert not emulator.transmitting


def test_a_timeout_that_is_not_prompt_is_a_lost_link(monkeypatch):
    monkeypatch.setattr("hwloop.radios.boards.link._PROMPT_S", 0)
    with emulated("pluto") as (emulator, scenario):
        emulator.faults.refuse("frequency", number=errno.ETIMEDOUT)
        with pytest.raises(RadioError, match="was lost"), open_radio(scenario):
            pass
        assert emulator.silent


def test_a_board_whose_carrier_is_up_must_stay_free_for_a_moment():
    """That is how another hwloop looks between two frames, when its buffer is free."""
    with emulated("pluto") as (emulator, scenario):
        restore_board(emulator.uri)
        start = len(emulator.log)
        with open_radio(scenario):
            verbs = [c.verb for c in emulator.log[start:] if c.verb in ("OPEN", "CLOSE", "WRITE")]
    assert verbs[:4] == ["OPEN", "CLOSE", "OPEN", "WRITE"]


def test_opening_zeroes_the_tones_to_which_a_crash_would_fall_back():
    with emulated("pluto") as (emulator, scenario), open_radio(scenario) as radio:
        with other_program(emulator) as attribute:
            assert attribute("output altvoltage0 scale", device="cf-ad9361-dds-core-lpc") == 0
        with pytest.raises(InputError, match="NaN"):
            radio.set_rx_gain(float("nan"))


def test_nothing_is_sent_after_a_call_that_missed_its_deadline():
    state = Attribute("ad9361-phy", "device", "", "ensm_mode")
    with emulated("pluto") as (emulator, _), closing(Link(emulator.uri, 5)) as link:
        emulator.faults.stall()
        link.timeout_s = 0.05
        for cause in ("no answer", "is lost"):
            with pytest.raises(LinkLost, match=cause):
                link.read(state)


@pytest.mark.parametrize("action", [mute_board, restore_board])
def test_a_board_with_no_known_transmitter_is_never_reported_as_done(action):
    bare = {"attributes": {}, "debug_attributes": {}, "buffer_attributes": {}, "channels": []}
    with StandIn({"xadc": bare}) as stand_in, pytest.raises(RadioError, match="nothing was"):
        action(stand_in.uri)


def test_doctor_gives_each_of_its_warnings(monkeypatch):
    monkeypatch.setattr("hwloop.bench.doctor._TESTED_PYADI", "0.0.1")
    monkeypatch.setattr("adi.fmcomms5.libad9361", None)
    with emulated("fmcomms2") as (_, scenario):
        warnings = {c.name: c.detail for c in diagnose(scenario) if c.status == "warning"}
    assert warnings.keys() == {"pyadi-iio", "libad9361", "transmitter", "scenario"}
    assert "its gain is raised, its tone generators are set" in warnings["transmitter"]
