"""Serve the page and its data on loopback, to that page alone."""

import json
import re
import socketserver
import threading
import time
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any

from hwloop.core.errors import InputError
from hwloop.views.monitor.assets import POLICY, asset
from hwloop.views.monitor.state import State

_HEADERS = {
    "Content-Security-Policy": POLICY,
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
# Any port will do, since a tunnel may give the page another.
_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?", re.IGNORECASE)
_STATE = re.compile(r"/state(?:\?after=([0-9]{1,15}))?")
_PATIENCE_S, _STILL_WATCHING_S = 0.5, 5.0
_FAREWELL_S, _FOR_OTHER_BROWSERS_S = 1.75, 0.25


class Server(socketserver.ThreadingTCPServer):
    """Each browser is served by a thread of its own, for which nothing ever waits."""

    daemon_threads, block_on_close, request_queue_size = True, False, 64
    # On Windows this option would let two programs share a port.
    allow_reuse_address = hasattr(socketserver, "ForkingMixIn")

    def __init__(self, state: State, on_stop: Callable[[], None], port: int) -> None:
        if not 0 <= port <= 65535:
            raise InputError(f"the port must be from 0 to 65535, not {port}")
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError as error:
            raise InputError(
                f"the monitor cannot listen on port {port}: {error.strerror}. Choose another, or 0"
                " for any that is free"
            ) from None
        self.state, self.on_stop = state, on_stop
        self.url = f"http://127.0.0.1:{self.server_address[1]}/"
        self.asked_at, self.told_of_end = -_STILL_WATCHING_S, threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def close(self) -> None:
        """Give a browser that is watching a moment to fetch the last state, and stop."""
        try:
            if self.state["ended"] and time.monotonic() - self.asked_at < _STILL_WATCHING_S:
                self.told_of_end.wait(_FAREWELL_S)
                time.sleep(_FOR_OTHER_BROWSERS_S)
        finally:
            self.shutdown()
            self.server_close()

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A browser that leaves in mid-reply is no news for the terminal."""


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 30

    def do_GET(self) -> None:
        if self._refused():
            return
        if asked := _STATE.fullmatch(self.path):
            self.server.asked_at = time.monotonic()
            state = self.server.state.since(int(asked[1] or 0), _PATIENCE_S if asked[1] else 0)
            self._reply(HTTPStatus.OK, json.dumps(state).encode(), "application/json")
            if state["ended"]:
                self.server.told_of_end.set()
        elif found := asset(self.path.partition("?")[0]):
            self._reply(HTTPStatus.OK, *found)
        else:
            self._reply(HTTPStatus.NOT_FOUND, b"There is no such page.\n")

    def do_POST(self) -> None:
        if self._refused():
            return
        if self.path == "/stop":
            try:
                self._reply(HTTPStatus.ACCEPTED, b"Stopping.\n")
            finally:
                self.server.on_stop()
        else:
            self._reply(HTTPStatus.NOT_FOUND, b"The only control is /stop.\n")

    def log_message(self, format: str, *args: Any) -> None:
        """Ten requests a second would bury the warnings."""

    def _refused(self) -> bool:
        """Another site can point its own name at loopback, or send requests from its own page."""
        hosts, origins = self.headers.get_all("Host", []), self.headers.get_all("Origin", [])
        local = len(hosts) == 1 and _LOOPBACK.fullmatch(hosts[0])
        if local and all(origin == f"http://{hosts[0]}" for origin in origins):
            return False
        self._reply(HTTPStatus.FORBIDDEN, b"The monitor answers only its own page, on loopback.\n")
        return True

    def _reply(
        self, status: HTTPStatus, body: bytes, kind: str = "text/plain; charset=utf-8"
    ) -> None:
        self.send_response(status)
        for name, value in {**_HEADERS, "Content-Type": kind, "Content-Length": len(body)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)
