"""Each refusal, warning and clean-up of the bench happens when it should."""

import io
import os
import shutil
import signal
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import hwloop
from hwloop.bench import sizing
from hwloop.bench.target import mover_for
from hwloop.calibration.file import Calibration
from hwloop.core.signals import Interrupted
from hwloop.estimation.paths import find_paths
from hwloop.receiver.frame import build_frame
from hwloop.runs.recorder import create_run, recording
from hwloop.runs.run import open_run
from tests.hwloop.quick import SMALL, Spy, command, editing, run_of
from tests.hwloop.truth import simulated

DESIGN = hwloop.design(SMALL)
WIDER = SMALL.with_values({"array.tx": 3})


@pytest.fixture
def radio():
    with simulated(SMALL) as (radio, _):
        yield radio


def meddled(radio, change, **replaced):
    """A `Spy` whose captures pass through `change(number, capture)`."""
    spy = Spy(
        radio, capture=lambda n: change(spy.calls.count("capture"), radio.capture(n)), **replaced
    )
    return spy


def test_a_codes_pulses_alternate_in_sign_so_that_dc_cancels():
    frame = build_frame([DESIGN.code, 1j * DESIGN.code], window=8, max_delay=4, rx=2)
    for code, starts in zip([DESIGN.code, 1j * DESIGN.code], frame.pulse_starts, strict=True):
        sent = [frame.chips[:, start : start + 8] for start in starts]
        np.testing.assert_array_equal(sent, [code, -code, code, -code])
    assert frame.pulse_signs.tolist() == [1, -1, 1, -1]


def test_a_frame_cannot_sound_more_delays_than_its_pilots_solve_for():
    with pytest.raises(hwloop.InputError, match="pilots can sound delays up to 1021"):
        build_frame([DESIGN.code], window=8, max_delay=1022, rx=2)


def test_a_guarantee_for_another_channel_is_said_not_to_apply(tmp_path, caplog):
    run_of(hwloop.transmit, tmp_path, SMALL, DESIGN)
    assert not caplog.records
    run_of(hwloop.transmit, tmp_path, SMALL.with_values({"truth.target_angle_deg": -10}), DESIGN)
    assert "guarantee does not apply" in caplog.text


@pytest.mark.parametrize(
    ("values", "warning"),
    [
        ({"truth.magnitude": [4]}, "stronger than the uncertainty set allows"),
        ({"truth.magnitude": [0.3]}, "lies below the guarantee"),
        ({"frontend.leakage": 3}, "looks like leakage"),
        ({"frontend.leakage": 3}, "there is no background"),
    ],
)
@pytest.mark.parametrize("function", [hwloop.transmit, hwloop.loop, hwloop.measure])
def test_every_way_to_measure_warns_of_its_figure(tmp_path, caplog, function, values, warning):
    scenario = SMALL.with_values(values)
    if function is hwloop.measure:
        with simulated(scenario) as (radio, _):
            hwloop.measure(radio, DESIGN, 64)
    else:
        run_of(
            function, tmp_path, scenario, DESIGN, **{"rounds": 1} if function is hwloop.loop else {}
        )
    assert warning in caplog.text


def test_a_channel_that_changes_wholly_voids_the_guarantee(tmp_path, caplog):
    values = {"truth.multipath": [{"angle_deg": -30, "delay": 3}], "truth.magnitude": [1, 1]}
    scenario = SMALL.with_values(values | {"truth.drift": 1, "truth.drift_time_s": 0.02})
    run_of(hwloop.loop, tmp_path, scenario, DESIGN, rounds=3)
    assert "the guarantee is void" in caplog.text


def test_a_reference_with_some_leakage_is_warned_of(tmp_path, caplog):
    run_of(hwloop.calibrate, tmp_path, SMALL.with_values({"frontend.leakage": 0.45}))
    assert "the gains may be inexact" in caplog.text


def test_a_retuned_pair_of_transceivers_is_warned_of(radio, caplog):
    info = replace(radio.info, channels_per_chip=1)
    Calibration.neutral(info).warn_of_differences(replace(info, tuning="another"))
    assert "no longer hold" in caplog.text


