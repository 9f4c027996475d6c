"""Requests to a simulator over ZMQ, each ending in a reply or in the reason for none."""

import time
from collections.abc import Callable, Iterator
from typing import NoReturn, Self

import zmq
from zmq.utils.monitor import recv_monitor_message

from hwloop.core.errors import InputError, RadioError
from hwloop.core.signals import deferring_signals
from sim.errors import WorldError
from sim.wire.address import Address
from sim.wire.messages import MAX_FRAME_BYTES, Frames

_POLL_MS = 50
_EVENTS = zmq.EVENT_CONNECTED | zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED


def simulator_address(uri: str) -> Address:
    try:
        address = Address.parse(uri)
    except WorldError as error:
        raise InputError(f"the radio {error}") from None
    if not address.port or address.host == "0.0.0.0":
        raise InputError(f"the radio {uri!r} must name the host and port that `hwloop sim` printed")
    return address


class Link:
    """ZMQ's own threads exchange heartbeats, so a busy simulator is told apart from a dead one.

    `obituary` says how the simulator ended, if the caller can know that it has.
    """

    def __init__(
        self, uri: str, timeout_s: float, obituary: Callable[[], str | None] = lambda: None
    ) -> None:
        address = simulator_address(uri)
        self._uri, self._timeout_s, self._obituary = uri, timeout_s, obituary
        self._accepted = self._connected = self._was_connected = False
        self._failure: str | None = None
        self._context = zmq.Context()
        self._socket = socket = self._context.socket(zmq.DEALER)
        timeout_ms = min(max(5, round(1000 * timeout_s)), 2**31 - 1)
        socket.ipv6 = address.is_ipv6
        socket.immediate = True  # A request must not wait in a queue for a later simulator.
        socket.maxmsgsize = MAX_FRAME_BYTES
        socket.sndtimeo = socket.heartbeat_timeout = timeout_ms
        socket.heartbeat_ivl = timeout_ms // 5
        self._monitor = socket.get_monitor_socket(_EVENTS)
        self._poller = zmq.Poller()
        self._poller.register(socket, zmq.POLLIN)
        self._poller.register(self._monitor, zmq.POLLIN)
        try:
            socket.connect(str(address))
        except zmq.ZMQError as error:
            self.close()
            raise InputError(f"the radio {uri!r}: {zmq.strerror(error.errno or 0)}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._failure = self._failure or f"the link to the simulator at {self._uri} is closed"
        if not self._socket.closed:
            self._socket.disable_monitor()
        self._context.destroy(linger=0)

    def exchange(self, request: Frames, patience_s: float) -> Iterator[Frames]:
        """Send `request` and yield replies, among them any to requests that were interrupted."""
        if self._failure:
            raise RadioError(self._failure)
        self._await_connection()
        try:
            with deferring_signals():  # Half a message would garble the next one.
                self._socket.send_multipart([b"", *request])
        except zmq.Again:
            self._fail_as_lost()
        deadline = time.monotonic() + patience_s
        while time.monotonic() < deadline:
            if self._socket in dict(self._poller.poll(_POLL_MS)):
                first, *reply = (part.buffer for part in self._socket.recv_multipart(copy=False))
                if not len(first):
                    yield reply
            elif self._read_events():
                self._fail_as_lost()
        self._fail(
            f"the simulator at {self._uri} is connected but gave no answer in {patience_s:g} s"
        )

    def _await_connection(self) -> None:
        deadline = time.monotonic() + self._timeout_s
        self._read_events()
        while not self._connected:
            if (self._was_connected and self._obituary()) or time.monotonic() > deadline:
                if self._was_connected:
                    self._fail_as_lost()
                if self._accepted:
                    self._fail(f"{self._uri} is frozen, or is not a simulator: it does not answer")
                self._fail(
                    f"no simulator is listening at {self._uri}: start one with "
                    f"`hwloop sim --bind {self._uri}`, or use --radio sim for a private one"
                )
            self._monitor.poll(_POLL_MS)
            self._read_events()

    def _read_events(self) -> bool:
        """Follow the connection's state; true if it has dropped since the last call."""
        dropped = False
        while self._monitor.poll(0):
            event = recv_monitor_message(self._monitor)["event"]
            self._accepted = True
            self._connected = event == zmq.EVENT_HANDSHAKE_SUCCEEDED
            self._was_connected |= self._connected
            dropped |= event == zmq.EVENT_DISCONNECTED
        return dropped

    def _fail_as_lost(self) -> NoReturn:
        self._fail(
            f"lost the simulator at {self._uri}: it ended, "
            f"or it or the network was silent for {self._timeout_s:g} s"
        )

    def _fail(self, message: str) -> NoReturn:
        """Later requests fail at once, so that cleaning up does not wait all over again."""
        self._failure = self._obituary() or message
        raise RadioError(self._failure)
