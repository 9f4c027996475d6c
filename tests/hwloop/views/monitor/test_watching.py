"""The monitor beside a loop, and on its own: how each ends, and what it leaves."""

import json
import signal
import subprocess
import threading
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest

import hwloop
from hwloop.views.monitor import tapping
from hwloop.views.monitor.playing import monitor
from hwloop.views.monitor.watching import Monitor
from tests.hwloop.radios.boards.bench import emulated
from tests.hwloop.truth import simulated
from tests.hwloop.views.monitor.watching import ask, monitoring, scene, state_when
from tests.processes import children_running, wait_until
from tests.support import HWLOOP

CHILD = "hwloop.views.monitor.child"


def watched_loop(page, out, **options):
    scenario = scene()
    with simulated(scenario) as (radio, _):
        options = {"on_round": page.on_round, "progress": page.progress} | options
        return hwloop.loop(scenario, pulses=128, out=out, radio=page.watch(radio, out), **options)


def figures(result):
    warnings = json.loads((result.run / "manifest.json").read_text())["warnings"]
    return [each.new.sinr_db for each in result.rounds], warnings


def test_no_failure_of_the_monitor_changes_the_loop(tmp_path, monkeypatch, caplog):
    with simulated(scene()) as (radio, _):
        alone = hwloop.loop(scene(), rounds=2, pulses=128, out=tmp_path, radio=radio)

    with Monitor() as first:
        (child,) = wait_until(lambda: children_running(CHILD))
        child.suspend()
        assert figures(watched_loop(first, tmp_path, rounds=2)) == figures(alone)
        child.kill()
        wait_until(lambda: "analysis failed" in str(first.state.since()["warnings"]))

        monkeypatch.setattr(tapping, "Job", None)
        with Monitor(urlsplit(first.url).port) as second:
            assert figures(watched_loop(second, tmp_path, rounds=2)) == figures(alone)
    assert second.url is None and "goes on without its monitor" in caplog.text
    assert "missed a capture" in str(second.state.since()["warnings"])
    assert not children_running(CHILD)


def test_the_button_reaches_a_loop_that_is_not_using_the_radio(tmp_path):
    def wait_for_ever(finished):
        threading.Thread(target=ask, args=(page.url, "/stop", "POST")).start()
        wait_until(lambda: False)

    with pytest.raises(KeyboardInterrupt), Monitor() as page:
        watched_loop(page, tmp_path, continuous=True, on_round=wait_for_ever)
    (manifest,) = tmp_path.glob("*/manifest.json")
    assert json.loads(manifest.read_text())["status"] == "interrupted"
    assert page.stopped and page.state["transmitter"] == "off"


def test_a_radio_that_could_not_be_muted_is_never_shown_as_off():
    @contextmanager
    def stubborn():
        with simulated(scene()) as (radio, _):
            yield radio
        raise hwloop.RadioError("not muted")

    page = Monitor()
    with pytest.raises(hwloop.RadioError), page.open(stubborn()):
        pass
    assert page.state["transmitter"] == "unknown"


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), float("inf")])
def test_a_senseless_time_is_refused(seconds):
    with pytest.raises(hwloop.InputError, match="seconds must be"):
        monitor(scene(), on_ready=print, seconds=seconds)


def test_it_ends_by_itself_and_mutes_a_radio_that_stays_open():
    scenario = scene(**{"noise.power": 1e-4})
    with simulated(scenario) as (radio, _):
        peaks = []

        def look(task, *_):
            peaks.append(abs(radio.capture(8192).samples).max())

        monitor(scenario, on_ready=print, seconds=0.1, radio=radio, progress=look)
        assert abs(radio.capture(8192).samples).max() < peaks[-1] / 10


def test_the_gain_is_ranged_and_the_transceivers_aligned():
    scenario = hwloop.load_scenario("sphere").with_values(
        {"frontend.channels_per_chip": 2, "frontend.adc_bits": 12}
    )
    scenario = scenario.with_radio(rx_gain_db=30, auto_gain=True)
    with simulated(scenario, seed=1) as (radio, _), monitoring(scenario, radio=radio) as (url, _):
        state = state_when(url, lambda it: it["reading"].get("sinr", {}).get("sinr_db", 0) > 18.5)
    assert state["reading"]["radio"]["rx_gain_db"] < 15
    assert next(each["sinr_db"] for each in state["sinr"] if each["sinr_db"]) < 17


@pytest.mark.libiio
def test_the_command_mutes_a_board_on_a_signal_and_saves_nothing(tmp_path):
    with emulated("pluto", hwloop.load_scenario("pluto")) as (emulator, scenario):
        command = [*HWLOOP, "monitor", "pluto", "--radio", scenario.radio.uri, "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=tmp_path) as process:
            try:
                url = json.loads(process.stdout.readline())["url"]
                state = state_when(url, lambda it: it["reading"]["signal"] == "good")
                assert state["transmitter"] == "on" and emulator.transmitting
            finally:
                process.terminate()
        assert process.returncode == 128 + signal.SIGTERM
        assert emulator.silent
    assert not list(tmp_path.iterdir())