def test_light_clipping_and_a_silent_capture_are_warned_of(radio, caplog):
    def change(number, capture):
        noise = np.random.default_rng(0).permutation(capture.samples, axis=1)
        return replace(capture, samples=noise) if number == 2 else replace(capture, clipped=1e-5)

    hwloop.measure(
        meddled(radio, change, info=replace(radio.info, max_samples=20_000)), DESIGN, 128
    )
    assert "a few samples clipped" in caplog.text and "held no signal" in caplog.text


def test_samples_that_are_no_numbers_or_hold_no_noise_give_no_figure(radio):
    spoilt = meddled(radio, lambda _, capture: replace(capture, samples=capture.samples * np.nan))
    with pytest.raises(hwloop.RadioError, match="not finite"):
        hwloop.measure(spoilt, DESIGN, 64)
    assert spoilt.calls[-1] == "mute"
    noiseless = SMALL.with_values({"truth.noise_power": 1e-9, "frontend.adc_bits": 8})
    with simulated(noiseless) as (radio, _), pytest.raises(hwloop.RadioError, match="no noise at"):
        hwloop.measure(radio, DESIGN, 64)


def test_acquisition_checks_the_buffer_and_the_disk_again(radio, tmp_path, monkeypatch):
    with pytest.raises(hwloop.InputError, match="too few for 5 frames"):
        sizing.frames_that_fit(replace(radio.info, max_samples=4999), 1000)

    def fill_the_disk(finished):
        usage = shutil.disk_usage(tmp_path)._replace(free=0)
        monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)

    with pytest.raises(hwloop.InputError, match="0 MB free") as refusal:
        run_of(hwloop.loop, tmp_path, SMALL, DESIGN, rounds=2, on_round=fill_the_disk)
    assert "--resume" in refusal.value.__notes__[0]


@pytest.mark.parametrize("moment", ["capture", "fsync"])
def test_a_signal_in_a_library_call_mutes_and_keeps_the_capture_in_hand(
    radio, tmp_path, monkeypatch, moment
):
    def signal_once(*_):
        monkeypatch.undo()
        signal.raise_signal(signal.SIGQUIT)

    def arm(_, capture):
        signal_once() if moment == "capture" else monkeypatch.setattr(os, "fsync", signal_once)
        return capture

    spy, earlier = meddled(radio, arm), signal.signal(signal.SIGQUIT, signal.SIG_DFL)
    try:
        with pytest.raises(Interrupted, match="SIGQUIT"):
            hwloop.transmit(SMALL, DESIGN, pulses=64, out=tmp_path, radio=spy)
    finally:
        signal.signal(signal.SIGQUIT, earlier)
    assert spy.calls[-1] == "mute"
    assert len(list(tmp_path.rglob("*.sigmf-meta"))) == (moment == "fsync")


def test_the_target_is_put_back_when_the_background_fails(radio):
    def fail(count):
        raise hwloop.RadioError("lost")

    moves = []
    with pytest.raises(hwloop.RadioError, match="lost"):
        spy = Spy(radio, capture=fail, set_target_away=moves.append)
        hwloop.measure(spy, DESIGN, background=True)
    assert moves == [True, False]


def test_nobody_is_asked_to_walk_up_to_a_live_transmitter(monkeypatch):
    events = []
    plain = SimpleNamespace(mute=lambda: events.append("mute"))
    mover_for(plain, lambda request: events.append("ask"))(True)
    assert events == ["mute", "ask"]
    monkeypatch.setattr("sys.stdin", SimpleNamespace(isatty=lambda: True, readline=str))
    with pytest.raises(hwloop.InputError, match="input ended"):
        mover_for(plain, None)(True)
    monkeypatch.setattr("sys.stdin", io.StringIO())
    with pytest.raises(hwloop.InputError, match="no terminal"):
        mover_for(plain, None)


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (lambda **it: hwloop.loop(SMALL, confidence=1, **it), "confidence must be"),
        (lambda **it: hwloop.loop(SMALL, rounds=0, **it), "rounds must be at least 1"),
        (lambda **it: hwloop.loop(SMALL, rounds=2, continuous=True, **it), "choose either"),
        (lambda **it: hwloop.loop(SMALL, pulses=3, **it), "pulses must be"),
        (lambda **it: hwloop.loop(WIDER, DESIGN, **it), "design does not fit"),
        (lambda **it: hwloop.transmit(WIDER, DESIGN, **it), "design does not fit"),
        (lambda **it: hwloop.transmit(WIDER, **it), "opened for a 2x2 array"),
        (lambda radio, out: hwloop.measure(radio, hwloop.design(WIDER)), "opened for a 2x2 array"),
        (lambda **it: hwloop.calibrate(SMALL, cabled=True, background=True, **it), "choose one"),
        (lambda radio, out: hwloop.transmit(SMALL, out=os.devnull, radio=radio), "cannot create"),
    ],
)
def test_a_bad_request_sends_nothing_and_leaves_nothing(radio, tmp_path, start, cause):
    spy = Spy(radio)
    with pytest.raises(hwloop.InputError, match=cause):
        start(radio=spy, out=tmp_path)
    assert "play" not in spy.calls and not list(tmp_path.iterdir())


