"""Files that a release wrote. Every later version must open them: never write them again."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import hwloop
from tests.designer.dense import meets

V1 = Path(__file__).parent / "v1"


@pytest.fixture
def files(tmp_path):
    return shutil.copytree(V1, tmp_path / "v1")


def test_the_scenario_and_its_design(caplog):
    record = hwloop.load_design(V1 / "design.npz")
    assert record.scenario == hwloop.load_scenario(V1 / "scenario.toml")
    assert (record.code.shape, record.filter.shape) == ((2, 8), (2, 12))
    assert record.design.worst_case_sinr_db == pytest.approx(28.205835, abs=1e-5)
    assert record.design.upper_bound_db == pytest.approx(29.375400, abs=1e-5)
    assert [meets(each, record.code) for each in record.problem.constraints] == [True] * 4
    assert not caplog.records


def test_the_calibration():
    calibration = hwloop.load_calibration(V1 / "calibration.npz")
    assert calibration.describe()["rx_phase_deg"] == pytest.approx([0, 120.01855], abs=1e-4)
    assert calibration.background.response.shape[1:] == (2, 2)
    assert calibration.tuning.carrier_hz == 2.4e9


def test_the_run_is_measured_again_and_resumed(files):
    rounds = hwloop.analyze(files / "run").rounds
    assert [each.new.sinr_db for each in rounds] == pytest.approx([30.609, 30.965], abs=0.02)
    assert [each.lfm.sinr_db for each in rounds] == pytest.approx([29.571, 29.840], abs=0.02)
    assert [path["delay"] for path in rounds[1].found["paths"]] == [0, 4]
    assert hwloop.resume(files / "run", rounds=3).rounds[2].best.sinr_db > 28


def as_a_later_version(path):
    if path.suffix == ".toml":
        path.write_text(path.read_text().replace("version = 1", "version = 2\nnew_key = 1"))
    elif path.suffix == ".json":
        path.write_text(json.dumps({"format": "hwloop-run", "format_version": 99}))
    else:
        with np.load(path) as saved:
            meta = {"format": json.loads(str(saved["meta"]))["format"], "format_version": 99}
        np.savez(path, meta=json.dumps(meta))


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("scenario.toml", "load_scenario"),
        ("design.npz", "load_design"),
        ("calibration.npz", "load_calibration"),
        ("run/manifest.json", "analyze"),
    ],
)
def test_a_newer_format_is_said_to_be_newer(files, name, load):
    as_a_later_version(files / name)
    with pytest.raises(hwloop.InputError, match=r"newer hwloop.*Upgrade"):
        getattr(hwloop, load)(files / name)


def test_one_kind_of_file_is_not_taken_for_another(files):
    with pytest.raises(hwloop.InputError, match="not a calibration"):
        hwloop.load_calibration(files / "design.npz")
    with pytest.raises(hwloop.InputError, match=r"calibration\.npz"):
        hwloop.load_design(files / "calibration.npz")
    (files / "calibration.npz").write_bytes((V1 / "calibration.npz").read_bytes()[:1000])
    with pytest.raises(hwloop.InputError, match=r"calibration\.npz"):
        hwloop.load_calibration(files / "calibration.npz")
