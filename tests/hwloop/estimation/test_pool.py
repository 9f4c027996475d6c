"""Pooling, on frames that are summed from the equations with noise of a known power."""

from types import SimpleNamespace

import numpy as np
import pytest

import designer
from hwloop.core.arrays import likeness
from hwloop.estimation.pool import Pool
from hwloop.receiver.frame import build_frame
from hwloop.receiver.sounding import FrameSums
from hwloop.receiver.sync.lock import LEAD_CHIPS
from hwloop.receiver.sync.whitening import fit_whitener

SIZE, PER_CHIP, FRAMES = 3, 2, 64


def gaussian(rng, *shape):
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] / 2**0.5


def scene(seed, delays=(0, 3, 6), sizes=(0.8, 0.6, 0.2)):
    rng = np.random.default_rng(seed)
    matrices = [np.outer(*np.exp(2j * np.pi * rng.random((2, SIZE)))) / SIZE for _ in delays]
    paths = [designer.Path(*each) for each in zip(matrices, delays, strict=True)]
    return designer.Problem(paths, designer.CorrelatedNoise(1), designer.Sphere(sizes, 0.3), 16)


def sounding(truth, rng, energy=150, late=(0,), alias=0, noise=1):
    """Captures whose locks are `late` by so many samples, and a Doppler `alias` out."""
    frame = build_frame([np.exp(2j * np.pi * rng.random((SIZE, 16)))], 24, 8, SIZE)
    echo = sum(
        value * np.roll(path.matrix @ frame.chips, path.delay + LEAD_CHIPS, axis=1)
        for path, value in zip(truth.paths, truth.uncertainty.center, strict=True)
    ) * np.sqrt(energy / (2 * FRAMES * frame.pilot_length))
    captures = []
    for samples in late:
        held = np.roll(np.repeat(echo, PER_CHIP, axis=1), -samples, axis=1)
        sums = FRAMES * held * np.exp(2j * np.pi * rng.random())
        sums = sums + noise * np.sqrt(FRAMES * PER_CHIP) * gaussian(rng, 2, *held.shape)
        captures.append(FrameSums(frame, sums, (FRAMES, FRAMES), alias / frame.length))
    quiet = noise * gaussian(rng, 32, SIZE, 128)
    fit = SimpleNamespace(regression=SimpleNamespace(whitener=fit_whitener(quiet)))
    return SimpleNamespace(fit=fit, quiet=quiet, captures=captures)


def response(paths, coefficients):
    taps = np.zeros((16, SIZE, SIZE), complex)
    for path, value in zip(paths, coefficients, strict=True):
        taps[path.delay] += value * path.matrix
    return taps


def fit_of(pooled, truth):
    found = response(pooled.channel.paths, pooled.channel.coefficients)
    return likeness(found, response(truth.paths, truth.uncertainty.center))


def delays(pooled):
    return [path.delay for path in pooled.channel.paths]


def test_rounds_add_up_whatever_their_locks_did_and_show_a_weak_path():
    truth, rng, pool = scene(0), np.random.default_rng(0), Pool([scene(1)], 0.95)
    first = pool.add(sounding(truth, rng, late=(3 * PER_CHIP,)))
    for options in ({"late": (1, -1)}, {"alias": 1}, *[{}] * 4):
        last = pool.add(sounding(truth, rng, **options))
    assert (delays(last), last.rounds) == ([0, 3, 6], 7)
    assert not last.channel.believed
    assert fit_of(last, truth) > 0.97 > fit_of(first, truth)
    assert first.pulses_lacking > 0 == last.pulses_lacking


def test_a_right_belief_keeps_a_path_that_is_too_weak_to_find():
    truth = scene(0)
    pooled = Pool([truth], 0.95).add(sounding(truth, np.random.default_rng(0)))
    assert pooled.channel.believed
    assert delays(pooled) == [0, 3, 6]
    assert fit_of(pooled, truth) > 0.98


def test_the_data_drop_a_believed_path_and_add_another():
    truth = scene(0, (0, 3, 6, 8), (0.8, 0, 0.2, 0.5))
    pooled = Pool([scene(0)], 0.95).add(sounding(truth, np.random.default_rng(0), energy=400))
    assert pooled.channel.believed
    assert delays(pooled) == [0, 6, 8]


@pytest.mark.parametrize("retuned", [False, True])
def test_a_change_empties_the_pool_and_is_drift_unless_the_radio_was_retuned(retuned):
    rng, pool, after = np.random.default_rng(0), Pool([], 0.95), scene(0, sizes=(0.8, 0.6j, 0.2))
    pool.add(sounding(scene(0), rng))
    assert pool.add(sounding(scene(0), rng)).uncertainty.drift_radius == 0
    if retuned:
        pool.retune()
    pooled = pool.add(sounding(after, rng))
    assert pooled.rounds == 1
    assert fit_of(pooled, after) > 0.85
    assert (pooled.uncertainty.drift_radius == 0) == retuned


def test_so_does_a_change_of_the_noise():
    rng, pool = np.random.default_rng(0), Pool([], 0.95)
    pool.add(sounding(scene(0), rng))
    assert pool.add(sounding(scene(0), rng, noise=0.5)).rounds == 1


def test_a_capture_in_which_a_tone_survived_counts_for_little():
    truth = scene(0)
    heard = sounding(truth, np.random.default_rng(0), energy=400, late=(0, 0))
    spoilt = heard.captures[0].samples
    spoilt += 300 * np.exp(0.3j * np.arange(spoilt.shape[-1]))
    assert fit_of(Pool([], 0.95).add(heard), truth) > 0.85
