"""The measured noise, judged by the filter that it leads to."""

import numpy as np
import pytest

from hwloop.core.errors import InputError
from hwloop.estimation import noise as estimation
from hwloop.estimation.noise import estimate_noise
from tests.designer import dense
from tests.designer.scenes import gaussian, interfered_noise

RX, WINDOW = 4, 12


def filter_loss_db(stretches, chips):
    """What a filter for the estimate loses against one for the true covariance."""
    rng = np.random.default_rng(0)
    noise = interfered_noise(rng, RX, order=2, interferer_db=40)
    root = np.linalg.cholesky(dense.covariance(noise, RX, chips))
    samples = gaussian(rng, stretches, RX * chips) @ root.T / 2**0.5
    estimate = estimate_noise(samples.reshape(stretches, chips, RX).swapaxes(1, 2), WINDOW - 1)
    echo, covariance = gaussian(rng, RX, WINDOW), dense.covariance(noise, RX, WINDOW)
    weights, echo = dense.stack(estimate.solve(echo)), dense.stack(echo)
    best = np.vdot(echo, np.linalg.solve(covariance, echo)).real
    reached = abs(np.vdot(weights, echo)) ** 2 / np.vdot(weights, covariance @ weights).real
    return dense.db(best / reached)


def test_many_samples_null_a_strong_interferer():
    assert filter_loss_db(stretches=200, chips=64) < 0.1


def test_fewer_samples_than_unknowns_still_give_a_usable_filter():
    # The sample covariance is singular here, and a filter that ignores the interferer loses 30 dB.
    assert filter_loss_db(stretches=1, chips=40) < 5


@pytest.mark.parametrize("interferer_db", [0, 30, 70])
@pytest.mark.parametrize(("stretches", "chips"), [(1, 40), (6, 30), (100, 64)])
def test_the_loading_is_as_good_as_the_best_of_them_all(
    monkeypatch, interferer_db, stretches, chips
):
    excess, downhill = [], estimation._downhill

    def compared(cost):
        chosen = downhill(cost)
        excess.append(cost(chosen) - min(map(cost, range(len(estimation._LOADINGS)))))
        return chosen

    monkeypatch.setattr(estimation, "_downhill", compared)
    rng = np.random.default_rng(interferer_db)
    noise = interfered_noise(rng, RX, order=2, interferer_db=interferer_db)
    root = np.linalg.cholesky(dense.covariance(noise, RX, chips))
    samples = gaussian(rng, stretches, RX * chips) @ root.T
    estimate_noise(samples.reshape(stretches, chips, RX).swapaxes(1, 2), WINDOW - 1)
    assert excess == [pytest.approx(0, abs=1e-3)]


def test_louder_noise_has_the_covariance_that_it_states():
    rng = np.random.default_rng(0)
    noise, weights = interfered_noise(rng, RX, order=2), gaussian(rng, RX, WINDOW)
    louder, stacked = noise.scaled(3), dense.stack(weights)
    np.testing.assert_allclose(louder.covariance, 3 * noise.covariance)
    expected = 3 * np.vdot(stacked, dense.covariance(noise, RX, WINDOW) @ stacked).real
    assert louder.output_power(weights) == pytest.approx(expected)


def test_silence_is_refused():
    with pytest.raises(InputError, match="all zero"):
        estimate_noise(np.zeros((4, 2, 64), complex), 3)
