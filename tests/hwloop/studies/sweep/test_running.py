"""Sweeps on real worker processes and a real Dask cluster, and what survives their deaths."""

import json
import os
import signal
import socket
import subprocess
import sys

import pytest

import hwloop
from hwloop import Sweep, run_sweep
from hwloop.core.errors import InputError
from hwloop.studies.sweep.point import evaluate, task_for
from tests.manual import python_examples
from tests.processes import children_running, has_ended, wait_until
from tests.support import HWLOOP, REFERENCE, run_json

SOURCE = REFERENCE / "sphere_2x2.toml"
SCENARIO = hwloop.load_scenario(SOURCE)
WORKER = "hwloop.studies.sweep.worker"
# A radius of 2 is invalid, so those points fail.
SWEEP = Sweep(SCENARIO, {"uncertainty.radius": [0.2, 2, 0.5]}, range(5), pulses=64, draw=True)
FLAGS = ["--vary", "uncertainty.radius=0.2,2,0.5", "--seeds", "5", "--pulses", "64", "--draw"]


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    return run_sweep(SWEEP, tmp_path_factory.mktemp("local"), workers=2)


def test_a_row_is_what_the_library_gives_for_that_point(local):
    row = local.rows[13]
    assert (row["uncertainty.radius"], row["seed"]) == (0.5, 3)
    record = hwloop.design(SCENARIO.with_values({"uncertainty.radius": 0.5}), seed=3)
    assert row["worst_case_sinr_db"] == pytest.approx(record.design.worst_case_sinr_db, abs=1e-6)
    assert row["interval_low_db"] < row["realized_sinr_db"] < row["interval_high_db"]


def test_drawn_targets_differ_and_none_breaks_the_guarantee(local):
    rows = local.rows[10:]
    assert all(row["interval_high_db"] > row["worst_case_sinr_db"] for row in rows)
    assert max(row["interval_low_db"] for row in rows) > min(r["interval_high_db"] for r in rows)


def test_failed_points_lose_nothing_else_and_no_capture_is_kept(local):
    assert [row["status"] for row in local.rows] == ["ok"] * 5 + ["failed"] * 5 + ["ok"] * 5
    assert "swallows the centre" in local.failed[0]["message"]
    names = {file.name for file in local.folder.iterdir()}
    plots = {"results.png", "results.svg", "results.pdf"}
    assert names == {"sweep.json", "points.jsonl", "results.csv", *plots}
    assert not children_running(WORKER)


def test_a_point_uses_the_simulator_and_keeps_its_design_if_measuring_fails():
    elsewhere = SCENARIO.with_radio(uri="tcp://127.0.0.1:1")
    sweep = Sweep(elsewhere, {"frontend.adc_bits": [12], "radio.rx_gain_db": [50]}, pulses=64)
    outcome = json.loads(evaluate(task_for(sweep.scenario_at(sweep.point(0)), 0, sweep.settings())))
    assert (outcome["status"], "clipping" in outcome["message"]) == ("failed", True)
    assert outcome["worst_case_sinr_db"] <= outcome["upper_bound_db"]


@pytest.mark.slow
def test_a_crashed_worker_costs_one_point_which_resuming_makes_good(local, tmp_path):
    def crash_once(task, done, total):
        if done == 2:
            (worker,) = children_running(WORKER)
            worker.kill()

    crashed = run_sweep(SWEEP, tmp_path, workers=1, progress=crash_once)
    assert [index for index, row in enumerate(crashed.rows) if row != local.rows[index]] == [2]
    assert "worker was ended by signal 9" in crashed.rows[2]["message"]
    resumed = run_sweep(SWEEP, tmp_path, workers=1)
    assert resumed.resumed == 9
    assert resumed.table.read_bytes() == local.table.read_bytes()


def test_an_interrupted_sweep_leaves_a_table_and_no_worker(tmp_path):
    def interrupt(task, done, total):
        if done == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt, match="the same command resumes"):
        run_sweep(SWEEP, tmp_path, workers=1, progress=interrupt)
    assert (tmp_path / "results.csv").read_text().count('"pending"') == 14
    assert not children_running(WORKER)


@pytest.mark.slow
def test_the_command_resumes_after_sigkill(local, tmp_path):
    arguments = ["sweep", SOURCE, *FLAGS, "--workers", "1"]

    def finished():
        return sum(file.read_text().count('"ok"') for file in tmp_path.glob("sweeps/*/*.jsonl"))

    with subprocess.Popen([*HWLOOP, *arguments], cwd=tmp_path, stderr=subprocess.DEVNULL) as sweep:
        try:
            (worker,) = wait_until(lambda: children_running(WORKER, sweep.pid))
            wait_until(finished)
        finally:
            sweep.kill()
    wait_until(lambda: has_ended(worker))
    kept = finished()
    result = run_json(*arguments, cwd=tmp_path)
    assert (result["points"], result["failed"], result["resumed"]) == (15, 5, kept)
    assert finished() == 10
    assert (tmp_path / result["table"]).read_bytes() == local.table.read_bytes()


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster


@pytest.mark.slow
def test_a_two_worker_dask_cluster_equals_local_processes_even_if_one_dies(
    local, cluster, tmp_path
):
    address = cluster.scheduler_address
    whole = run_sweep(SWEEP, tmp_path / "whole", scheduler=address)
    assert whole.table.read_bytes() == local.table.read_bytes()
    with cluster.get_client() as client:
        worked = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert (len(worked), sum(worked.values())) == (2, 10)

    def crash_once(task, done, total):
        if done == 1:
            os.kill(cluster.workers[0].pid, signal.SIGKILL)

    shaken = run_sweep(SWEEP, tmp_path / "shaken", scheduler=address, progress=crash_once)
    assert shaken.table.read_bytes() == local.table.read_bytes()


def test_an_absent_scheduler_is_named(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("hwloop.studies.sweep.cluster._CONNECT_S", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot reach a Dask scheduler at {address}"):
            run_sweep(SWEEP, tmp_path, scheduler=address)
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(InputError, match=r"hwloop\[dask\]"):
            run_sweep(SWEEP, tmp_path, scheduler=address)


def test_the_manuals_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(*python_examples("sweeps.md"), names)
    best = json.loads((REFERENCE / "expected.json").read_text())["sphere"]["best_known_db"]
    assert names["result"].rows[-1]["worst_case_sinr_db"] > best - 0.05
