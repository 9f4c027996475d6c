"""What `--resume` and `--design` take from a file, and what they say before they use it."""

import shutil

import numpy as np
import pytest

import hwloop
from firmware_config import load_profile
from hwloop.runs.run import open_run
from tests.hwloop.quick import SMALL, Spy, command, editing, run_of, stand_in_for_radios
from tests.hwloop.truth import simulated
from tests.support import ROOT

ELSEWHERE = {"uri": "ip:127.0.0.1:1", "tx_gain_db": -3, "max_tx_gain_db": -2, "rx_gain_db": 1}


@pytest.fixture
def openings(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    return stand_in_for_radios(monkeypatch)


@pytest.fixture(scope="module")
def one_round(tmp_path_factory):
    return run_of(hwloop.loop, tmp_path_factory.mktemp("runs"), rounds=1).run


@pytest.fixture
def run(one_round, tmp_path):
    return shutil.copytree(one_round, tmp_path / "run")


def test_the_address_the_gains_and_a_raised_ceiling_are_told_first(run, openings):
    with editing(run / "manifest.json") as manifest:
        manifest["scenario"]["radio"] |= ELSEWHERE
    command("loop", "--resume", run, "--rounds", 2, "--rx-gain-db", 2)
    (opening,) = openings
    assert (opening.scenario.radio.uri, opening.scenario.radio.tx_gain_db) == (ELSEWHERE["uri"], -3)
    warning = "raises the ceiling on transmit gain from -10 to -2 dB"
    for words in (ELSEWHERE["uri"], "TX gain -3 dB,", "RX gain 2 dB (as given)", warning):
        assert words in opening.printed
    assert warning in str(open_run(run).manifest["warnings"])


def test_a_ceiling_is_raised_by_a_profile_too_but_not_by_a_lower_one(run, openings, tmp_path):
    text = (ROOT / "firmware_config/boards/pluto.toml").read_text()
    (tmp_path / "own.toml").write_text(text.replace("tx_ceiling_db = -10", "tx_ceiling_db = 0"))
    assert load_profile(tmp_path / "own.toml").tx_ceiling_db == 0
    with editing(run / "manifest.json") as manifest:
        manifest["scenario"]["radio"]["board"] = str(tmp_path / "own.toml")
    assert "from -10 to 0 dB" in command("loop", "--resume", run, "--rounds", 2).stderr
    with editing(run / "manifest.json") as manifest:
        manifest["scenario"]["radio"]["max_tx_gain_db"] = -20
    assert "raises the ceiling" not in command("loop", "--resume", run, "--rounds", 3).stderr


@pytest.mark.parametrize("status", ["completed", "running"])
@pytest.mark.parametrize("function", [hwloop.transmit, hwloop.loop])
def test_a_run_with_nothing_left_opens_no_radio(tmp_path, openings, function, status):
    result = run_of(function, tmp_path, **{"rounds": 1} if function is hwloop.loop else {})
    with editing(result.run / "manifest.json") as manifest:
        manifest["status"] = status
    assert hwloop.resume(result.run) == result
    assert open_run(result.run).status == "completed" and not openings


def test_nor_does_a_loop_that_converged(tmp_path, openings):
    result = run_of(hwloop.loop, tmp_path)
    assert hwloop.resume(result.run) == result and not openings


def test_nor_one_killed_after_its_last_capture_which_still_gets_its_warnings(
    tmp_path, openings, caplog
):
    result = run_of(hwloop.transmit, tmp_path, SMALL.with_values({"truth.magnitude": [0.3]}))
    next(result.run.rglob("result.json")).unlink()
    caplog.clear()
    assert hwloop.resume(result.run) == result and not openings
    assert "lies below the guarantee" in caplog.text
    assert list(result.run.rglob("result.json"))


def test_a_design_never_chooses_the_radio_or_its_gains(openings):
    theirs = SMALL.with_radio(**ELSEWHERE, board="pluto-2r2t", auto_gain=True, backoff_db=9)
    hwloop.design(theirs).save("theirs.npz")
    command("transmit", "--design", "theirs.npz", "--pulses", 64)
    assert openings[0].scenario.radio == SMALL.with_radio(backoff_db=9).radio


def test_the_files_that_a_design_or_a_run_names_are_told_before_they_open(tmp_path, openings):
    recording, channel = tmp_path / "private.npy", tmp_path / "absent.s4p"
    np.save(recording, np.random.default_rng(0).normal(size=(4096, 2)) @ [1, 1j])
    jammed = {"recording": recording, "angle_deg": 0, "power_db": -10, "sample_rate_hz": 3e6}
    hwloop.design(SMALL.with_values({"truth.interferer": [jammed]})).save("theirs.npz")
    command("loop", "--design", "theirs.npz", "--pulses", 64, "--rounds", 1)
    assert f"theirs.npz makes the simulator open {recording}" in openings[0].printed

    (run,) = (tmp_path / "runs").iterdir()
    with editing(run / "manifest.json") as manifest:
        manifest["scenario"]["truth"]["channel"] = str(channel)
    command("loop", "--resume", run, "--rounds", 2, exit_code=2)
    for path in (recording, channel):
        assert f"the run makes the simulator open {path}" in openings[1].printed


@pytest.mark.parametrize(
    ("error", "advised"),
    [
        (hwloop.RadioError("lost"), True),
        (KeyboardInterrupt(), True),
        (hwloop.InputError("the code is too long"), False),
        (ZeroDivisionError(), False),
    ],
)
def test_resume_is_advised_only_where_it_can_help(tmp_path, error, advised):
    def fail(count):
        raise error

    with simulated(SMALL) as (radio, _), pytest.raises(type(error)):
        spy = Spy(radio, capture=fail)
        hwloop.transmit(SMALL, out=tmp_path, radio=spy)
    assert ("--resume" in error.__notes__[0]) == advised
    assert spy.calls[-1] == "mute"
