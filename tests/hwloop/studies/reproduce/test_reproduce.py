import csv
import json

import numpy as np
import pytest

import designer
from hwloop.core.errors import InputError
from hwloop.reproduce import reproduce
from hwloop.scenario import load_scenario
from hwloop.studies.reproduce import scenes, spherical
from hwloop.studies.reproduce.ascent import ascent_history_db
from hwloop.studies.reproduce.running import EXPERIMENTS
from tests.support import REFERENCE, run_hwloop, run_json

EXPECTED = json.loads((REFERENCE / "expected.json").read_text())


def ours(reproduction, experiment):
    findings = reproduction.experiments[experiment].findings
    return {(finding.quantity, finding.method): finding.ours for finding in findings}


@pytest.mark.parametrize(
    ("scene", "stacking", "name"),
    [
        (scenes.sphere(), "paper", "sphere_as_printed"),
        (scenes.annulus((2, 1, 0.5, 2)), "physical", "annulus"),
    ],
)
def test_the_scenes_are_the_reference_ones(scene, stacking, name):
    code = designer.stock.random_phases(4, 16, np.random.default_rng(0))
    found, expected = (
        designer.robust_filter(problem, code).worst_case_sinr_db
        for problem in (
            scene.problem(stacking),
            load_scenario(REFERENCE / f"{name}.toml").problem(),
        )
    )
    assert found == pytest.approx(expected)


def test_the_ascent_rises_to_near_the_best_known():
    problem = scenes.annulus((2, 1, 0.5, 2)).problem("physical")
    history_db = ascent_history_db(problem, np.random.default_rng(0))
    assert np.diff(history_db).min() >= 0
    assert history_db[-1] == pytest.approx(EXPECTED["annulus"]["best_known_db"], abs=0.3)


@pytest.mark.slow
def test_quick_mode_finds_what_the_paper_does(tmp_path):
    result = run_json("reproduce", cwd=tmp_path)
    folder = tmp_path / result.pop("out")
    assert result == json.loads((folder / "results.json").read_text())
    assert list(result["experiments"]) == list(EXPERIMENTS)
    for name in EXPERIMENTS:
        assert (folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (folder / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert "After the paper's Figure" in (folder / f"{name}.svg").read_text()
        assert f"({name}.png)" in (folder / "table.md").read_text()
    with (folder / "table.csv").open(newline="") as stream:
        rows = list(csv.DictReader(stream))

    def column(experiment, quantity, name="ours"):
        chosen = (r for r in rows if r["experiment"] == experiment and quantity in r["quantity"])
        return np.array([float(row[name]) for row in chosen])

    best_db = EXPECTED["sphere_as_printed"]["best_known_db"]
    assert column("draws", "worst case") == pytest.approx([best_db], abs=0.05)
    assert column("draws", "worst", "difference") == pytest.approx([best_db - 10.4], abs=0.05)
    assert np.diff(column("radius", "worst case")).max() < 0
    for experiment in ("draws", "25-paths", "annulus"):
        assert column(experiment, "least draw") >= column(experiment, "worst case")
    assert column("swapped", "main lobe") == pytest.approx([30, -30, -10], abs=3)
    # Only the strongest path's lower bound matters: 2, 2, 2, 3 and 1.5.
    shares_db = column("convergence", "worst case") - 20 * np.log10([2, 2, 2, 3, 1.5])
    assert np.ptp(shares_db) < 0.1


@pytest.mark.slow
def test_full_mode_runs_the_papers_methods(tmp_path, monkeypatch):
    monkeypatch.setattr(scenes, "ARRAY", designer.Array(1, 2))
    monkeypatch.setattr(scenes, "LENGTH", 3)
    monkeypatch.setattr(spherical, "RADII", (0.2, 0.5))
    found = reproduce(tmp_path, ["draws", "radius", "convergence"], full=True, solver="scs")
    draws = ours(found, "draws")
    assert draws["worst case", "sampled"] < draws["worst case", "dmsdr"]
    assert draws["mean loss to dmsdr", "sampled"] == pytest.approx(
        draws["mean draw", "dmsdr"] - draws["mean draw", "sampled"]
    )
    assert ours(found, "radius")["worst case at r = 0.5", "dmsdr"] == draws["worst case", "dmsdr"]
    assert ours(found, "convergence")["greatest fall in one step", "dmdsdr"] < 0.01
    assert "the paper's methods with SCS" in (tmp_path / "table.md").read_text()


def test_an_interruption_keeps_what_finished_and_a_resumed_run_adds_the_rest(tmp_path):
    def interrupt(task, done, total):
        if task == "annulus":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stop:
        reproduce(tmp_path / "a", ["annulus", "draws"], seed=3, progress=interrupt)
    assert "keeps draws" in stop.value.__notes__[0]
    assert "draws.png" in (tmp_path / "a" / "table.md").read_text()

    tasks = []
    arguments = {"seed": 3, "resume": True, "progress": lambda task, *_: tasks.append(task)}
    resumed = reproduce(tmp_path / "a", ["annulus", "draws"], **arguments)
    assert tasks == ["annulus"]
    assert list(resumed.experiments) == ["draws", "annulus"]
    assert ours(resumed, "draws") == ours(reproduce(tmp_path / "b", "draws", seed=3), "draws")
    with pytest.raises(InputError, match="quick mode with seed 3"):
        reproduce(tmp_path / "a", seed=4)


def test_the_terminal_shows_the_table(tmp_path):
    shown = run_hwloop("reproduce", "Draws", "--stacking", "physical", cwd=tmp_path).stdout
    row = next(line.split() for line in shown.splitlines() if line.startswith("  worst case"))
    assert float(row[3]) == pytest.approx(EXPECTED["sphere"]["best_known_db"], abs=0.05)
    assert row[5] == "10.4"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"experiments": ["radios"]}, "radius"),
        ({"solver": "scs"}, "add --full"),
        ({"stacking": "printed"}, "stacking"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(tmp_path, arguments, cause):
    with pytest.raises(InputError, match=cause):
        reproduce(tmp_path / "out", **arguments)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[1, 2]", "not a reproduction's"),
        ('{"format": "hwloop-repro', "damaged"),
        ('{"format": "hwloop-reproduction", "format_version": 1, "settings": 3}', "damaged"),
        ('{"format": "hwloop-reproduction", "format_version": 2}', "newer hwloop"),
    ],
)
def test_a_foreign_results_file_is_left_alone(tmp_path, text, cause):
    (tmp_path / "results.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        reproduce(tmp_path)
    assert (tmp_path / "results.json").read_text() == text
