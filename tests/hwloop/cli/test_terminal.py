"""What reaches the terminal, and what happens when nothing can."""

import io
import json
import logging
import os
import signal
import subprocess
import unicodedata
import warnings

import pytest

import hwloop
from hwloop.cli import output
from hwloop.runs.run import open_run
from tests.hwloop.quick import SMALL, command, editing, run_of, stand_in_for_radios
from tests.support import HWLOOP

STEERING = "\x1b]0;x\x07\x1b[2J\r\x08\x7f\x9b\u202e\u2066\udc9b"


def is_safe(text):
    kinds = {unicodedata.category(character) for character in text.replace("\n", "")}
    return "x1b" in text and not kinds & {"Cc", "Cf", "Cs"}


@pytest.fixture
def design(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stand_in_for_radios(monkeypatch)
    hwloop.design(SMALL).save("design.npz")
    return ("--design", "design.npz", "--pulses", 64)


def status(folder):
    (path,) = (folder / "runs").iterdir()
    return open_run(path).status


def test_a_runs_name_and_its_manifest_cannot_steer_the_terminal(tmp_path, design):
    run = run_of(hwloop.loop, tmp_path, rounds=1).run.rename(tmp_path / STEERING)
    assert is_safe(command("analyze", run).stdout)
    with editing(run / "manifest.json") as manifest:
        manifest["scenario"]["radio"]["uri"] = "ip:\x1b[2J\nMeasured SINR"
    errors = command("loop", "--resume", run, "--rounds", 2).stderr
    assert is_safe(errors) and "\nMeasured" not in errors
    with editing(run / "manifest.json") as manifest:
        manifest["scenario"][STEERING] = 1
    assert is_safe(command("analyze", run, exit_code=2).stderr)
    with pytest.raises(hwloop.InputError) as refusal:
        hwloop.analyze(run)
    assert is_safe(str(refusal.value))


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize(
    "say",
    [
        lambda progress: progress(STEERING, 0, None),
        lambda _: logging.getLogger("sim.any").warning("%s", STEERING),
        lambda _: warnings.warn(STEERING, stacklevel=1),
        lambda _: output.stderr.print(STEERING),
    ],
)
def test_nor_can_progress_or_any_kind_of_warning(monkeypatch, say):
    def analyze(run, progress):
        say(progress)
        raise hwloop.InputError("done")

    monkeypatch.setattr(hwloop, "analyze", analyze)
    # pytest would pass its copy of the log between processes, which a lone surrogate breaks.
    monkeypatch.setattr(logging.getLogger("sim"), "propagate", False)
    assert is_safe(command("analyze", "any", exit_code=2).stderr)


def test_output_in_ascii_spells_out_the_rest(tmp_path):
    run = run_of(hwloop.transmit, tmp_path / "é雷").run
    for flags, shown in (((), rb"\xe9\u96f7"), (("--json",), rb"\u00e9\u96f7")):
        stream = io.TextIOWrapper(io.BytesIO(), "ascii")
        command("analyze", run, *flags, stdout=stream)
        assert shown in stream.buffer.getvalue()


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as stream:
        yield stream


def test_a_closed_pipe_does_not_fail_a_run(tmp_path, design, closed_pipe):
    errors = command("loop", *design, "--rounds", 2, stdout=closed_pipe).stderr
    assert status(tmp_path) == "completed" and "error" not in errors


def test_nor_does_python_complain_of_it_on_the_way_out(closed_pipe):
    result = subprocess.run([*HWLOOP, "--version"], stdout=closed_pipe, stderr=subprocess.PIPE)
    assert (result.returncode, result.stderr) == (0, b"")


def test_a_closed_pipe_stops_a_loop_that_has_no_other_end(tmp_path, design, closed_pipe):
    command("loop", *design, "--continuous", stdout=closed_pipe, exit_code=128 + signal.SIGPIPE)
    assert status(tmp_path) == "interrupted"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no /dev/full")
def test_results_lost_to_a_full_disk_are_an_error_and_the_run_is_whole(tmp_path, design):
    with open("/dev/full", "w") as full:
        errors = command("transmit", *design, "--json", stdout=full, exit_code=2).stderr
    assert "cannot write to standard output" in errors and status(tmp_path) == "completed"


def test_any_signal_gives_its_own_exit_code(monkeypatch):
    monkeypatch.setattr(hwloop, "analyze", lambda *_, **__: signal.raise_signal(signal.SIGUSR2))
    result = command("analyze", "any", "--json", exit_code=128 + signal.SIGUSR2)
    assert json.loads(result.stdout)["error"] == "stopped by SIGUSR2"


def test_a_signal_is_no_error_to_a_server(monkeypatch):
    stop = signal.SIGUSR2
    monkeypatch.setattr("hwloop.bench.serving.serve", lambda *_, **__: signal.raise_signal(stop))
    assert not command("sim", exit_code=128 + stop).stderr
