"""The simulator refuses a world or a message that it cannot play, and outlives its own faults."""

from dataclasses import replace

import numpy as np
import pytest

from hwloop.scenario.world import world_for
from sim import FrontEnd, WorldError
from sim.channels import paths
from sim.channels.paths import PathChannel
from sim.channels.responses import ResponseChannel
from sim.wire import messages
from sim.wire.service import Service
from tests.hwloop.quick import SMALL

WORLD = world_for(SMALL)
MANY = paths.MAX_PATHS + 1
REFUSALS = {
    "the true paths have 1 coefficients": lambda: replace(WORLD, coefficients=(1, 1)),
    "gains is empty": lambda: PathChannel(np.zeros(1), np.ones((1, 0, 1))),
    "and the limit is": lambda: PathChannel(np.zeros(MANY), np.ones((MANY, 1, 1))),
    "beyond the limit of": lambda: PathChannel(np.zeros(1), np.full((1, 1, 1), 1e300)),
    "needs from 2 to": lambda: ResponseChannel(np.zeros(1), np.ones((1, 1, 1))),
    "H is empty": lambda: ResponseChannel(np.array([-1.0, 1.0]), np.ones((2, 0, 1))),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_bad_world_is_refused(cause):
    with pytest.raises(WorldError, match=cause):
        REFUSALS[cause]()


def test_an_empty_message_and_too_many_samples_are_refused():
    with pytest.raises(messages.Refusal, match="no header"):
        messages.decode_header([])
    with pytest.raises(messages.Refusal, match="past the limit of 4"):
        messages.decode_samples(messages.encode({}, np.ones((1, 5))), 1, 4)


def test_a_request_that_meets_a_bug_is_answered_and_warned_of(monkeypatch, caplog):
    service = Service(FrontEnd(WORLD, 0), is_connected=lambda peer: True)
    monkeypatch.setattr(service, "_carry_out", lambda *_: 1 / 0)
    reply = service.answer(messages.encode({"op": "describe", "id": 1}), b"")
    assert messages.decode_header(reply)["code"] == "internal"
    assert "a request failed with ZeroDivisionError" in caplog.text
