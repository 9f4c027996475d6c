"""The warnings about a still background that could stand for part of the target."""

from types import SimpleNamespace
from unittest.mock import MagicMock, Mock

import numpy as np
import pytest

from hwloop import RadioError
from hwloop.receiver.background import Background
from hwloop.receiver.room import finding
from hwloop.receiver.room.cautions import of_placement


@pytest.mark.parametrize(
    ("level_matters", "behind_leakage", "energy", "warning"),
    [
        (True, None, 1.0, "taken for the radio's drift"),
        (False, 0.0, 1e-3, "has the leakage's own range"),
        (False, 2.0, 1e-3, None),
        (False, 0.0, 1.0, None),
    ],
)
def test_drift_that_could_be_the_target(level_matters, behind_leakage, energy, warning):
    response = np.zeros((16, 2, 2), complex)
    response[6:8] = 1
    placement = SimpleNamespace(
        background=Background(response), level_matters=lambda _: level_matters, level_db=1, growth=1
    )
    said = list(of_placement(placement, behind_leakage, energy, samples_per_chip=2))
    assert [warning in each for each in said] == [True] * bool(warning)


def test_an_echo_that_does_not_stand_out_of_the_room_is_no_target(monkeypatch):
    for step in ("place", "subtract", "Cleaned"):
        monkeypatch.setattr(finding, step, MagicMock())
    monkeypatch.setattr(finding, "_sight", lambda *_: SimpleNamespace(fits={0: Mock()}))
    monkeypatch.setattr(finding.judging, "stands_out", lambda *_: False)
    monkeypatch.setattr(finding.judging, "no_target", lambda *_: RadioError("no target"))
    with pytest.raises(RadioError, match="no target"):
        finding.find_target([SimpleNamespace(response=np.ones(1))], Mock(), Mock())
