"""The simulator as a radio: remote, private and in-process, in health and in death."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import numpy as np
import pytest
import zmq

import sim
from hwloop.bench.connecting import describe_plan, open_radio, open_simulated
from hwloop.core.errors import InputError, RadioError
from hwloop.scenario import load_scenario
from hwloop.scenario.world import world_for
from tests.processes import children_running, has_ended, wait_until
from tests.sim.bench import AMPLITUDE, power, random_frame
from tests.sim.wire.serving import serving
from tests.support import REFERENCE

SCENARIO = load_scenario(REFERENCE / "sphere.toml")
FRAME = AMPLITUDE * random_frame(4, 200)
CHILD = "sim.wire.child"


def at(uri, timeout_s=5.0, scenario=SCENARIO):
    return open_radio(scenario.with_radio(uri=uri, timeout_s=timeout_s))


@pytest.fixture(scope="module")
def uri():
    with serving(world_for(SCENARIO.with_values({"truth.noise_power": 1e-6}))) as uri:
        yield uri


@contextmanager
def answering(answer):
    """A ZMQ service that gives `answer` to its first request."""
    with zmq.Context.instance().socket(zmq.REP) as service:
        service.linger, service.rcvtimeo = 0, 30_000
        port = service.bind_to_random_port("tcp://127.0.0.1")
        thread = threading.Thread(target=lambda: service.recv() and answer and service.send(answer))
        thread.start()
        yield f"tcp://127.0.0.1:{port}"
        thread.join()


def test_every_way_to_the_simulator_gives_the_same_samples(tmp_path, monkeypatch, caplog):
    np.save(tmp_path / "jam.npy", random_frame(1, 500)[0])
    (tmp_path / "sim.py").write_text("raise SystemExit('the user has a sim.py of their own')")
    monkeypatch.chdir(tmp_path)
    interferers = [{"recording": "jam.npy", "sample_rate_hz": 2e6}, {"frequency_hz": 1e8}]
    scenario = SCENARIO.with_values(
        {
            "frontend": {"preset": "ad9361", "leakage": 0.2},
            "truth": {"drift": 0.1, "interferer": interferers, "clutter": [{"angle_deg": 5}]},
            "radio": {"samples_per_chip": 3, "tx_gain_db": -2, "rx_gain_db": 3},
        }
    )

    def samples(opened):
        with opened as radio:
            assert (radio.info.sample_rate_hz, radio.info.channels_per_chip) == (4.5e6, 2)
            radio.play(FRAME)
            capture = radio.capture(3000)
        assert (capture.samples.dtype, capture.adc_bits) == (np.complex64, 12)
        return capture.samples

    private = samples(open_radio(scenario, seed=5))
    assert "not heard" in caplog.text
    assert not children_running(CHILD)
    world = world_for(scenario)
    assert np.array_equal(private, samples(open_simulated(scenario, sim.FrontEnd(world, 5))))
    with serving(world, seed=5) as uri:
        assert np.array_equal(private, samples(at(uri, scenario=scenario)))


def test_gain_and_mute_act_at_once(uri):
    with at(uri) as radio:
        radio.play(np.full((4, 8), AMPLITUDE))
        loud = power(radio.capture(800).samples)
        radio.set_rx_gain(-1000)
        assert radio.info.rx_gain_db == radio.info.rx_gain_range_db[0] == -60
        assert power(radio.capture(800).samples) == pytest.approx(1e-6 * loud, rel=0.01)
        radio.set_rx_gain(0)
        radio.mute()
        assert power(radio.capture(800).samples) < 1e-3 * loud


def test_clipping_is_reported_and_an_error_still_mutes():
    scenario = SCENARIO.with_values({"frontend.adc_bits": 12, "truth.noise_power": 0})
    front = sim.FrontEnd(world_for(scenario))
    with pytest.raises(ZeroDivisionError), open_simulated(scenario, front) as radio:
        radio.play(FRAME)
        assert radio.capture(500).clipped == 0
        radio.set_rx_gain(50)
        assert radio.capture(500).clipped > 0.9
        raise ZeroDivisionError
    assert not front.capture(500).any()


def test_requests_past_the_limits_are_refused_before_they_are_sent(uri):
    with at(uri) as radio:
        with pytest.raises(InputError, match="from 1 to 1048576"):
            radio.capture(2**20 + 1)
        with pytest.raises(InputError, match="from 1 to 1048576"):
            radio.play(np.broadcast_to(0j, (4, 2**20 + 1)))
        with pytest.raises(InputError, match=r"shaped \(4, samples\)"):
            radio.play(FRAME[:2])
        radio.play(np.broadcast_to(np.complex64(0), (4, 2**20)))
        assert radio.capture(2**20).samples.shape == (4, 2**20)


def test_a_second_client_is_told_and_the_first_goes_on(uri):
    with at(uri) as first:
        with pytest.raises(RadioError, match="another client is using it"), at(uri):
            pass
        assert first.capture(10).samples.shape == (4, 10)


def test_a_mismatch_is_named(uri):
    other = SCENARIO.with_values({"array.rx": 2, "waveform.chip_rate_hz": 1e6})
    cause = "array.rx is 4 there and 2 here; waveform.chip_rate_hz is 1500000 there and 1000000"
    with pytest.raises(RadioError, match=cause), at(uri, scenario=other):
        pass


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (json.dumps({"protocol": "hwloop-sim", "version": 2}), "version 2, and this hwloop"),
        (json.dumps({"protocol": "hwloop-sim", "version": 1, "ok": True}), "incomplete"),
        ("hello", "some other service"),
        ("", "connected but gave no answer"),
    ],
)
def test_a_service_of_another_kind_is_named(answer, cause):
    with answering(answer.encode()) as uri, pytest.raises(RadioError, match=cause), at(uri, 0.5):
        pass


@pytest.mark.parametrize(
    ("listening", "cause"), [(False, "no simulator is listening"), (True, "not a simulator")]
)
def test_an_absent_simulator_is_named(listening, cause):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        if listening:
            reserved.listen()
        uri = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(RadioError, match=cause), at(uri, 0.5):
            pass


def test_a_slow_capture_is_not_taken_for_a_death(uri, monkeypatch):
    capture = sim.FrontEnd.capture
    monkeypatch.setattr(sim.FrontEnd, "capture", lambda *args: time.sleep(2.5) or capture(*args))
    with at(uri, 1.0) as radio:
        assert radio.capture(10).samples.shape == (4, 10)


def test_the_reply_to_an_interrupted_request_is_not_taken_for_the_next(uri, monkeypatch):
    capture = sim.FrontEnd.capture

    def interrupting(front, count):
        if count == 7:
            os.kill(os.getpid(), signal.SIGUSR1)
            time.sleep(0.2)
        return capture(front, count)

    monkeypatch.setattr(sim.FrontEnd, "capture", interrupting)
    previous = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    try:
        with at(uri) as radio:
            with pytest.raises(KeyboardInterrupt):
                radio.capture(7)
            assert radio.capture(9).samples.shape == (4, 9)
    finally:
        signal.signal(signal.SIGUSR1, previous)


@pytest.mark.parametrize(
    ("number", "cause"),
    [(signal.SIGKILL, "was ended by signal 9"), (signal.SIGSTOP, "was silent for 1 s")],
)
def test_a_private_simulator_that_dies_or_freezes_is_named(number, cause):
    with at("sim", 1.0) as radio:
        (child,) = children_running(CHILD)
        threading.Timer(0.05, child.send_signal, [number]).start()
        with pytest.raises(RadioError, match=cause):
            while True:
                radio.capture(2**16)
        with pytest.raises(RadioError, match=cause):
            radio.mute()
    assert has_ended(child)


def test_a_private_simulator_that_cannot_start_says_why(monkeypatch):
    monkeypatch.setattr("sim.wire.child.pack", lambda world: bytes(8))
    with pytest.raises(RadioError, match=r"did not start: it exited with code 1: \w+"), at("sim"):
        pass


HOLDER = """
import time
from hwloop.bench.connecting import open_radio
from hwloop.scenario import load_scenario
with open_radio(load_scenario()) as radio:
    try:
        print("open", flush=True)
        time.sleep(60)
    except KeyboardInterrupt:
        time.sleep(0.2)
        radio.mute()
        print("muted", flush=True)
        time.sleep(60)
