"""The simulator's client refuses what it cannot send, and trusts no reply blindly."""

import signal
import socket

import numpy as np
import pytest
import zmq

import hwloop
from hwloop.bench.connecting import describe_plan, request_for
from hwloop.radios.simulator.link import Link
from hwloop.radios.simulator.remote import open_session
from hwloop.scenario.world import world_for
from sim import FrontEnd
from sim.wire.service import Service
from tests.hwloop.quick import SMALL


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"uri": "pluto"}, "is none of: sim"),
        ({"uri": "tcp://127.0.0.1"}, "the radio .*tcp://"),
        ({"uri": "tcp://127.0.0.1:0"}, "must name the host and port"),
        ({"tx_gain_db": 150}, "the simulator's range is"),
    ],
)
def test_a_bad_address_or_gain_is_refused(keys, cause):
    with pytest.raises(hwloop.InputError, match=cause):
        describe_plan(SMALL.with_radio(**keys))


def test_a_signal_never_leaves_half_a_request_sent(monkeypatch):
    sent = []

    def send(frames):
        signal.raise_signal(signal.SIGINT)
        sent.append(frames)

    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        with Link(f"tcp://127.0.0.1:{unheard.getsockname()[1]}", 1) as link:
            monkeypatch.setattr(link, "_await_connection", lambda: None)
            monkeypatch.setattr(zmq.Socket, "send_multipart", staticmethod(send))
            with pytest.raises(KeyboardInterrupt):
                next(link.exchange([b"header"], 1))
    assert sent


def test_a_board_that_the_simulator_does_not_use_is_warned_of(caplog):
    describe_plan(SMALL.with_radio(board="pluto"))
    assert "the board pluto is not used" in caplog.text


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda header, *channels: [[header, channels[0]]], "damaged capture"),
        (
            lambda header, *channels: [[header, *(each[:-8] for each in channels)]],
            "99 samples of 100",
        ),
        (lambda header, *channels: [], "gave no answer"),
    ],
)
def test_a_bad_capture_or_frame_is_refused(spoil, cause):
    service = Service(FrontEnd(world_for(SMALL), 0), is_connected=lambda peer: True)

    def exchange(frames, _):
        reply = service.answer(frames, b"")
        return spoil(*reply) if len(reply) > 1 else [reply]

    with open_session(exchange, request_for(SMALL), "sim") as radio:
        with pytest.raises(hwloop.InputError, match="NaN or infinity"):
            radio.play(np.full((2, 8), np.nan))
        with pytest.raises(hwloop.RadioError, match=cause):
            radio.capture(100)


def test_a_link_that_has_failed_does_not_wait_again(monkeypatch):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        with Link(f"tcp://127.0.0.1:{unheard.getsockname()[1]}", 0.01) as link:
            for _ in range(2):
                with pytest.raises(hwloop.RadioError):
                    next(link.exchange([b"header"], 1))
                monkeypatch.setattr(link, "_await_connection", lambda: pytest.fail("it waited"))


def test_an_address_that_zmq_refuses_is_bad_input(monkeypatch):
    def refuse(*_):
        raise zmq.ZMQError(zmq.EINVAL)

    monkeypatch.setattr(
        zmq.Socket, "get_monitor_socket", lambda self, _: self.context.socket(zmq.PAIR)
    )
    monkeypatch.setattr(zmq.Socket, "connect", refuse)
    with pytest.raises(hwloop.InputError, match="Invalid argument"):
        Link("tcp://127.0.0.1:1", 1)
