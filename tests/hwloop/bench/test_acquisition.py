"""Captures overlap their processing, and are no longer than what is still wanted."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import hwloop
from hwloop.bench.acquisition import acquire
from hwloop.bench.session import Bench
from hwloop.receiver.receiving import Receiver
from hwloop.runs.run import open_run
from hwloop.runs.stages import StageFolder
from tests.hwloop.quick import SMALL, Spy
from tests.hwloop.truth import simulated

DESIGN = hwloop.design(SMALL)


class Scripted:
    """A radio whose captures hold `most` frames at most, and pass through `change`."""

    def __init__(self, radio, most, change=lambda number, capture: capture):
        self.stage = Bench(radio, SMALL).stage({"design": DESIGN}, 256, None)
        period, self.frames = 2 * self.stage.frame.length, []

        def capture(count):
            self.frames.append(count // period - 1)
            return change(len(self.frames), radio.capture(count))

        info = replace(radio.info, max_samples=(most + 1) * period)
        self.radio = Spy(radio, capture=capture, info=info)


def scrambled(capture):
    return replace(capture, samples=np.random.default_rng(0).permutation(capture.samples, axis=1))


def statuses(folder):
    return [capture.status for capture in folder.captures()]


@pytest.fixture
def radio():
    with simulated(SMALL) as (radio, _):
        yield radio


def test_a_radio_may_refill_its_array_while_the_last_capture_is_measured(tmp_path, monkeypatch):
    with simulated(SMALL) as (radio, _):
        plain = hwloop.measure(Scripted(radio, 32).radio, DESIGN, 256)
    buffers, refilled, take = [], threading.Event(), Receiver.take

    def refill(number, capture):
        buffers.append(capture.samples.copy())
        buffers[0][:] = capture.samples
        if number == 2:
            refilled.set()
        return replace(capture, samples=buffers[0])

    def take_late(*arguments):
        assert refilled.wait(20), "the second capture waited for the first to be measured"
        return take(*arguments)

    monkeypatch.setattr(Receiver, "take", take_late)
    with simulated(SMALL) as (radio, _):
        refilling = Scripted(radio, 32, refill).radio
        result = hwloop.transmit(SMALL, DESIGN, pulses=256, out=tmp_path, radio=refilling)
    assert result.best.sinr_db == plain.sinr_db == hwloop.analyze(result.run).best.sinr_db


def test_an_interruption_mutes_before_the_capture_in_hand_is_finished(radio, tmp_path, monkeypatch):
    def interrupt(number, capture):
        if number == 2:
            raise KeyboardInterrupt
        return capture

    muted, take = threading.Event(), Receiver.take
    monkeypatch.setattr(Receiver, "take", lambda *given: muted.wait(20) and take(*given))
    spy = Spy(Scripted(radio, 32, interrupt).radio, mute=muted.set)
    with pytest.raises(KeyboardInterrupt):
        hwloop.transmit(SMALL, DESIGN, pulses=256, out=tmp_path, radio=spy)
    (run,) = tmp_path.iterdir()
    assert statuses(open_run(run).stages()[0]) == ["good"]
    assert hwloop.analyze(run).best.pulses == 128


def test_a_capture_that_is_no_longer_wanted_is_kept_and_changes_no_figure(radio, tmp_path):
    class Content(Receiver):
        progress = property(lambda self: (self.pulses, self.pulses or 256))

    script = Scripted(radio, 32)
    receiver = Content(script.stage)
    folder = StageFolder.create(tmp_path, script.stage, {"design": DESIGN})
    options = {"backoff_db": 6, "auto_gain": False, "task": "", "progress": lambda *_: None}
    acquire(script.radio, receiver, folder, **options)
    assert statuses(folder) == ["good", "unused"] and folder.captures()[1].samples().any()
    assert folder.replay().measurements() == receiver.measurements()


def test_a_capture_after_a_break_makes_up_only_what_was_lost(radio):
    def broken(number, capture):
        samples = capture.samples.copy()
        if number == 1:
            samples[:, 50_000:-300] = capture.samples[:, 50_300:]
        return replace(capture, samples=samples)

    script = Scripted(radio, 400, broken)
    measured = hwloop.measure(script.radio, DESIGN, 1024)
    assert measured.pulses == 1024 and measured.faults
    assert script.frames == [256, 64]


def test_one_silent_capture_does_not_lengthen_those_after_a_good_one(radio):
    script = Scripted(radio, 100, lambda n, capture: scrambled(capture) if n == 2 else capture)
    assert hwloop.measure(script.radio, DESIGN, 1024).pulses == 1024
    # The third was taken before the second had been searched.
    assert script.frames == [86, 85, 85, 85]


def test_a_stage_is_saved_during_its_first_capture_and_before_it(radio, tmp_path, monkeypatch):
    ahead, save, early = threading.Event(), StageFolder.save, []

    def note(number, capture):
        if number == 2:
            ahead.set()
        return capture

    def save_late(folder, stage):
        assert ahead.wait(20), "the radio waited for the stage to be saved"
        save(folder, stage)
        early.extend(folder.path.glob("*capture*"))

    monkeypatch.setattr(StageFolder, "save", save_late)
    spy = Scripted(radio, 32, note).radio
    result = hwloop.transmit(SMALL, DESIGN, pulses=256, out=tmp_path, radio=spy)
    assert not early and result.best.sinr_db == hwloop.analyze(result.run).best.sinr_db
