import pytest

from hwloop.designs.designing import design
from tests.hwloop.scenario.labs import lab, measured_db, predicted_db


@pytest.mark.parametrize(
    ("antennas", "delay", "phase_deg"), [(1, 0.3, 170), (1, 0.8, 200), (2, 0.3, 170)]
)
def test_a_path_within_the_direct_ones_chip_does_not_pull_the_timing(antennas, delay, phase_deg):
    path = {"angle_deg": -30, "delay": delay, "magnitude": 0.7, "phase_deg": phase_deg}
    values = {"array.tx": antennas, "array.rx": antennas, "target.rcs_dbsm": 0}
    record = design(lab(values, multipath=[path]))
    assert measured_db(record) == pytest.approx(predicted_db(record), abs=0.2)
