"""A round's captures are short where the last round's echo was clear, and only there."""

from dataclasses import replace

import numpy as np
import pytest

import hwloop
from tests.hwloop.quick import SMALL, Spy
from tests.hwloop.rooms import chips, drawn_room
from tests.hwloop.truth import simulated


class Counting(Spy):
    """Lists the frames in each capture of each stage. `change` may alter a stage's samples."""

    def __init__(self, radio, change=lambda stage, samples: samples):
        self.stages, periods = [], []

        def play(frame):
            periods.append(frame.shape[1])
            self.stages.append([])
            radio.play(frame)

        def capture(count):
            self.stages[-1].append(count // periods[-1] - 1)
            taken = radio.capture(count)
            return replace(taken, samples=change(len(self.stages), taken.samples))

        super().__init__(radio, play=play, capture=capture)


def two_rounds(scenario, out, **options):
    with simulated(scenario) as (radio, _):
        counting = Counting(radio)
        return hwloop.loop(scenario, rounds=2, out=out, radio=counting, **options), counting.stages


def figures(result):
    return [value for each in result.rounds for value in (each.new.sinr_db, *each.new.interval_db)]


def test_a_clear_echo_takes_a_brief_capture_and_four_more(tmp_path):
    result, stages = two_rounds(SMALL, tmp_path)
    assert stages == [[256], [32, 56, 56, 56, 56]]
    assert figures(hwloop.analyze(result.run)) == figures(result)


def test_a_short_round_stays_in_one_capture(tmp_path):
    assert two_rounds(SMALL, tmp_path, pulses=256)[1] == [[64], [64]]


def test_an_echo_near_the_noise_keeps_its_long_captures(tmp_path):
    assert two_rounds(SMALL.with_values({"noise.power": 20}), tmp_path)[1] == [[256], [256]]


def test_an_echo_that_sinks_into_the_noise_between_rounds_is_still_measured(tmp_path):
    rng, added = np.random.default_rng(0), 600

    def noisier(stage, samples):
        # At two samples a chip, each of I and Q has the noise power of a chip.
        noise = rng.normal(0, front.truth.adc_scale * added**0.5, (*samples.shape, 2)) @ [1, 1j]
        return (samples + (stage > 1) * noise).astype(np.complex64)

    with simulated(SMALL) as (radio, front):
        result = hwloop.loop(SMALL, rounds=2, out=tmp_path, radio=Counting(radio, noisier))
    before, after = (each.new for each in result.rounds)
    low, high = after.interval_db
    assert low < before.sinr_db - 10 * np.log10(1 + added / SMALL.noise.power) < high < low + 5


def test_a_still_room_takes_a_brief_capture_and_then_the_rest(tmp_path):
    room = drawn_room(30, 2, stray=0)
    calibration, radio = room.calibration(tmp_path), Counting(room)
    result = hwloop.loop(
        room.scenario(), rounds=2, out=tmp_path, radio=radio, calibration=calibration
    )
    assert radio.stages == [[256], [32, 224]]
    found = result.rounds[1].new
    true_db = room.true_sinr_db(hwloop.load_design(found.design))
    assert found.sinr_db == pytest.approx(true_db, abs=0.3)
    assert found.range_m == pytest.approx(room.target[0].delay / chips(1), abs=0.3)
    assert figures(hwloop.analyze(result.run)) == pytest.approx(figures(result), abs=1e-6)
