"""A loop keeps within a disk budget, and all that reads the run says what was deleted."""

import json
import shutil

import pytest

import hwloop
from hwloop.runs.run import open_run
from hwloop.views.report.bench import captures
from hwloop.views.report.subject import Subject
from tests.hwloop.quick import SMALL, command, run_of, stand_in_for_radios

BUDGET = 6_000_000


def size_of(folder):
    return sum(each.stat().st_size for each in folder.rglob("*"))


def figures(result):
    return [each.new.sinr_db for each in result.rounds]


@pytest.fixture(scope="module")
def pruned(tmp_path_factory):
    out, sizes = tmp_path_factory.mktemp("runs"), []
    options = {"rounds": 5, "pulses": 256, "on_round": lambda _: sizes.append(size_of(out))}
    result = run_of(hwloop.loop, out, disk_budget="6 MB", **options)
    assert 0.6 * BUDGET < max(sizes) <= BUDGET
    return result


@pytest.fixture
def copy(pruned, tmp_path, monkeypatch):
    stand_in_for_radios(monkeypatch)
    return shutil.copytree(pruned.run, tmp_path / "run")


def test_the_oldest_captures_go_and_no_figure_changes(pruned, tmp_path):
    whole = run_of(hwloop.loop, tmp_path, rounds=5, pulses=256)
    assert figures(whole) == figures(pruned) and size_of(whole.run) > BUDGET
    assert all(stage.captures() for stage in open_run(whole.run).stages())
    stages = open_run(pruned.run).stages()
    assert [stage.pruned for stage in stages] == [{"good": 1}] * 3 + [None] * 2
    assert all(stage.designs() and stage.result() for stage in stages)


def test_analyze_and_read_echoes_say_what_was_deleted(pruned, caplog):
    assert figures(hwloop.analyze(pruned.run)) == figures(pruned)
    assert "the captures of rounds 1 to 3 were deleted" in caplog.text
    with pytest.raises(hwloop.InputError, match="disk budget"):
        hwloop.read_echoes(pruned.run, round=1)


def test_the_report_says_so_too_and_still_has_its_echoes(pruned):
    subject = Subject(open_run(pruned.run), lambda *_: None)
    (note,) = subject.omissions
    assert "rounds 1 to 3 were deleted" in note and subject.echoes is not None
    assert next(captures(subject)).rows[0][:2] == ("000001-round (deleted)", 1)


def test_a_resumed_loop_keeps_the_budget_and_finishes_a_deletion_that_was_cut_short(copy):
    left = copy / "stages/000003-round/capture-000001.sigmf-data"
    left.write_bytes(bytes(10**6))
    resumed = command("loop", "--resume", copy, "--rounds", 6, "--json")
    assert len(json.loads(resumed.stdout)["rounds"]) == 6 and "rounds 1 to 3" in resumed.stderr
    assert size_of(copy) <= BUDGET and not left.exists()


def test_a_budget_that_results_have_filled_stops_the_loop_until_it_is_raised(copy):
    (copy / "stages/000001-round/notes.txt").write_bytes(bytes(3 * 10**6))
    with pytest.raises(hwloop.HwloopError, match="budget of 6 MB is full"):
        hwloop.resume(copy, rounds=6)
    command("loop", "--resume", copy, "--disk-budget", "1GB")
    assert len(hwloop.analyze(copy).rounds) == 6


@pytest.mark.parametrize(
    ("budget", "message"),
    [("1,5GB", "such as 2GB"), ("lots", "such as 2GB"), (0, "such as 2GB"), ("2", "two rounds")],
)
def test_a_budget_that_cannot_work_is_refused_before_the_run(tmp_path, budget, message):
    with pytest.raises(hwloop.InputError, match=message):
        run_of(hwloop.loop, tmp_path, SMALL, continuous=True, disk_budget=budget)
    assert not list(tmp_path.iterdir())
