"""Several runs on one page."""

import json
import shutil

import numpy as np
import pytest

import hwloop
from designer.analysis import range_profile
from hwloop.core.progress import silent
from hwloop.views.report.several.differences import differences
from hwloop.views.report.several.entries import read_runs
from tests.browser import fits_its_window
from tests.hwloop.truth import simulated
from tests.hwloop.views.monitor.watching import scene
from tests.hwloop.views.report.test_browser import NONE_CUT_OFF
from tests.hwloop.views.report.test_page import HOSTILE, Page
from tests.support import run_hwloop


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    scenario, out = scene(), tmp_path_factory.mktemp("runs")
    designs = hwloop.design(scenario), hwloop.design(scenario, code="lfm")
    with simulated(scenario) as (radio, _):
        return [
            hwloop.transmit(scenario, design=it, pulses=128, out=out, radio=radio) for it in designs
        ]


def edited(run, to, edit):
    path = shutil.copytree(run, to) / "manifest.json"
    manifest = json.loads(path.read_text())
    edit(manifest)
    path.write_text(json.dumps(manifest))
    return to


def radio(manifest):
    return manifest["attempts"][-1]["radio"]


def test_a_folder_s_runs_go_side_by_side_whatever_else_lies_there(results, tmp_path):
    notes = tmp_path / "notes.txt"
    notes.touch()
    done = run_hwloop("report", *(it.run for it in results), notes, "--json", cwd=tmp_path)
    printed, page = json.loads(done.stdout), Page(tmp_path / "comparison.html")
    assert printed["comparable"] and not printed["differences"]
    assert "notes.txt is not a run" in done.stderr
    for row, result in zip(printed["runs"], results, strict=True):
        record = hwloop.load_design(result.best.design)
        profile = range_profile(record.problem, record.code, record.filter)
        chip_m = 299_792_458 / (2 * record.scenario.waveform.chip_rate_hz)
        assert row["realized_sinr_db"] == result.best.sinr_db
        assert row["upper_bound_db"] == record.design.upper_bound_db
        assert row["range_resolution_m"] == pytest.approx(profile.resolution_chips * chip_m)
        assert "{:.2f} to {:.2f}".format(*result.best.interval_db) in page.text
        assert f"{profile.peak_sidelobe_db:.1f}" in page.text
    assert [row["method"] for row in printed["runs"]] == ["fast", "given"]
    assert len(page.pictures) == 5


@pytest.mark.parametrize(
    ("edit", "topic", "key", "bars"),
    [
        (lambda it: it["scenario"]["noise"].update(power=77.0), "scenes", "noise.power", True),
        (lambda it: radio(it).update(tx_gain_db=-7.0), "gains", "tx_gain_db", True),
        (lambda it: radio(it).update(serial="another"), "radios", "serial", True),
        (lambda it: radio(it).update(emulated=True), "radios", "emulated", True),
        (lambda it: it["options"].update(seed=5), "seeds", "seed", False),
    ],
)
def test_a_difference_is_named_with_the_runs_that_agree(results, tmp_path, edit, topic, key, bars):
    paths = [*(it.run for it in results), edited(results[0].run, tmp_path / "other", edit)]
    first = next(differences(read_runs(paths, silent)[0]))
    assert (first.topic, list(first.values), first.bars_comparison) == (topic, [key], bars)
    assert "Runs 1 and 2 agree" in first.message


def test_the_page_keeps_text_as_text_and_fits_a_phone(results, tmp_path, page):
    def edit(manifest):
        manifest["warnings"] = [HOSTILE, f"cannot read {tmp_path}/private/noise.npy"]
        radio(manifest).update(emulated=True)

    other = edited(results[0].run, tmp_path / "a <b> & $x^$", edit)
    (saved,) = other.glob("stages/*-transmit/result.json")
    result = json.loads(saved.read_text())
    result["scores"]["design"]["faults"] = [{"kind": "gap", "message": "samples were <lost>"}]
    saved.write_text(json.dumps(result))
    comparison = hwloop.write_report([results[0].run, other, other], tmp_path / "page.html")
    parsed = Page(comparison.path)
    assert len(comparison.runs) == 2 and not comparison.comparable
    for text in (HOSTILE, other.name, "not comparable", "emulated board", "Samples were <lost>"):
        assert text in parsed.text
    assert not {"script", "b"} & {tag for tag, _ in parsed.tags}
    assert str(tmp_path.parent) not in comparison.path.read_text()

    page.set_viewport_size({"width": 500, "height": 800})
    page.goto(comparison.path.as_uri())
    assert fits_its_window(page) and page.locator(".scroll").evaluate_all(NONE_CUT_OFF)


def test_a_mistyped_run_is_an_error(results, tmp_path):
    with pytest.raises(hwloop.InputError, match="does not exist"):
        hwloop.write_report([results[0].run, tmp_path / "missing"], tmp_path / "page.html")
    with pytest.raises(hwloop.InputError, match="at least one run"):
        hwloop.write_report([], tmp_path / "page.html")


def test_a_design_that_breaks_a_rule_is_not_ranked_with_the_rest(results, tmp_path):
    scenario = scene()
    uneven = hwloop.design(scenario, method=lambda it: np.tile([[1.2], [0.2]], it.length))
    with simulated(scenario) as (radio, _):
        run = hwloop.transmit(scenario, design=uneven, pulses=128, out=tmp_path, radio=radio).run
    runs, _ = read_runs([results[0].run, run], silent)
    (found,) = differences(runs)
    assert found.bars_comparison and "run 2 breaks" in found.message
    assert "its design breaks a rule" in runs[1].remarks
