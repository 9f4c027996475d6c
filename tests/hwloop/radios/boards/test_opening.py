"""Finding, planning and setting up a board."""

import re

import numpy as np
import pytest

import hwloop
from firmware_config import PlanError, board_names
from hwloop import InputError, RadioError, describe_plan, open_radio
from hwloop.radios.boards.address import board_uri
from tests.hwloop.radios.boards.bench import (
    correlate,
    emulated,
    hears,
    on_antenna,
    probe,
    scene,
    writes,
)
from tests.support import run_json

libiio = pytest.mark.libiio


@pytest.mark.parametrize(
    "uri", ["", "sim", "ip:", "ip: ", "ip::30431", "ip:host:0", "ip:host:70000", "ip://x", "ip:é"]
)
def test_a_uri_that_names_no_board_is_refused(uri):
    with pytest.raises(InputError, match=r"ip:192\.168\.2\.1"):
        board_uri(uri)


@pytest.mark.parametrize("uri", ["ip:192.168.2.1", "ip:a-b.local:30431", "ip:[::1]:5", "usb:1.2.5"])
def test_usual_uris_are_kept(uri):
    assert board_uri(f" {uri[:2].upper()}{uri[2:]} ") == uri


@libiio
@pytest.mark.parametrize("board", board_names())
def test_each_board_is_detected_without_being_changed(board):
    with emulated(board) as (emulator, scenario):
        assert describe_plan(scenario)["board"] == board
        assert {command.verb for command in emulator.log} <= {"PRINT", "VERSION", "TIMEOUT", "READ"}


def test_a_dry_run_of_a_named_board_contacts_nothing(tmp_path):
    with emulated("fmcomms5") as (emulator, _):
        flags = ["--radio", emulator.uri, "--board", "fmcomms5", "--dry-run"]
        printed = str(run_json("transmit", *flags, cwd=tmp_path))
        assert "'sample_rate_hz': 6000000" in printed and "'multichip_sync': True" in printed
        assert not emulator.log


def test_an_impossible_request_is_refused_before_connecting():
    with emulated("pluto", scene(1, 1, board="pluto", tx_gain_db=0)) as (emulator, scenario):
        with pytest.raises(PlanError, match="ceiling"), open_radio(scenario):
            pass
        assert not emulator.log


@libiio
def test_an_array_too_large_for_the_detected_board_changes_nothing():
    with emulated("pluto", scene(4, 4)) as (emulator, scenario):
        with pytest.raises(PlanError, match="4x4, and pluto is 1x1"), open_radio(scenario):
            pass
        assert not writes(emulator)


@libiio
def test_a_design_too_large_for_the_board_is_refused_by_the_command(tmp_path):
    hwloop.design(scene(2, 2)).save(tmp_path / "2x2.npz")
    with emulated("pluto") as (emulator, _):
        flags = ["--design", "2x2.npz", "--radio", emulator.uri]
        error = run_json("transmit", *flags, cwd=tmp_path, exit_code=2)["error"]
        assert "the array is 2x2, and pluto is 1x1" in error
        assert not writes(emulator) and not (tmp_path / "runs").exists()


@libiio
@pytest.mark.parametrize(
    ("base", "key"), [("pluto", "samples_per_chip"), ("adrv9009", "chip_rate")]
)
def test_a_frame_too_long_is_refused_at_once_with_values_that_work(base, key, tmp_path):
    profile = tmp_path / "small.toml"
    profile.write_text(f'base = "{base}"\nname = "small"\nblock_bytes = {2**20}')
    long = scene(
        1, 1, 7.68e6, board=str(profile), samples_per_chip=None if key == "chip_rate" else 8
    )
    long = long.with_values({"waveform.length": 600})
    with emulated(profile, long) as (emulator, scenario):
        with pytest.raises(PlanError, match=f"must hold 5 .*, or {key}") as caught:
            hwloop.transmit(scenario, out=tmp_path)
        assert not emulator.log
        length, other = re.findall(r"= ([\d.]+(?: MHz)?)", str(caught.value))
        if key == "chip_rate":
            describe_plan(scenario.with_values({"waveform.chip_rate_hz": other}))
        else:
            describe_plan(scenario.with_radio(samples_per_chip=int(other)))
        with pytest.raises(PlanError, match=f"length = {length}\\b"):
            describe_plan(scenario.with_values({"waveform.length": int(length) + 1}))
        longest = scenario.with_values({"waveform.length": int(length)})
        assert hwloop.transmit(longest, pulses=16, out=tmp_path).best.pulses >= 16


@libiio
def test_an_absent_board_is_named_with_the_cause():
    with emulated("pluto") as (emulator, scenario):
        emulator.faults.drop()
        with (
            pytest.raises(RadioError, match="cannot reach a board at ip:127"),
            open_radio(scenario),
        ):
            pass


