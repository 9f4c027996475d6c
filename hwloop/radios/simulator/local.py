"""The simulator in this process: the samples of `--radio sim`, without a process or a socket."""

from contextlib import AbstractContextManager

from hwloop.radios.request import RadioRequest
from hwloop.radios.simulator.remote import SimulatorRadio, open_session
from sim.front_end import FrontEnd
from sim.wire.service import Service


def open_local(
    request: RadioRequest, front_end: FrontEnd
) -> AbstractContextManager[SimulatorRadio]:
    """A radio on `front_end`, whose `truth` the caller can still read."""
    service = Service(front_end, is_connected=lambda peer: True)
    return open_session(lambda frames, _: [service.answer(frames, b"")], request, "sim")
