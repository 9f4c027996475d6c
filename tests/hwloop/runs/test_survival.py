"""Runs under SIGKILL, signals, a lost link and a full disk."""

import errno
import json
import os
import shutil
import signal
from dataclasses import replace

import numpy as np
import pytest

import hwloop
from hwloop.runs.run import open_run
from tests.hwloop.runs.killing import captures_in, kill_and_resume, start
from tests.hwloop.truth import simulated
from tests.processes import children_running, wait_until
from tests.support import run_hwloop, run_json

SPHERE = hwloop.load_scenario("sphere")


class Meddled:
    """A radio whose captures pass through `meddle(number, capture)`."""

    def __init__(self, radio, meddle):
        self._radio, self._meddle, self._count = radio, meddle, 0

    def __getattr__(self, name):
        return getattr(self._radio, name)

    def capture(self, count):
        self._count += 1
        return self._meddle(self._count, self._radio.capture(count))


def only_run(out):
    (path,) = out.iterdir()
    return path


@pytest.mark.parametrize("after_s", np.random.default_rng(0).uniform(0, 1.5, 3).round(2))
def test_a_killed_loop_keeps_its_captures_and_resumes(tmp_path, after_s):
    kill_and_resume(tmp_path, after_s)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_is_recorded_and_the_way_on_is_given(tmp_path, number):
    process, path = start(tmp_path, "loop", "--continuous", "--pulses", 256)
    wait_until(lambda: list(path.glob("stages/*/result.json")))
    with pytest.raises(hwloop.InputError, match="still running in another process"):
        hwloop.resume(path)
    process.send_signal(number)
    _, errors = process.communicate()
    assert process.returncode == 128 + number
    assert f"hwloop loop --resume {path}" in errors
    assert "Traceback" not in errors
    assert open_run(path).status == "interrupted"


@pytest.mark.slow
def test_a_transmission_whose_simulator_dies_is_finished_by_resume(tmp_path):
    process, path = start(tmp_path, "transmit", "--pulses", 4000)
    wait_until(lambda: captures_in(path))
    (simulator,) = children_running("sim.wire.child", process.pid)
    simulator.kill()
    _, errors = process.communicate()
    assert process.returncode == 3
    assert "simulator" in errors
    partial = hwloop.analyze(path)
    assert partial.status == "failed"
    assert 0 < partial.best.pulses < 4000

    run_hwloop("transmit", "--resume", path, "--pulses", 64, cwd=tmp_path, exit_code=2)
    result = run_json("transmit", "--resume", path, cwd=tmp_path)
    assert result["pulses"] == 4000
    assert result["realized_sinr_db"] == pytest.approx(hwloop.analyze(path).best.sinr_db, abs=1e-9)
    assert [each["status"] for each in open_run(path).manifest["attempts"]] == [
        "failed",
        "completed",
    ]


def test_a_disk_that_fills_loses_only_the_capture_in_hand(tmp_path, monkeypatch):
    def fill_the_disk(number, capture):
        def fsync(descriptor):
            if os.fstat(descriptor).st_size > 2**18:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        if number == 2:
            monkeypatch.setattr(os, "fsync", fsync)
        return capture

    with simulated(SPHERE) as (radio, _), pytest.raises(hwloop.InputError, match="No space left"):
        hwloop.loop(SPHERE, rounds=2, pulses=256, out=tmp_path, radio=Meddled(radio, fill_the_disk))
    monkeypatch.undo()
    path = only_run(tmp_path)
    assert not list(path.rglob("*.partial"))
    assert "No space left" in open_run(path).manifest["attempts"][0]["error"]
    assert len(hwloop.analyze(path).rounds) == 1
    with simulated(SPHERE) as (radio, _):
        assert len(hwloop.resume(path, radio=radio).rounds) == 2


def test_too_little_space_is_refused_before_any_capture(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=10**9)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    with simulated(SPHERE) as (radio, front), pytest.raises(hwloop.InputError, match="1,000 MB"):
        hwloop.transmit(SPHERE, pulses=10**6, out=tmp_path, radio=radio)
    assert front.time_s == 0


def test_a_bad_capture_is_marked_and_left_out(tmp_path):
    def shuffle_the_first(number, capture):
        shuffled = np.random.default_rng(0).permutation(capture.samples, axis=1)
        return replace(capture, samples=shuffled) if number == 1 else capture

    with simulated(SPHERE) as (radio, _):
        meddled = Meddled(radio, shuffle_the_first)
        result = hwloop.transmit(SPHERE, pulses=256, out=tmp_path, radio=meddled)
    headers = [json.loads(path.read_text())["global"] for path in sorted(captures_in(result.run))]
    assert [header["hwloop:status"] for header in headers] == ["no-signal", "good"]
    assert result.best.sinr_db == pytest.approx(19.4, abs=0.6)
    assert hwloop.analyze(result.run) == result
