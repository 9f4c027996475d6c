"""What a run says of its end, and where it leaves its best design."""

import pytest

import hwloop
from tests.hwloop.truth import scene_at

SCENE = scene_at(25, **{"array.tx": 2, "array.rx": 2})


def is_kept(run, score):
    return (run / "best.npz").read_bytes() == score.design.read_bytes()


def test_a_loop_says_why_it_stopped_and_keeps_its_best_design_current(tmp_path):
    def interrupt(finished):
        assert is_kept(next(tmp_path.iterdir()), finished.best)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        hwloop.loop(SCENE, rounds=1, pulses=128, out=tmp_path, on_round=interrupt)
    (run,) = tmp_path.iterdir()
    assert hwloop.analyze(run).stop_reason == "The loop was interrupted."
    assert "the one round" in hwloop.resume(run).stop_reason

    result = hwloop.resume(run, rounds=2)
    assert "the 2 rounds" in result.stop_reason
    assert hwloop.analyze(run).to_dict()["stop_reason"] == result.stop_reason
    assert is_kept(run, result.best)
    assert result.to_dict()["best_design"] == run / "best.npz" != result.to_dict()["design"]
    (run / "best.npz").unlink()
    assert result.best_design == result.best.design


def test_a_loop_with_no_set_end_says_that_it_converged(tmp_path):
    assert "converged" in hwloop.loop(SCENE, pulses=128, out=tmp_path).stop_reason


def test_a_transmission_keeps_its_design_there_too(tmp_path):
    result = hwloop.transmit(SCENE, pulses=64, out=tmp_path)
    assert is_kept(result.run, result.best)
    assert result.stop_reason is None
