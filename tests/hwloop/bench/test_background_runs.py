"""Runs that record their own background, on the simulator and through the emulator."""

import io
import json
from dataclasses import replace

import numpy as np
import pytest

import designer
import hwloop
from hwloop.examples import example_text
from hwloop.scenario.world import world_for
from sim.iiod import EmulatedBoard
from tests.hwloop.channels import CHANNELS, channel_outcome
from tests.hwloop.truth import measured_and_true_db, scene_at, simulated
from tests.support import run_hwloop, run_json

LEAKING = {"frontend.leakage": 30, "frontend.leakage_lead": 0.5}


def leaking(example, **values):
    return hwloop.load_scenario(example).with_values(LEAKING | values)


def clean_db(example):
    return measured_and_true_db(hwloop.load_scenario(example), 4)[1]


@pytest.mark.slow
def test_the_room_example_from_the_command_line(tmp_path):
    result = run_json("loop", "room", cwd=tmp_path)
    first = result["rounds"][0]
    assert result["realized_sinr_db"] > first["realized_sinr_db"] + 5
    assert first["powers"]["clutter_db"] > 2 > 0 > (result["powers"]["clutter_db"] or -1)
    assert result["range_m"] == pytest.approx(6, abs=0.2)
    assert result["counts_every_echo"] is False

    again = run_hwloop("analyze", result["run"], cwd=tmp_path).stdout
    assert f"Measured SINR  {result['realized_sinr_db']:.2f} dB" in again
    assert all(f"\n{label} " in again for label in ("Target", "Interference", "Clutter", "Range"))


@pytest.mark.libiio
@pytest.mark.slow
def test_the_room_example_through_the_emulator(tmp_path):
    scenario = hwloop.load_scenario("room")
    with EmulatedBoard(world_for(scenario), "fmcomms3") as emulator:
        best = hwloop.transmit(scenario.with_radio(uri=emulator.uri), out=tmp_path).best
        assert emulator.silent
    # 16 chips from 2 transmitters to 2 receivers give a gain of 128. The person is best avoided
    # one sample after the target's echo begins, which keeps three quarters of each chip.
    assert best.powers.target_db == pytest.approx(10 * np.log10(128 * 0.75**2), abs=0.5)
    assert best.range_m == pytest.approx(6, abs=0.2)


def test_clutter_in_the_scenario_implies_a_background(tmp_path):
    patch = {"angle_deg": -20, "delay": -1, "power": 20}
    scenario = hwloop.load_scenario("2x2").with_values({"clutter": [patch], "constraints": {}})
    record = hwloop.design(scenario)
    with simulated(scenario) as (radio, front):
        found = hwloop.measure(radio, record)
        assert not front.target_away
    centre = designer.Sphere(record.problem.uncertainty.center, 0)
    true_db = designer.worst_case_sinr_db(
        replace(record.problem, uncertainty=centre), record.code, record.filter
    )
    assert found.sinr_db == pytest.approx(true_db, abs=0.5)
    assert found.powers is not None


def test_interference_is_given_apart(tmp_path):
    jammer = {"angle_deg": 35, "power_db": 15, "bandwidth_hz": 1e6}
    scenario = leaking("2x2", **{"truth.interferer": [jammer]})
    with simulated(scenario) as (radio, _):
        powers = hwloop.measure(radio, hwloop.design(scenario), background=True).powers
    assert powers.target_db == pytest.approx(clean_db("2x2"), abs=0.5)
    assert powers.interference_db > 5 > 0 > powers.clutter_db


def test_no_target_is_the_answer_on_the_command_line(tmp_path):
    text = example_text("pluto") + "[truth]\ntarget_present=false\n[frontend]\nleakage=9\n"
    (tmp_path / "empty.toml").write_text(text)
    failed = run_hwloop("transmit", "empty.toml", "--background", cwd=tmp_path, exit_code=3)
    assert "no target above the background" in failed.stderr
    assert "SINR" not in failed.stdout
    (run,) = (tmp_path / "runs").iterdir()
    with pytest.raises(hwloop.RadioError, match="no target above the background"):
        hwloop.analyze(run)


