"""The search for echoes that the pilots alone cannot show."""

import numpy as np
import pytest

import hwloop
from designer import Path
from hwloop.receiver.frame import build_frame
from hwloop.receiver.sync.lock import synchronise
from hwloop.receiver.sync.shapes import AnyPath
from hwloop.receiver.sync.sighting import find_frame
from hwloop.receiver.sync.weak import find_weak_frame
from tests.designer.scenes import gaussian
from tests.hwloop.truth import scene_at
from tests.hwloop.weak_trials import false_locks, interferers

FRAMES = 40


@pytest.fixture(scope="module")
def scene():
    record = hwloop.design(hwloop.load_scenario("sphere"))
    return build_frame([record.code], record.filter.shape[1], 16, 4), record.problem


def heard(frame, paths, gains, energy, start=0, cycles_per_frame=0.0, seed=0):
    """Two samples a chip, in white noise, with so much `energy` in all the frames together."""
    sent = np.repeat(frame.chips, 2, axis=1)
    pairs = zip(paths, gains, strict=True)
    echo = sum(gain * np.roll(path.matrix @ sent, 2 * path.delay, axis=1) for path, gain in pairs)
    echo = np.roll(np.tile(echo, FRAMES), start, axis=1)
    echo = echo * np.exp(2j * np.pi * cycles_per_frame * np.arange(echo.shape[1]) / sent.shape[1])
    noise = gaussian(np.random.default_rng(seed), *echo.shape)
    return (echo * np.sqrt(energy) / np.linalg.norm(echo) + noise / noise.std()).astype("c8")


@pytest.mark.parametrize(("start", "cycles_per_frame"), [(0, 0), (1001, 0.31), (77, -1.2)])
def test_the_expected_echo_is_placed_where_the_pilots_are_lost(scene, start, cycles_per_frame):
    frame, problem = scene
    center = problem.uncertainty.center
    samples = heard(frame, problem.paths, center, 90, start, cycles_per_frame)
    assert find_frame(samples, frame, 2) is None
    found = find_weak_frame(samples, frame, 2, problem.paths, center)
    assert found.faint.as_expected and found.faint.steady
    assert (found.start - start) % (2 * frame.length) == 0
    assert found.cycles_per_chip * frame.length == pytest.approx(cycles_per_frame, abs=0.01)


def test_a_path_that_nobody_expects_is_found(scene):
    frame, problem = scene
    rng = np.random.default_rng(1)
    path = Path(np.outer(*np.exp(2j * np.pi * rng.random((2, 4)))))
    found = find_weak_frame(heard(frame, [path], [1], 150, 500), frame, 2, problem.paths)
    assert not found.faint.as_expected and found.faint.share < 0.8
    assert found.start % (2 * frame.length) == 500


def test_delay_0_stays_on_one_path_when_an_earlier_one_comes_into_view(scene):
    frame, problem = scene
    paths = problem.paths[:2]
    first, later = (heard(frame, paths, gains, 280) for gains in ([0, 1], [0.8, 1]))
    lock = synchronise(first, frame, 2, ())
    assert synchronise(later, frame, 2, ()).start == lock.start - 2 * paths[1].delay
    assert synchronise(later, frame, 2, (), anchor=lock.anchor).start == lock.start


def test_an_echo_that_jumps_is_not_steady(scene):
    frame, problem = scene
    center = problem.uncertainty.center
    samples = heard(frame, problem.paths, center, 1000)
    broken = np.delete(samples, range(30_000, 30_300), 1)
    assert not find_weak_frame(broken, frame, 2, problem.paths, center).faint.steady


@pytest.mark.parametrize(("tx", "rx"), [(1, 1), (1, 4), (2, 2), (4, 4)])
def test_the_threshold_for_any_path_holds_for_random_matrices(tx, rx):
    noise = gaussian(np.random.default_rng(0), 20_000, tx, rx)
    energies = np.linalg.norm(noise / noise.std(), 2, axis=(1, 2)) ** 2
    threshold = AnyPath(np.empty((tx, 1, 1)), np.zeros(rx, int)).threshold(0.05)
    assert 0.005 < np.mean(energies > threshold) < 0.056


def test_interferers_are_not_taken_for_the_frame(tmp_path):
    for values in [{}, *interferers(tmp_path).values()]:
        assert false_locks(scene_at(0, **values), 1, 24, false_alarm=0.01) == 0