@libiio
def test_ports_not_in_use_carry_zeros_at_the_lowest_gain():
    with emulated("fmcomms5", scene(3, 1, tx_gain_db=-20)) as (emulator, scenario):
        with open_radio(scenario) as radio:
            radio.play(np.full((3, 7), 0.25))
            assert list(emulator.dac_levels) == [0.25, 0.25, 0.25, 0]
            assert list(emulator.tx_gains_db) == [-20, -20, -20, -89.75]
            first = radio.info
        with open_radio(scenario.with_values({"array.tx": 2})) as radio:
            assert (first.channels_per_chip, radio.info.channels_per_chip) == (2, None)
            assert radio.info.tuning != first.tuning


@libiio
def test_both_chips_are_set_read_back_and_in_step():
    with emulated("fmcomms5") as (emulator, scenario), open_radio(scenario) as radio:
        radio.play(on_antenna(probe(0, hold=1), 3, 4))
        correlation = correlate(radio.capture(8192).samples, probe(0, hold=1))
        assert len(set(np.abs(correlation).argmax(axis=1))) == 1
        peaks = correlation[:, np.abs(correlation[0]).argmax()]
        truth = emulator.rx_phases * emulator.tx_phases[3]
        assert np.abs(np.angle(peaks / truth)).max() < 0.05
        read_back = radio.info.settings["read_back"]
    for chip in ("ad9361-phy", "ad9361-phy-B"):
        assert read_back[f"{chip} output altvoltage1 frequency"] == 3_000_000_000
        assert read_back[f"{chip} input voltage1 gain_control_mode"] == "manual"
        assert read_back[f"{chip} input voltage0 rf_dc_offset_tracking_en"] == 0


@libiio
def test_what_an_earlier_program_left_on_is_undone():
    import adi

    with emulated("pluto") as (emulator, scenario):
        earlier = adi.Pluto(emulator.uri)
        earlier.loopback, earlier.rx_dec8_filter_en, earlier.sample_rate = 1, True, 600_000
        oscillator = earlier.ctx.find_device("ad9361-phy").find_channel("RX_LO", True)
        oscillator.attrs["powerdown"].value = "1"
        with open_radio(scenario) as radio:
            assert (earlier.loopback, earlier.rx_dec8_filter_en) == (0, False)
            radio.play(probe(0)[None])
            assert hears(radio.capture(4096).samples, probe(0))


@libiio
def test_samples_are_rounded_to_the_dacs_steps_and_never_wrap(caplog):
    frame = np.array([[0.9, 1, -1, 1.5j, 0.6 / 2048, -0.4 / 2048, -0.6j / 2048]])
    with emulated("pluto") as (emulator, scenario), open_radio(scenario) as radio:
        radio.play(frame)
        played = emulator.dac_samples[0] * 2048
    assert (played.reshape(-1, 7) == [1843, 2047, -2048, 2047j, 1, 0, -1j]).all()
    assert "clipped" in caplog.text


@libiio
def test_clipping_is_flagged_and_gain_ranging_cures_it(tmp_path):
    with emulated("pluto", scene(1, 1, noise_power=0.1), rx_gain_db=60) as (_, scenario):
        with open_radio(scenario) as radio:
            radio.play(probe(0)[None])
            capture = radio.capture(4096)
        parts = capture.samples.view(np.float32).reshape(-1, 2)
        assert capture.clipped == np.isin(parts, [-1, 2047 / 2048]).any(axis=1).mean() > 0.9
        result = hwloop.transmit(scenario.with_radio(auto_gain=True), out=tmp_path)
    assert result.best.sinr_db == pytest.approx(10 * np.log10(80), abs=0.4)


@libiio
def test_a_users_profile_drives_a_board_and_the_boards_own_rates_win(tmp_path):
    profile = tmp_path / "slow board.toml"
    profile.write_text(
        'base = "adrv9009"\nname = "slow"\nfixed_rates = { rx_hz = 61.44e6, tx_hz = 61.44e6 }'
    )
    with emulated(profile) as (_, scenario):
        for board, name in ((str(profile), "slow"), ("adrv9009", "adrv9009")):
            with open_radio(scenario.with_radio(board=board)) as radio:
                assert (radio.info.board, radio.info.samples_per_chip) == (name, 4)
                radio.play(on_antenna(probe(0), 1, 2))
                assert hears(radio.capture(4096).samples, probe(0))


@libiio
def test_without_libad9361_only_an_array_on_one_chip_may_run(monkeypatch):
    # This is how pyadi-iio records that the library did not load.
    monkeypatch.setattr("adi.fmcomms5.libad9361", None)
    with emulated("fmcomms5") as (emulator, scenario):
        with pytest.raises(RadioError, match="apt install libad9361-0"), open_radio(scenario):
            pass
        assert not writes(emulator)
        with open_radio(scenario.with_values({"array.tx": 2, "array.rx": 2})) as radio:
            assert radio.info.tx == 2