def test_only_the_right_kind_of_run_is_resumed_or_analysed(tmp_path):
    calibration = run_of(hwloop.calibrate, tmp_path).run
    with pytest.raises(hwloop.InputError, match="cannot be resumed"):
        hwloop.resume(calibration)
    with pytest.raises(hwloop.InputError, match="it is a calibration"):
        hwloop.analyze(calibration)
    transmission = run_of(hwloop.transmit, tmp_path, SMALL, DESIGN).run
    with pytest.raises(hwloop.InputError, match="has no rounds"):
        hwloop.resume(transmission, rounds=2)
    assert "not `hwloop loop`" in command("loop", "--resume", transmission, exit_code=2).stderr
    with editing(next(transmission.rglob("result.json"))) as result:
        result["scores"]["design"]["realized_sinr_db"] = None
    assert "no stronger than the noise" in command("transmit", "--resume", transmission).stderr
    next(transmission.rglob("*.sigmf-meta")).unlink()
    with pytest.raises(hwloop.InputError, match="lost its captures"):
        hwloop.analyze(transmission)


def test_a_calibration_of_another_array_is_refused(radio, tmp_path):
    calibration = Calibration.neutral(replace(radio.info, tx=3))
    with pytest.raises(hwloop.InputError, match="calibration is for a 3x2 array"):
        hwloop.transmit(SMALL, DESIGN, calibration=calibration, out=tmp_path, radio=radio)
    assert not list(tmp_path.iterdir())
    with pytest.raises(hwloop.InputError, match="calibration is for a 3x2 array"):
        hwloop.design(SMALL, calibration=calibration)


def test_a_signal_as_a_run_ends_does_not_lose_its_status(tmp_path, monkeypatch):
    run = create_run(tmp_path, "transmit", SMALL, {"seed": 0, "pulses": 64})
    with pytest.raises(KeyboardInterrupt), recording(run) as recorder:
        save = recorder.save
        monkeypatch.setattr(recorder, "save", lambda: (signal.raise_signal(signal.SIGINT), save()))
    assert open_run(run.path).status == "completed"


def test_pilots_with_no_path_in_them_give_no_model():
    with pytest.raises(hwloop.RadioError, match="no path stands clear"):
        find_paths(SimpleNamespace(weighted_taps={}))


def test_a_run_has_one_writer_and_needs_its_captures(tmp_path):
    path = run_of(hwloop.loop, tmp_path, SMALL, DESIGN, rounds=1).run
    with recording(open_run(path)):
        with pytest.raises(hwloop.InputError, match="still running"):
            hwloop.resume(path, announce=pytest.fail)
        with pytest.raises(hwloop.InputError, match="still running"), recording(open_run(path)):
            pass
    (path / ".lock").unlink()
    (path / ".lock").mkdir()
    with pytest.raises(hwloop.InputError, match=r"cannot write .*\.lock"):
        hwloop.resume(path, rounds=2)
    next(path.rglob("*.sigmf-meta")).unlink()
    for use in (hwloop.analyze, lambda path: hwloop.resume(path, rounds=2)):
        with pytest.raises(hwloop.InputError, match="lost its captures"):
            use(path)


def test_an_emulated_board_needs_a_name(emulated_board_uri):
    with pytest.raises(hwloop.InputError, match="name the board"):
        emulated_board_uri(SMALL)
