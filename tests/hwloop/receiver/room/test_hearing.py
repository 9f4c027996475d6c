"""The phase of a capture is undone sample by sample."""

import numpy as np
import pytest

from hwloop.receiver.room.hearing import _unturning


@pytest.mark.parametrize(("first", "count"), [(0, 500), (37, 460), (100, 700), (180, 733)])
def test_phases_are_joined_by_lines_and_go_on_at_their_mean_rate(first, count):
    phases = np.array([0.1, 40.5, 81.3, 120.9, 162.1])
    times = first + 100 * np.array([-9, 0, 1, 2, 3, 4, 13])
    expected = np.interp(np.arange(count), times, [0.1 - 9 * 40.5, *phases, 162.1 + 9 * 40.5])
    found = _unturning(phases, first, 100, count)
    np.testing.assert_allclose(found, np.exp(-1j * expected), atol=2e-5)
