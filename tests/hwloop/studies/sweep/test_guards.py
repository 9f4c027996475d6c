"""A sweep's journal reaches the disk, and its refusals and warnings are given."""

import errno
import json
import os
import signal
import sys
from types import SimpleNamespace
from unittest import mock

import pytest

import hwloop
from hwloop import Sweep, run_sweep
from hwloop.core.signals import Interrupted
from hwloop.studies.sweep import cluster, running
from hwloop.studies.sweep.journal import JOURNAL, open_journal
from hwloop.studies.sweep.point import evaluate, task_for
from tests.hwloop.quick import SMALL, command

OK = '{"status": "ok"}'
SWEEP = Sweep(SMALL, {"noise.power": [1]})


def test_a_point_counts_only_once_its_whole_line_is_synced(tmp_path, monkeypatch):
    synced = []

    def fsync(descriptor):
        assert os.path.samestat(os.fstat(descriptor), (tmp_path / JOURNAL).stat())
        synced.append((tmp_path / JOURNAL).read_text().count("\n"))
        if len(synced) == 2:
            raise OSError(errno.ENOSPC, "No space left")
        if len(synced) == 3:
            signal.raise_signal(signal.SIGINT)

    with open_journal(tmp_path, {}, 3) as journal:
        monkeypatch.setattr(os, "fsync", fsync)
        journal.add(0, OK)
        with pytest.raises(hwloop.InputError, match="No space left"):
            journal.add(1, OK)
        with pytest.raises(Interrupted):
            journal.add(2, OK)
    assert synced == [1, 2, 3] and list(journal.outcomes) == [0, 2]


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (lambda out: Sweep(SMALL, {"noise.power": [1], "Noise.Power": [2]}), "varied twice"),
        (lambda out: Sweep(SMALL, {"truth.magnitude.0": [1]}, pulses=64, draw=True), "and drawn"),
        (lambda out: run_sweep(SWEEP, out, workers=1, scheduler=" "), "not both"),
        (lambda out: run_sweep(SWEEP, out, workers=0), "workers must be from 1"),
        (lambda out: run_sweep(SWEEP, out, scheduler=" "), "needs an address"),
        (lambda out: run_sweep(SWEEP, os.devnull), "cannot keep a sweep"),
    ],
)
def test_a_bad_sweep_is_refused(tmp_path, start, cause):
    with pytest.raises(hwloop.InputError, match=cause):
        start(tmp_path)


def test_a_worker_of_another_release_gives_no_figure():
    task = json.loads(task_for(SMALL, 0, SWEEP.settings())) | {"version": "0.0"}
    assert "and the sweep 0.0" in json.loads(evaluate(json.dumps(task)))["message"]


def test_a_radio_that_is_not_used_is_warned_of_and_finished_points_are_kept(
    tmp_path, monkeypatch, caplog
):
    def work(sweep, pending, journal, *_):
        journal.add(0, OK)
        raise KeyboardInterrupt

    monkeypatch.setattr(running, "_work", work)
    sweep = Sweep(SMALL.with_radio(uri="ip:127.0.0.1:1"), {"noise.power": [1, 2]}, pulses=64)
    with pytest.raises(KeyboardInterrupt) as stop:
        run_sweep(sweep, tmp_path)
    assert "a sweep uses the simulator" in caplog.text
    assert "the same command resumes" in stop.value.__notes__[0]


def test_a_cluster_with_no_workers_is_waited_for_and_then_given_up(monkeypatch, caplog):
    clock = iter([0, 0, 10**9])
    monkeypatch.setattr(cluster, "time", SimpleNamespace(monotonic=clock.__next__, sleep=abs))
    with pytest.raises(hwloop.InputError, match="has had no workers"):
        cluster._threads(SimpleNamespace(nthreads=dict))
    assert "waiting for one" in caplog.text


def test_a_scheduler_that_cancels_its_work_is_said_to_be_lost(monkeypatch):
    client, distributed = mock.MagicMock(), mock.MagicMock()
    client.nthreads.return_value = {"worker": 1}
    distributed.Client.return_value, distributed.client.ClosedClientError = client, EOFError
    monkeypatch.setitem(sys.modules, "distributed", distributed)
    with pytest.raises(hwloop.InputError, match="lost the Dask scheduler"):
        list(cluster.run_on_cluster(iter([(0, "task")]), "unused"))


@pytest.mark.parametrize(("failed", "exit_code"), [(1, 0), (2, 4)])
def test_failed_points_are_told_and_all_failing_is_an_error(monkeypatch, failed, exit_code):
    rows = [{"status": "failed", "message": "why"}] * failed + [{"status": "ok"}] * (2 - failed)
    result = running.SweepResult(rows, 0, "folder", "table", "plot")
    monkeypatch.setattr(hwloop, "run_sweep", lambda *_, **__: result)
    errors = command("sweep", "--vary", "noise.power=1,2", "--json", exit_code=exit_code).stderr
    assert f"{failed} of 2 points failed" in errors
