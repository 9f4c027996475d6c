"""Who may talk to the page's server, and what it offers."""

import socket
from contextlib import closing
from urllib.parse import urlsplit

import pytest

import hwloop
from hwloop.views.monitor.server import Server
from hwloop.views.monitor.state import State
from tests.hwloop.views.monitor.watching import ask
from tests.processes import wait_until


@pytest.fixture
def server():
    state, stops = State(), []
    with closing(Server(state, lambda: stops.append(1), 0)) as serving:
        serving.stops = stops
        yield serving


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.invalid"},
        {"Host": "localhost.example.invalid"},
        {"Host": "example.invalid", "Origin": "http://example.invalid"},
        {"Origin": "http://example.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_another_host_or_origin_is_refused(server, headers):
    for path, method in (("/", "GET"), ("/state", "GET"), ("/stop", "POST")):
        assert ask(server.url, path, method, **headers).status == 403
    assert not server.stops


def test_it_serves_its_own_files_on_loopback_and_has_one_control(server):
    assert server.socket.getsockname()[0] == "127.0.0.1"
    page = ask(server.url, "/", Host="localhost:9000")
    policy = page.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
    assert "unsafe-inline" not in policy and "unsafe-eval" not in policy
    for path in ("/stop", "/../server.py", "/page/main.js", "/state?after=x"):
        assert ask(server.url, path).status == 404
    assert ask(server.url, "/state", "POST").status == 404
    assert not server.stops
    assert ask(server.url, "/stop", "POST", Origin=server.url.rstrip("/")).status == 202
    wait_until(lambda: server.stops)


def test_stuck_browsers_hold_up_nothing(server):
    address = ("127.0.0.1", urlsplit(server.url).port)
    with socket.create_connection(address) as mute, socket.create_connection(address) as deaf:
        mute.sendall(b"GET /sta")
        deaf.sendall(b"GET /plotly.min.js HTTP/1.0\r\nHost: localhost\r\n\r\n")
        server.state.set(ended="It finished.")
        assert b"It finished." in ask(server.url).body
        server.close()


def test_a_port_in_use_is_named(server):
    port = urlsplit(server.url).port
    with pytest.raises(hwloop.InputError, match=f"cannot listen on port {port}"):
        Server(State(), print, port)
