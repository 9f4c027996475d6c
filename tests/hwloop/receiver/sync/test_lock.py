"""Synchronisation, judged by whether the measured SINR is the one that the equations give."""

import numpy as np
import pytest

import hwloop
from hwloop.receiver.frame import build_frame
from hwloop.receiver.sync.lock import synchronise
from tests.designer.scenes import gaussian
from tests.hwloop.truth import measured_and_true_db, scene_at, simulated

ONE_PATH = {"multipath": [], "uncertainty.magnitude": [0.8], "uncertainty.phase_deg": [0]}

SCENES = {
    "a multipath stronger than the direct path": {"truth.magnitude": [0.25, 1.0, 0.6]},
    "no direct path": {"truth.magnitude": [0, 1.0, 0.6]},
    "1x1": {"array.tx": 1, "array.rx": 1},
    "1x4": {"array.tx": 1},
    "3x1": {"array.tx": 3, "array.rx": 1},
    "no multipath": ONE_PATH,
    "zero and adjacent delays": {"multipath.0.delay": 0, "multipath.1.delay": 1},
    "a far echo": {"array.tx": 2, "multipath.0.delay": 150},
    "one chip": {"waveform.length": 1},
    "a long code": {"array.tx": 2, "array.rx": 2, "waveform.length": 128},
    "one sample a chip": {"radio.samples_per_chip": 1},
    "three samples a chip": {"radio.samples_per_chip": 3},
    "a frequency offset": {"frontend.frequency_offset_hz": 1500},
    "a wandering phase": {"frontend.phase_noise_deg": 90, "frontend.phase_noise_corner_hz": 30},
}


@pytest.mark.parametrize("name", SCENES)
def test_the_direct_path_is_found(name):
    measured, true_db = measured_and_true_db(scene_at(25, **SCENES[name]), pulses=512)
    assert measured.sinr_db == pytest.approx(true_db, abs=0.4)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("magnitude", [[0.8, 0.6, 0.2], [0.3, 1.0, 0.6]])
def test_it_holds_with_the_ad9361_preset(magnitude, seed):
    ideal = scene_at(20, **{"truth.magnitude": magnitude})
    ideal_db = measured_and_true_db(ideal, pulses=4)[1]
    impaired = ideal.with_values({"frontend.preset": "ad9361"})
    measured, _ = measured_and_true_db(impaired, pulses=512, seed=seed)
    # The impairments cost a little. A slip of one chip would cost many decibels.
    assert ideal_db - 2.5 < measured.sinr_db < ideal_db + 0.5


@pytest.mark.parametrize("start", [0, 1, 1234, -1])
def test_the_frame_is_placed_to_the_sample(start):
    rng = np.random.default_rng(0)
    record = hwloop.design(hwloop.load_scenario("sphere"))
    frame = build_frame([record.code], record.filter.shape[1], 16, 4)
    sent = np.repeat(frame.chips, 4, axis=1)
    paths = zip(record.problem.paths, (0.3, 1j, 0.5), strict=True)
    echo = sum(gain * np.roll(path.matrix @ sent, 4 * path.delay, axis=1) for path, gain in paths)
    samples = np.roll(np.tile(echo, 8), start, axis=1)
    samples = (samples + 0.1 * gaussian(rng, *samples.shape)).astype(np.complex64)
    lock = synchronise(samples, frame, 4, record.problem.paths)
    assert (lock.start - start) % sent.shape[1] == 0


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("tone", [0, 30])
def test_noise_and_tones_are_not_taken_for_the_frame(tone, seed):
    record = hwloop.design(hwloop.load_scenario("2x2"))
    frame = build_frame([record.code], record.filter.shape[1], 16, 2)
    count = 40 * 4 * frame.length
    samples = gaussian(np.random.default_rng(seed), 2, count)
    samples += tone * np.exp(0.1j * seed * np.arange(count))
    assert synchronise(samples.astype(np.complex64), frame, 4, record.problem.paths) is None


def with_sweeping_radar(folder, power_db, **values):
    """A chirp that repeats every 128 samples, as another radar's or a clock's spurs would."""
    ramp = np.exp(1j * np.pi * np.arange(128) ** 2 / 128)
    gains = gaussian(np.random.default_rng(0), 4, 3)
    np.save(folder / "radar.npy", np.tile(gains @ [np.roll(ramp, n) for n in (0, 9, 30)], 64))
    interferer = {"recording": folder / "radar.npy", "sample_rate_hz": 6e6, "power_db": power_db}
    return scene_at(20, **{"truth.interferer": [interferer], **values})


def test_a_periodic_interferer_averages_out(tmp_path):
    scenario = with_sweeping_radar(tmp_path, power_db=15)
    with simulated(scenario) as (radio, _):
        (first,) = hwloop.loop(scenario, rounds=1, pulses=512, out=tmp_path, radio=radio).rounds
    assert [path["delay"] for path in first.found["paths"]] == [0, 5, 7]


def test_its_lines_are_not_taken_for_the_frame(tmp_path):
    scenario = with_sweeping_radar(tmp_path, power_db=40, **{"truth.target_present": False})
    record = hwloop.design(scenario)
    frame = build_frame([record.code], record.filter.shape[1], 16, 4)
    with simulated(scenario) as (radio, _):
        captures = [radio.capture(4 * frame.length * frames).samples for frames in (17, 33, 65)]
    assert not any(synchronise(each, frame, 4, record.problem.paths) for each in captures)