@pytest.mark.slow
def test_a_resumed_loop_keeps_its_background(tmp_path):
    first = hwloop.loop(leaking("2x2"), rounds=1, background=True, out=tmp_path)
    resumed = hwloop.resume(first.run, rounds=2)
    assert len(list((first.run / "stages").glob("*background"))) == 1
    assert resumed.best.range_m == pytest.approx(50, abs=1)
    assert resumed.best.sinr_db == pytest.approx(clean_db("2x2"), abs=1)
    page = hwloop.write_report(first.run).path.read_text(encoding="utf-8")
    assert all(f"<dt>{label}</dt>" in page for label in ("Target", "Clutter", "Range"))
    assert "left out" not in page.partition("<section")[0]


@pytest.mark.libiio
@pytest.mark.parametrize(("board", "example"), [("pluto", "pluto"), ("fmcomms5", "sphere")])
def test_a_board_is_muted_while_a_person_moves_the_target(tmp_path, board, example):
    scenario, requests = leaking(example), []
    with EmulatedBoard(world_for(scenario), board, movable_target=False) as emulator:

        def person(request):
            assert emulator.tx_gains_db.max() < -89 and not emulator.dac_levels.any()
            requests.append(request)
            emulator.set_target_away(len(requests) == 1)

        on_board = scenario.with_radio(uri=emulator.uri)
        best = hwloop.transmit(on_board, background=True, prompt=person, out=tmp_path).best
    assert ["out of" in requests[0], "back" in requests[1], len(requests)] == [True, True, 2]
    assert best.sinr_db == pytest.approx(clean_db(example), abs=0.6)


@pytest.mark.libiio
def test_with_no_terminal_a_board_refuses_before_it_sends(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("\n\n"))
    scenario = leaking("pluto")
    with EmulatedBoard(world_for(scenario), "pluto", movable_target=False) as emulator:
        with pytest.raises(hwloop.InputError, match=r"no\s+terminal.*--calibration"):
            hwloop.loop(scenario.with_radio(uri=emulator.uri), background=True, out=tmp_path)
        assert emulator.silent
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("truth", "cause", "innocent"),
    [
        ({"truth.noise_power": 1000}, "noise and interference are", "target's echo"),
        ({"truth.magnitude": [0.08, 0.06, 0.02]}, "target's echo", "noise and interference"),
    ],
)
def test_a_missed_guarantee_names_its_cause(tmp_path, caplog, truth, cause, innocent):
    result = hwloop.transmit(hwloop.load_scenario().with_values(truth), out=tmp_path)
    assert "lies below the guarantee" in caplog.text
    assert cause in caplog.text and innocent not in caplog.text
    manifest = json.loads((result.run / "manifest.json").read_text())
    assert any(cause in warning for warning in manifest["warnings"])


def test_a_clean_scene_draws_no_warning(tmp_path, caplog):
    best = hwloop.transmit(scene_at(20, **{"frontend.preset": "ad9361"}), out=tmp_path).best
    assert not caplog.records and not best.counts_every_echo


def test_a_tap_before_the_strongest_is_kept(tmp_path):
    early = {
        "truth.target_angle_deg": 8,
        "truth.magnitude": [0.27, 0.5],
        "truth.phase_deg": [150, 0],
        "truth.multipath": [{"angle_deg": -8, "delay": 1}],
    }
    believed = {"multipath": [], "uncertainty.magnitude": [1], "uncertainty.phase_deg": [0]}
    scenario = hwloop.load_scenario("2x2").with_values({"constraints": {}} | believed | early)
    result = hwloop.loop(scenario, rounds=3, out=tmp_path)
    assert result.best.predicted_sinr_db == pytest.approx(result.best.sinr_db, abs=0.3)
    assert result.gain_over_lfm_db > 0


@pytest.mark.skipif(not CHANNELS.is_dir(), reason="the public channels are not here")
@pytest.mark.parametrize(
    ("name", "chip_rate_hz", "late"), [("rt_canyon_car", 15e6, 0.06), ("csi_walk", 10e6, 0.4)]
)
@pytest.mark.slow
def test_the_loop_on_a_public_channel(tmp_path, name, chip_rate_hz, late):
    result, best_db = channel_outcome(CHANNELS / f"{name}.npz", chip_rate_hz, late, tmp_path)
    true_db = result["true_db"]
    assert true_db > best_db - 0.5
    assert result["realized_sinr_db"] == pytest.approx(true_db, abs=0.5)
    assert np.isfinite(result["worst_case_sinr_db"]) and result["worst_case_sinr_db"] < true_db
