"""A level that chance could give is removed, but is not called a fault."""

import numpy as np

from hwloop.receiver.health.dc import Level


def test_only_a_certain_offset_is_reported():
    variance = np.full(3, 1e-6)
    doubtful = Level(np.array([0.004j, 0.001, 0]), variance)
    assert doubtful.offset.tolist() == [0.004j, 0, 0] and doubtful.sizes == ()
    assert Level(np.array([0.004j, 0.001, -0.006]), variance).sizes == (0, 0, 0.006)
