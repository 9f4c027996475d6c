"""Files of version 2, which brought clutter and backgrounds that vary. Never write them again.

To keep it small, the run has lost its background's captures and all but six of the others.
"""

import shutil
from pathlib import Path

import pytest

import hwloop

V2 = Path(__file__).parent / "v2"


def test_the_design_keeps_its_clutter(caplog):
    record = hwloop.load_design(V2 / "design.npz")
    assert record.scenario == hwloop.load_scenario(V2 / "scenario.toml")
    assert [(each.delay, each.power) for each in record.problem.clutter] == [(-1, 0.5)]
    assert record.design.worst_case_sinr_db == pytest.approx(26.123599, abs=1e-5)
    assert not caplog.records


def test_the_calibration_keeps_how_its_background_varies():
    background = hwloop.load_calibration(V2 / "run" / "background.npz").background
    assert (len(background.components), background.captures) == (1, 256)
    assert background.steady_phase


def test_the_run_is_measured_again(tmp_path):
    best = hwloop.analyze(shutil.copytree(V2 / "run", tmp_path / "run")).best
    assert best.sinr_db == pytest.approx(28.07, abs=0.2)
    assert best.range_m == pytest.approx(20, abs=0.1)
    assert best.powers.target_db == pytest.approx(28.07, abs=0.2)