"""


def test_a_private_simulator_outlives_ctrl_c_but_not_its_parent():
    handler = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    command = [sys.executable, "-c", handler + HOLDER]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as parent:
        try:
            assert parent.stdout.readline() == b"open\n"
            (child,) = children_running(CHILD, parent.pid)
            os.killpg(parent.pid, signal.SIGINT)
            assert parent.stdout.readline() == b"muted\n"
        finally:
            parent.kill()
    wait_until(lambda: has_ended(child))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"uri": "127.0.0.1"}, "is none of: sim"),
        ({"uri": "tcp://127.0.0.1"}, "not an address like"),
        ({"uri": "tcp://127.0.0.1:0"}, "must name the host and port"),
        ({"rx_gain_db": 150}, "radio.rx_gain_db is 150"),
    ],
)
def test_a_plan_that_cannot_work_is_refused(flags, cause):
    with pytest.raises(InputError, match=cause):
        describe_plan(SCENARIO.with_radio(**flags))


def test_the_plan_is_what_the_radio_reads_back(uri):
    scenario = SCENARIO.with_radio(uri=uri, samples_per_chip=2, tx_gain_db=-3)
    plan = describe_plan(scenario)
    assert plan.pop("backoff_db") == 6
    with open_radio(scenario) as radio:
        assert plan == {key: getattr(radio.info, key) for key in plan}
