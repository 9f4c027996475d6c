"""A long code takes a leaner frame if its echo is clear, and gives the same figure."""

import numpy as np
import pytest

import hwloop
from hwloop.bench.framing import with_leanest_frame
from hwloop.bench.session import Bench
from hwloop.receiver.frame import build_frame, lean_frames
from hwloop.runs.stages import StageFolder
from tests.hwloop.quick import SMALL, Spy
from tests.hwloop.truth import simulated

LONG = SMALL.with_values({"waveform.length": 400, "radio.samples_per_chip": 1, "noise.power": 4})


@pytest.fixture(scope="module")
def designs():
    return {"design": hwloop.design(LONG)}


def stages(radio, scenario, designs):
    full = Bench(radio, scenario).stage(designs, 512, None)
    return full, with_leanest_frame(full, radio, scenario)


def test_lean_frames_keep_the_quiet_of_each_pulse_and_the_guards_about_it():
    codes = [np.ones((2, 400))]
    full = build_frame(codes, 407, 16, 2)
    for lean in lean_frames(codes, 407, 16, 2):
        pulses = lean.pulse_starts.shape[1]
        assert lean.quiet_length - 407 >= pulses * 407 and lean.length / pulses < full.length / 4
        assert np.diff(lean.pulse_starts).min() > 407 + 2 * 16
        assert not lean.chips[:, lean.quiet_start - 407 :].any()
        assert lean.length - lean.quiet_start - lean.quiet_length > 407


def test_a_clear_echo_gives_the_same_figure_from_fewer_samples(designs, tmp_path, monkeypatch):
    measured, sizes = [], []
    with simulated(LONG) as (radio, _):
        bench = Bench(radio, LONG)
        for stage in stages(radio, LONG, designs):
            bench.folder = StageFolder.create(tmp_path / str(len(sizes)), stage, designs)
            monkeypatch.setattr(bench, "stage", lambda *_, stage=stage: stage)
            measured += bench.measure("round", designs, 512, "").measurements()
            sizes.append(sum(each.stat().st_size for each in bench.folder.path.iterdir()))
    assert sizes[1] < 0.7 * sizes[0]
    assert StageFolder(bench.folder.path).replay().measurements() == measured[1:]
    # Two transmitters and two receivers add coherently, over 400 chips.
    assert measured[1].sinr_db == pytest.approx(10 * np.log10(4 * 2 * 400 / 4), abs=0.3)
    assert np.ptp(measured[1].interval_db) < 1.3 * np.ptp(measured[0].interval_db)


def test_a_weak_echo_keeps_its_pilots(designs):
    weak = LONG.with_values({"truth.magnitude": [0.05]})
    with simulated(weak) as (radio, _):
        full, chosen = stages(spy := Spy(radio), weak, designs)
    assert chosen is full and spy.calls == ["play", "capture"]


def test_a_small_frame_has_no_trial():
    with simulated(SMALL) as (radio, _):
        full, chosen = stages(spy := Spy(radio), SMALL, {"design": hwloop.design(SMALL)})
    assert chosen is full and not spy.calls
