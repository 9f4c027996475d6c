"""The loop on weak echoes. `python -m benchmarks weak_loop` runs many more scenes."""

from types import SimpleNamespace

import pytest

import hwloop
from hwloop.bench import pulses
from hwloop.bench.learner import keeps_new
from hwloop.core.errors import DiskError
from tests.hwloop import trials
from tests.hwloop.truth import scene_at

SMALL = {"array.tx": 2, "array.rx": 2}


def test_a_wrong_scene_is_learnt_with_more_pulses_than_were_asked_for(tmp_path, caplog):
    loop = trials.weak_loop(trials.weak_scene(2, 0), 2, tmp_path, rounds=3, pulses=512)
    assert loop.kept_db[-1] > loop.informed_db - 0.5
    assert min(loop.margins_db) > 0
    first, second, third = (each.new.pulses for each in loop.result.rounds)
    assert first == third == 512 < second
    assert f"round 2 takes {second:,} pulses where 512 were asked for" in caplog.text


def test_a_right_scenario_is_kept_and_its_rounds_are_pooled_after_a_resume(tmp_path):
    loop = trials.weak_loop(scene_at(3, **SMALL), 0, tmp_path, rounds=2, pulses=512)
    assert loop.kept_db[-1] > loop.kept_db[0] - 0.2
    found = hwloop.resume(loop.result.run, rounds=3).rounds[-1].found
    assert (found["paths_believed"], found["rounds_pooled"]) == (True, 3)


@pytest.mark.parametrize(
    ("new_interval", "predicted_db", "kept"),
    [
        ((0.2, 1.9), -0.1, False),
        ((-1.9, -0.2), 0.1, True),
        ((-3, -2), 0.1, False),
        ((2, 3), -1, True),
    ],
)
def test_measurements_choose_only_when_their_intervals_are_apart(new_interval, predicted_db, kept):
    entries = {"design": SimpleNamespace(design=predicted_db), "earlier": SimpleNamespace(design=0)}
    intervals = {"design": new_interval, "earlier": (-1, 1)}
    scores = {name: SimpleNamespace(interval_db=each) for name, each in intervals.items()}
    assert keeps_new(SimpleNamespace(predicted_db=float), entries, scores) == kept


@pytest.mark.parametrize(
    ("room", "taken", "said"), [(10**6, 1600, "the most that a round takes"), (500, 400, "disk")]
)
def test_a_round_s_pulses_are_capped(room, taken, said, monkeypatch, caplog):
    def check(scenario, info, demands, folder, budget):
        if demands[0].pulses > room:
            raise DiskError("full")

    monkeypatch.setattr(pulses, "check_capacity", check)
    bench = SimpleNamespace(
        scenario=None, radio=SimpleNamespace(info=None), folder=None, recorder=None
    )
    assert pulses.pulses_for(bench, 2, asked=100, lacking=5000) == taken
    assert said in caplog.text
    assert "needs about 5,000" in caplog.text
