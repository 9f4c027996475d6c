"""The protocol on real sockets, through a client that shares no code with the server."""

import socket

import numpy as np
import pytest
import zmq
from hypothesis import given
from hypothesis import strategies as st

import sim
from sim.wire.address import Address, warn_if_exposed
from sim.wire.server import Server
from tests.manual import python_examples
from tests.processes import wait_until
from tests.sim.wire.serving import PlainClient, serving

WORLD = sim.World(2, 3, noise_power=0.0, impairments=sim.Impairments(full_scale=8))
ONES = np.full(16, 10 ** (-6 / 20), "<c8").tobytes()

# ZMTP 3.0: the greeting, then a DEALER's READY command.
GREETING = b"\xff" + bytes(8) + b"\x7f\x03\x00" + b"NULL".ljust(52, b"\0")
HANDSHAKE = GREETING + b"\x04\x1c\x05READY\x0bSocket-Type\0\0\0\x06DEALER"


@pytest.fixture(scope="module")
def uri():
    with serving(WORLD) as uri:
        yield uri


@pytest.fixture(scope="module")
def holder(uri):
    """A client whose measurement no other traffic may disturb."""
    with PlainClient(uri) as client:
        assert client.ask("open")["ok"]
        assert client.ask("play", ONES, ONES)["ok"]
        yield client


def assert_undisturbed(holder):
    assert holder.ask("capture", count=5)["ok"]
    samples = [np.frombuffer(frame, "<c8") for frame in holder.frames]
    np.testing.assert_allclose(samples, np.full((3, 5), 2 / 8), rtol=1e-6)


def raw_connection(uri):
    address = Address.parse(uri)
    connection = socket.create_connection((address.host, address.port), timeout=30)
    connection.sendall(GREETING)
    connection.recv(64, socket.MSG_WAITALL)
    return connection


def read_until(connection, word):
    heard = b""
    while word not in heard:
        heard += connection.recv(4096) or pytest.fail(f"the server hung up before {word}")


def test_replies_tell_of_the_radio_and_nothing_of_the_channel():
    envelope = {"protocol", "version", "id", "ok"}
    with serving(WORLD) as uri, PlainClient(uri) as client:
        assert set(client.ask("describe")) - envelope == {
            *("tx", "rx", "carrier_hz", "chip_rate_hz", "max_samples", "adc_bits"),
            *("channels_per_chip", "tx_gain_range_db", "rx_gain_range_db"),
            *("movable_target", "clean_scene"),
        }
        assert set(client.ask("open")) - envelope == {
            "session",
            "sample_rate_hz",
            "tuning",
            "unit_amplitude",
        }
        assert set(client.ask("capture", count=1)) - envelope == {"clipped"}
        assert client.ask("mute", id=7) == {
            "protocol": "hwloop-sim",
            "version": 1,
            "id": 7,
            "ok": True,
        }


@pytest.mark.parametrize(
    ("op", "frames", "fields", "code", "cause"),
    [
        ("describe", [], {"version": 2}, "version", "version 1, not 2"),
        ("describe", [], {"protocol": "other"}, "malformed", "hwloop-sim"),
        ("describe", [], {"padding": " " * 5000}, "too-large", "4096"),
        ("explode", [], {}, "malformed", "op must be one of"),
        ("capture", [], {}, "malformed", "count"),
        ("capture", [], {"count": "5"}, "malformed", "count"),
        ("capture", [], {"count": 10**15}, "too-large", "limit of 1048576"),
        ("capture", [ONES], {"count": 1}, "malformed", "takes no samples"),
        ("capture", [], {"count": 1, "session": "guess"}, "no-session", "no open session"),
        ("open", [], {"samples_per_chip": 0}, "malformed", "samples_per_chip"),
        ("set_rx_gain", [], {"rx_gain_db": float("nan")}, "malformed", "finite"),
        ("set_target_away", [], {}, "malformed", "away"),
        ("set_target_away", [], {"away": 1}, "malformed", "boolean"),
        ("set_target_away", [], {"away": True, "session": None}, "no-session", "no open session"),
        ("play", [ONES], {}, "malformed", "expected 2 frames"),
        ("play", [ONES, ONES[:8]], {}, "malformed", "same whole number"),
        ("play", [b"", b""], {}, "malformed", "same whole number"),
        ("play", [b"\xff" * 8] * 2, {}, "refused", "NaN"),
    ],
)
def test_a_bad_request_gets_its_cause_and_changes_nothing(holder, op, frames, fields, code, cause):
    reply = holder.ask(op, *frames, **fields)
    assert (reply["ok"], reply["code"]) == (False, code)
    assert cause in reply["error"]
    assert_undisturbed(holder)


@given(st.lists(st.binary(max_size=60) | st.just(b"[" * 4000), min_size=1, max_size=4))
def test_garbage_gets_an_error_reply(holder, frames):
    assert holder.send(*frames)["code"] == "malformed"
    assert_undisturbed(holder)


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5), st.lists
)
KEYS = ["id", "version", "session", "count", "samples_per_chip", "tx_gain_db", "rx_gain_db"]


