"""`--radio sim`: a simulator process of one's own, for as long as the radio is open."""

import logging
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager

from hwloop.core.child_process import ChildProcess
from hwloop.core.errors import RadioError
from hwloop.radios.request import RadioRequest
from hwloop.radios.simulator.link import Link
from hwloop.radios.simulator.remote import SimulatorRadio, open_session
from sim.wire import child
from sim.world import World

_START_S = 60


@contextmanager
def open_private(request: RadioRequest, world: World, seed: int) -> Iterator[SimulatorRadio]:
    with closing(ChildProcess(child.__name__, str(seed))) as process:

        def obituary() -> str | None:
            ending = process.ending()
            return ending and f"the private simulator {ending}"

        with (
            Link(_serve(world, process), request.timeout_s, obituary) as link,
            open_session(link.exchange, request, "sim") as radio,
        ):
            yield radio
        for line in process.error_lines():
            logging.getLogger(__name__).warning("simulator: %s", line)


def _serve(world: World, process: ChildProcess) -> str:
    """Hand over `world`, and return the URI at which it is served."""
    watchdog = threading.Timer(_START_S, process.kill)
    watchdog.start()
    try:
        uri = process.ask(child.pack(world))
    finally:
        watchdog.cancel()
    if uri is None:
        raise RadioError(f"the private simulator did not start: it {process.ending()}")
    return uri.decode().strip()
