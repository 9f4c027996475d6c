"""What a run's folder holds, and what is said when it is damaged."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sigmf

import hwloop
from hwloop.runs.recorder import create_run
from hwloop.runs.run import open_run
from tests.hwloop.truth import simulated

SCENE = hwloop.load_scenario("2x2").with_values({"constraints": {}})


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    with simulated(SCENE) as (radio, _):
        out = tmp_path_factory.mktemp("runs")
        return hwloop.loop(SCENE, rounds=2, pulses=256, out=out, radio=radio)


@pytest.fixture
def run(result, tmp_path):
    return shutil.copytree(result.run, tmp_path / "moved é")


@pytest.mark.parametrize("adc_bits", [0, 12])
def test_the_sigmf_package_validates_and_reads_the_captures(tmp_path, adc_bits):
    scenario = SCENE.with_values({"frontend.adc_bits": adc_bits})
    with simulated(scenario) as (radio, _):
        path = hwloop.transmit(scenario, pulses=64, out=tmp_path, radio=radio).run
    (capture,) = open_run(path).stages()[0].captures()
    recording = sigmf.fromfile(capture.path)
    recording.validate()
    assert recording.get_global_field("core:sample_rate") == 6e6
    np.testing.assert_array_equal(recording.read_samples().T, capture.samples())


def test_the_manifest_tells_what_ran(result):
    manifest = json.loads((result.run / "manifest.json").read_text())
    assert (manifest["format_version"], manifest["status"]) == (3, "completed")
    assert hwloop.parse_scenario(manifest["scenario"]) == SCENE
    (attempt,) = manifest["attempts"]
    assert attempt["software"]["numpy"] == np.__version__
    assert attempt["radio"]["sample_rate_hz"] == 6e6


def test_analyze_needs_the_recordings_and_not_the_saved_figures(result, run):
    for path in run.glob("stages/*/result.json"):
        path.write_text(json.dumps(json.loads(path.read_text()) | {"scores": {}}))
    again = hwloop.analyze(run)
    for before, after in zip(result.rounds, again.rounds, strict=True):
        assert (after.new.sinr_db, after.lfm.interval_db) == (
            before.new.sinr_db,
            before.lfm.interval_db,
        )


def test_runs_that_start_together_get_folders_of_their_own(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        options = [{"seed": seed, "pulses": 64} for seed in range(8)]
        runs = list(pool.map(lambda each: create_run(tmp_path, "transmit", SCENE, each), options))
    assert [open_run(run.path).manifest["options"]["seed"] for run in runs] == list(range(8))


@pytest.mark.parametrize(
    "name",
    [
        "manifest.json",
        "stage.json",
        "result.json",
        "frame.npz",
        "design.npz",
        "capture-000001.sigmf-meta",
        "capture-000001.sigmf-data",
    ],
)
@pytest.mark.parametrize("content", [None, b"", b"[1]", b'{"name": "another tool"}'])
def test_a_damaged_or_foreign_file_is_named(run, name, content):
    path = min(run.rglob(name))
    path.write_bytes(path.read_bytes()[:100] if content is None else content)
    with pytest.raises(hwloop.InputError, match=name):
        hwloop.analyze(run)


def test_a_folder_of_runs_means_its_latest(run):
    assert hwloop.analyze(run.parent).run == run
    said = []
    assert hwloop.resume(run.parent, announce=said.append).run == run
    assert said[0] == f"Taking the latest run in {run.parent}: {run.name}"
