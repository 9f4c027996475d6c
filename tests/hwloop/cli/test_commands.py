"""`hwloop transmit`, `loop` and `analyze`, as a user's CI runs them."""

import socket
from importlib.metadata import version

import pytest

from tests.support import run_hwloop, run_json

KEYS = {"realized_sinr_db", "interval_db", "worst_case_sinr_db", "pulses", "run"}


def test_transmit_needs_no_arguments_and_ends_in_a_summary(tmp_path):
    lines = run_hwloop("transmit", cwd=tmp_path).stdout.splitlines()
    assert lines[0].startswith("Measured SINR  19.")
    assert "13.15 dB" in lines[1]
    assert "sidelobe_db" in lines[-1]


@pytest.mark.slow
def test_a_saved_design_is_sent_gated_and_analysed(tmp_path):
    designed = run_json("design", "annulus", "-o", "a b é.npz", cwd=tmp_path)
    send = ("transmit", "--design", "a b é.npz", "--pulses", 256, "--seed", 3, "--min-sinr-db")
    passed = run_json(*send, 20, cwd=tmp_path)
    assert passed.keys() >= KEYS
    assert passed["worst_case_sinr_db"] == designed["worst_case_sinr_db"]
    assert passed["interval_db"][0] < passed["realized_sinr_db"] < passed["interval_db"][1]
    failed = run_json(*send, 60, cwd=tmp_path, exit_code=4)
    assert failed["realized_sinr_db"] == passed["realized_sinr_db"]
    assert failed["run"] != passed["run"]
    assert run_json("analyze", passed["run"], cwd=tmp_path) == passed

    refusal = run_hwloop("transmit", "2x2", "--design", "a b é.npz", cwd=tmp_path, exit_code=2)
    assert "array.tx is 4 in the design and 2 in the scenario" in refusal.stderr


def test_loop_gives_its_rounds_and_its_best_design(tmp_path):
    result = run_json("loop", "bench", "--rounds", 2, "--pulses", 256, cwd=tmp_path)
    first, second = result["rounds"]
    assert second.keys() >= KEYS
    assert (tmp_path / result["design"]).is_file()
    assert second["lfm"]["realized_sinr_db"] < second["realized_sinr_db"]
    assert (first["realized_sinr_db"] or 0) + 6 < second["realized_sinr_db"]
    table = run_hwloop("analyze", result["run"], cwd=tmp_path).stdout.splitlines()
    assert table[0].split()[:3] == ["round", "guarantee", "measured"]
    assert table[2].split()[2] == f"{second['realized_sinr_db']:.2f}"


def test_an_absent_simulator_is_a_radio_fault_and_leaves_no_run(tmp_path):
    run_hwloop("init", "s.toml", cwd=tmp_path)
    with (tmp_path / "s.toml").open("a") as scenario:
        scenario.write("\n[radio]\ntimeout_s = 0.5\n")
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        uri = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        result = run_json("transmit", "s.toml", "--radio", uri, cwd=tmp_path, exit_code=3)
    assert uri in result["error"]
    assert not (tmp_path / "runs").exists()


def test_constraints_that_cannot_be_met_give_exit_code_4(tmp_path):
    run_hwloop("init", "s.toml", cwd=tmp_path)
    with (tmp_path / "s.toml").open("a") as scenario:
        scenario.write(
            "\n[constraints]\nnotch = [{from_hz = 0, to_hz = 1.4e6, max_fraction = 1e-3}]"
        )
    errors = run_hwloop("design", "s.toml", cwd=tmp_path, exit_code=4).stderr
    assert "max_fraction = 0.001: the band holds 0." in errors
    assert not (tmp_path / "design.npz").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("transmit", "absent.toml"), "absent.toml"),
        (("transmit", "--min-sinr-db", "nan"), "finite"),
        (("loop", "--rounds", 2, "--continuous"), "either"),
        (("analyze", "absent"), "does not exist"),
    ],
)
def test_bad_input_gives_exit_code_2_and_its_cause(tmp_path, arguments, cause):
    assert cause in run_hwloop(*arguments, cwd=tmp_path, exit_code=2).stderr


def test_version(tmp_path):
    assert run_hwloop("--version", cwd=tmp_path).stdout == f"hwloop {version('hwloop')}\n"