@given(
    st.sampled_from(["open", "play", "capture", "set_rx_gain", "mute", "close"]) | VALUES,
    st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=2),
)
def test_whatever_a_second_client_asks_is_refused_for_a_reason(uri, holder, op, fields):
    with PlainClient(uri) as other:
        reply = other.ask(op, **fields)
    assert reply["code"] in ("malformed", "version", "no-session", "busy")
    assert_undisturbed(holder)


@given(st.integers(0, 400), st.binary(max_size=20))
def test_a_message_cut_off_anywhere_does_no_harm(uri, holder, length, tail):
    header = holder.header("play", session=None)
    message = b"\x01\x00" + bytes([1, len(header)]) + header + b"\x01\x80" + ONES + b"\0\x80" + ONES
    with raw_connection(uri) as connection:
        connection.sendall((HANDSHAKE[len(GREETING) :] + message)[:length] + tail)
        assert_undisturbed(holder)
    assert_undisturbed(holder)


def test_a_frame_past_the_limit_is_dropped_on_its_length_alone(uri, holder):
    with raw_connection(uri) as connection:
        connection.sendall(HANDSHAKE[len(GREETING) :] + b"\x02" + (8 * 2**20 + 1).to_bytes(8))
        while connection.recv(4096):
            pass  # Until the server hangs up.
    assert_undisturbed(holder)


def test_a_client_that_never_reads_holds_up_no_other(uri, holder):
    with PlainClient(uri, zmq.DEALER) as deaf:
        for _ in range(500):
            deaf.socket.send_multipart([b"", deaf.header("describe")])
        assert_undisturbed(holder)
    assert_undisturbed(holder)


def test_a_second_client_is_refused_until_the_first_closes():
    with serving(WORLD) as uri, PlainClient(uri) as first, PlainClient(uri) as second:
        first.ask("open")
        first.ask("play", ONES, ONES)
        assert second.ask("open")["code"] == "busy"
        assert_undisturbed(first)
        assert first.ask("close")["ok"]
        assert second.ask("open")["ok"]
        assert second.ask("capture", count=4)["ok"]
        assert not np.frombuffer(second.frames[0], "<c8").any()


def test_a_vanished_holder_is_displaced_and_told_so_when_it_returns():
    with serving(WORLD) as uri, PlainClient(uri) as second:
        with PlainClient(uri) as first:
            first.ask("open")
            first.socket.send(first.header("capture", count=2**16))
        wait_until(lambda: second.ask("open")["ok"])
        with PlainClient(uri) as returned:
            assert returned.ask("mute", session=first.session)["code"] == "displaced"


def test_a_holder_that_reconnects_in_time_keeps_its_session():
    with serving(WORLD) as uri, PlainClient(uri) as returned, PlainClient(uri) as other:
        with PlainClient(uri) as first:
            first.ask("open")
            first.ask("play", ONES, ONES)
        returned.session = first.session
        assert_undisturbed(returned)
        assert other.ask("open")["code"] == "busy"


def test_a_holder_whose_cable_is_pulled_frees_the_simulator():
    with serving(WORLD, silence_s=1.0) as uri, PlainClient(uri) as second:
        header = second.header("open")
        with raw_connection(uri) as silent:
            # ZMQ drops a peer whose request comes before its own side of the handshake is sent.
            read_until(silent, b"READY")
            silent.sendall(HANDSHAKE[len(GREETING) :] + bytes([1, 0, 0, len(header)]) + header)
            read_until(silent, b'"session"')
            wait_until(lambda: second.ask("open")["ok"])


def test_the_manuals_client_works():
    (example,) = [each for each in python_examples("simulator.md") if "import zmq" in each]
    names = {}
    with serving(sim.World(4, 4)) as uri:
        exec(example.replace("tcp://127.0.0.1:5555", uri), names)
    names["socket"].close()
    assert names["samples"].shape == (4, 4096)


def test_a_port_in_use_is_named(uri):
    with pytest.raises(sim.WorldError, match=f"cannot listen on {uri}: Address already in use"):
        Server(WORLD, bind=uri)


@pytest.mark.parametrize(
    ("bind", "exposed"),
    [
        ("tcp://127.0.0.1:1", False),
        ("tcp://localhost:1", False),
        ("tcp://[::1]:1", False),
        ("tcp://*:1", True),
        ("tcp://0.0.0.0:1", True),
        ("tcp://[::]:1", True),
        ("tcp://192.0.2.1:1", True),
        ("tcp://eth0:1", True),
    ],
)
def test_an_address_beyond_loopback_is_warned_of(bind, exposed, caplog):
    warn_if_exposed(Address.parse(bind))
    assert ("no authentication" in caplog.text) == exposed


def test_the_server_checks_the_address_that_it_binds(monkeypatch):
    checked = []
    monkeypatch.setattr("sim.wire.server.warn_if_exposed", checked.append)
    with Server(WORLD, bind="tcp://localhost:0"):
        assert checked == [Address("127.0.0.1", 0)]
