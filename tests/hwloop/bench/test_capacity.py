"""What cannot finish is refused before anything is sent."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

import designer
import hwloop
from tests.hwloop.quick import SMALL, Spy, command, stand_in_for_radios
from tests.hwloop.truth import simulated


def refusal_of(start, scenario, match, **info):
    with simulated(scenario) as (radio, _), pytest.raises(ValueError, match=match) as refusal:
        spy = Spy(radio, info=replace(radio.info, **info), play=lambda _: pytest.fail("it sent"))
        start(spy)
    assert set(spy.calls) == {"mute"}
    assert "--resume" not in str(getattr(refusal.value, "__notes__", ""))
    return str(refusal.value)


def test_a_code_too_long_for_round_2_leaves_nothing(tmp_path):
    long = hwloop.load_scenario().with_values({"waveform.length": 1600})
    refusal_of(lambda radio: hwloop.loop(long, out=tmp_path, radio=radio), long, "round 2 needs")
    assert not list(tmp_path.iterdir())


def test_the_length_that_is_offered_works_and_one_round_needs_less(tmp_path):
    def loop(scenario, radio, rounds=2):
        return hwloop.loop(scenario, rounds=rounds, pulses=16, out=tmp_path, radio=radio)

    long = SMALL.with_values({"waveform.length": 40})
    message = refusal_of(lambda radio: loop(long, radio), long, "round 2", max_samples=14_000)
    length = int(re.search(r"length = (\d+)", message)[1])
    for scenario, rounds in ((SMALL.with_values({"waveform.length": length}), 2), (long, 1)):
        with simulated(scenario) as (radio, _):
            small = Spy(radio, info=replace(radio.info, max_samples=14_000))
            assert len(loop(scenario, small, rounds).rounds) == rounds


def test_the_disk_must_hold_every_round(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=10**8)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    refusal_of(
        lambda radio: hwloop.loop(SMALL, rounds=100, out=tmp_path, radio=radio),
        SMALL,
        "100 MB free",
    )


@pytest.mark.parametrize("function", [hwloop.transmit, hwloop.loop, hwloop.measure])
def test_a_code_that_would_clip_is_refused_before_the_background(tmp_path, function):
    peaky = hwloop.design(SMALL)
    peaky = replace(peaky, design=replace(peaky.design, code=peaky.code * np.r_[2.5, [0.5] * 7]))

    def start(radio):
        if function is hwloop.measure:
            return function(radio, peaky, background=True)
        return function(SMALL, peaky, background=True, out=tmp_path, radio=radio)

    refusal_of(start, SMALL, "would clip the DAC")


def test_a_design_that_fails_does_so_before_the_background(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise designer.ProblemError("no such code")

    monkeypatch.setattr(designer, "design", fail)
    refusal_of(
        lambda radio: hwloop.transmit(SMALL, background=True, out=tmp_path, radio=radio),
        SMALL,
        "no such code",
    )


def test_measure_checks_the_buffer_before_the_background():
    design = hwloop.design(SMALL)
    refusal_of(
        lambda radio: hwloop.measure(radio, design, background=True),
        SMALL,
        "the measurement needs",
        max_samples=1000,
    )


def test_a_calibration_that_could_not_be_saved_is_not_measured(tmp_path, monkeypatch):
    openings = stand_in_for_radios(monkeypatch)
    result = command("calibrate", "-o", tmp_path, "--out", tmp_path, exit_code=2)
    assert "it is a folder" in result.stderr and not openings


def test_peaks_that_a_redesign_may_reach_are_warned_of_at_the_start(tmp_path, caplog):
    def stop(frame):
        raise KeyboardInterrupt

    scenario = SMALL.with_values({"constraints.par_db": 7})
    with simulated(scenario) as (radio, _), pytest.raises(KeyboardInterrupt):
        hwloop.loop(scenario, hwloop.design(SMALL), out=tmp_path, radio=Spy(radio, play=stop))
    assert "a redesign may clip" in caplog.text
