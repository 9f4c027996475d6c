"""Run a monitor in the background, and talk to it as a browser would."""

import json
import queue
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from urllib.parse import urlsplit

import hwloop
from hwloop.views.monitor.playing import monitor
from tests.processes import wait_until


def scene(**values):
    """The 2x2 example, without the constraint that makes it slow to design."""
    table = hwloop.load_scenario("2x2").to_dict()
    del table["constraints"]
    return hwloop.parse_scenario(table).with_values(values)


def ask(url, path="/state", method="GET", **headers):
    with closing(HTTPConnection(urlsplit(url).netloc, timeout=60)) as connection:
        connection.request(method, path, headers=headers)
        reply = connection.getresponse()
        reply.body = reply.read()
        return reply


def state_when(url, condition):
    """The first state that has a reading, and meets `condition`."""

    def met():
        state = json.loads(ask(url).body)
        return state["reading"] and condition(state) and state

    return wait_until(met)


@contextmanager
def monitoring(scenario, **options):
    """Yield the page's URL, and the future of `monitor`, which is stopped after the block."""
    urls = queue.SimpleQueue()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(monitor, scenario, on_ready=urls.put, seconds=180, **options)
        url = urls.get(timeout=60)
        try:
            yield url, running
        finally:
            with suppress(OSError):
                ask(url, "/stop", "POST")
        running.result()
