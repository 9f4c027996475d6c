"""The paths of one fit begin another, unless they have moved or could be part of the background."""

import numpy as np
import pytest

from hwloop.receiver.room.fitter import Fitter
from hwloop.receiver.room.scatter import Scatter
from hwloop.receiver.room.separating import separate
from hwloop.receiver.room.split import Scene, Split
from tests.designer.scenes import gaussian

LINES = 41
PULSE = np.fft.fft(np.ones(4), LINES)


def scene_of(delays, antennas=3, phase=0.7, late=0.0, seed=0):
    """A background at delay 4 and paths at `delays`, all `late`; and a rough start."""
    rng = np.random.default_rng(antennas)

    def echo(matrix, delay):
        return np.outer(PULSE * np.exp(-2j * np.pi * delay * np.fft.fftfreq(LINES)), matrix)

    room = 60 * gaussian(rng, antennas, antennas)
    paths = [echo(5 * np.outer(*gaussian(rng, 2, antennas)), each + late) for each in delays]
    mean = np.exp(1j * phase) * (echo(room, 4 + late) + sum(paths))
    mean += gaussian(np.random.default_rng(seed), *mean.shape) / 2**0.5
    scene = Scene(mean, echo(room, 4)[None], Scatter(mean[None][:0]), PULSE, antennas)
    return scene, Split.of(scene, np.array([phase + 0.01]), late + 0.01)


@pytest.fixture
def searches(monkeypatch):
    """The number of paths that each search began with."""
    counts, search = [], Fitter.with_another_path

    def counted(fitter, split):
        counts.append(len(split.delays))
        return search(fitter, split)

    monkeypatch.setattr(Fitter, "with_another_path", counted)
    return counts


def test_known_paths_are_fitted_again_at_another_phase_and_timing(searches):
    earlier = separate(*scene_of([12, 20.5]))
    later = scene_of([12, 20.5], phase=-2, late=1.3, seed=1)
    searches.clear()
    helped = separate(*later, like=earlier)
    assert searches == [2]
    np.testing.assert_allclose(np.sort(helped.delays), [13.3, 21.8], atol=0.05)
    errors = (helped.unknowns - separate(*later).unknowns) / np.sqrt(helped.doubt.diagonal())
    assert np.abs(errors).max() < 0.1
    np.testing.assert_allclose(helped.unknowns, [-2, 1.3, 0], atol=2e-3)


def test_paths_that_have_moved_are_sought_afresh(searches):
    earlier = separate(*scene_of([12, 20.5]))
    searches.clear()
    found = separate(*scene_of([15, 28]), like=earlier)
    assert searches[0] == 0
    np.testing.assert_allclose(np.sort(found.delays), [15, 28], atol=0.05)


def test_a_path_that_the_background_could_take_is_not_handed_on(searches):
    scene = scene_of([4.6], antennas=1)
    earlier = separate(*scene)
    searches.clear()
    separate(*scene, {"level": 0.0}, like=earlier)
    assert len(earlier.delays) and not earlier.apart and searches[0] == 0
