"""A large array's search tries a few transmitters' pilots first."""

import numpy as np
import pytest

from hwloop.receiver.frame import build_frame
from hwloop.receiver.sync.sighting import find_frame

FRAME = build_frame([np.ones((16, 8), complex)], 8, 2, 16)


@pytest.mark.parametrize("silent", [0, 8], ids=["every transmitter", "the last eight alone"])
def test_a_large_array_is_found_whichever_transmitters_are_heard(silent):
    sent = np.tile(FRAME.samples(1, 0)[silent:].sum(axis=0), 8)
    noise = np.random.default_rng(0).normal(0, 10, (16, len(sent), 2)) @ [1, 1j]
    sighting = find_frame((np.roll(sent, 123) + noise).astype(np.complex64), FRAME, 1)
    assert sighting.start == 123 and list(sighting.fit.taps) == [0]
