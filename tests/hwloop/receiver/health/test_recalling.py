"""A clear echo is found again without a search, unless something has changed."""

import numpy as np
import pytest

from hwloop.receiver.frame import build_frame
from hwloop.receiver.health.inspection import Inspector
from hwloop.receiver.stage import Stage
from hwloop.receiver.sync.lock import synchronise

CODE = np.exp(2j * np.pi * np.random.default_rng(0).random((2, 8)))
FRAME = build_frame([CODE], 12, 8, 2)
STAGE = Stage(FRAME, (np.ones((2, 12), complex),), 1000, 2)
TIME = np.arange(40 * 2 * FRAME.length)


def capture(start, size=1, direct=0.6):
    sent = np.resize(np.sum(FRAME.samples(2, 6), axis=0), len(TIME))
    echo = np.outer([1, 1j], direct * np.roll(sent, start) + np.roll(sent, start + 6))
    noise = np.random.default_rng(start).normal(0, 0.5, (*echo.shape, 2)) @ [1, 1j]
    return (size * echo + noise).astype(np.complex64)


def first_and_second(second):
    inspector = Inspector(STAGE)
    return [inspector.inspect(each)[0] for each in (capture(100), second)]


@pytest.mark.parametrize("start", [1, 2, 301, 2 * FRAME.length - 7, 2 * FRAME.length - 1])
def test_it_locks_where_a_search_does(start):
    first, second = first_and_second(capture(start))
    assert second.sighting.fits is first.sighting.fits and second.sighting.borrowed
    recalled = synchronise(second.samples, FRAME, 2, (), sighting=second.sighting)
    assert recalled.start == synchronise(second.samples, FRAME, 2, ()).start
    assert recalled.start % (2 * FRAME.length) == start


def test_the_pilots_beside_borrowed_fits_are_the_capture_s_own():
    first, second = (piece.sighting for piece in first_and_second(1.1j * capture(777)))
    assert second.borrowed
    gain = np.vdot(first.pilots, second.pilots) / np.vdot(first.pilots, first.pilots)
    assert gain == pytest.approx(1.1, abs=0.03)


def test_an_echo_of_another_shape_is_fitted_again():
    first, second = first_and_second(capture(500, direct=0.6j))
    assert second.sighting.regression is first.sighting.regression
    assert not second.sighting.borrowed
    early, late = (second.sighting.fit.taps[delay] for delay in (-3, 0))
    assert np.vdot(late, early) / np.vdot(late, late) == pytest.approx(0.6j, abs=0.03)


@pytest.mark.parametrize(
    "change",
    [
        lambda samples: samples + np.exp(0.7j * TIME),
        lambda samples: samples * np.exp(0.3j * np.pi * TIME / FRAME.length),
        lambda _: capture(500, size=0.6),
    ],
    ids=["an interferer", "a Doppler shift", "a weaker echo"],
)
def test_a_change_calls_for_a_new_search(change):
    first, second = first_and_second(change(capture(500)).astype(np.complex64))
    assert second.sighting.regression is not first.sighting.regression
