"""Files of version 3, which brought cases, faults and precision. Never write them again.

To keep it small, the run has lost the captures of the stage that matched its cases.
"""

import shutil
from pathlib import Path

import pytest

import designer
import hwloop

V3 = Path(__file__).parent / "v3"


def test_the_design_keeps_its_cases_and_its_limit(caplog):
    record = hwloop.load_design(V3 / "design.npz")
    assert record.scenario == hwloop.load_scenario(V3 / "scenario.toml")
    assert record.guarantees_db() == pytest.approx({"base": 28.392054, "left": 28.392054})
    assert isinstance(record.design.cases[1].problem.constraints[0], designer.OutputSidelobe)
    assert not caplog.records


def test_the_run_is_measured_again(tmp_path):
    best = hwloop.analyze(shutil.copytree(V3 / "run", tmp_path / "run")).best
    assert best.sinr_db == pytest.approx(29.54, abs=0.1)
    assert (best.pulses, best.best_case) == (64, "left")
    assert [fault.kind for fault in best.faults] == ["frequency_offset"]
