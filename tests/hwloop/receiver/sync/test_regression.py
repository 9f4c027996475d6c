"""The fast least squares of the pilots, against the same written out."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hwloop.receiver.sync.elimination import Elimination
from hwloop.receiver.sync.fit import PilotFit
from hwloop.receiver.sync.lagged import lagged_gram
from hwloop.receiver.sync.regression import BandRegressors, PilotRegression
from hwloop.receiver.sync.whitening import ORDER, Band, Whitener
from tests.designer.scenes import gaussian


@given(st.integers(1, 3), st.integers(1, 3), st.integers(1, 5), st.integers(0, 90))
def test_the_lagged_gram_is_the_sum_of_outer_products(count, channels, lags, spare):
    stretches = gaussian(np.random.default_rng(spare), count, channels, lags + spare)
    snapshots = [
        stretch[:, start : start + lags].T.ravel()
        for stretch in stretches
        for start in range(spare + 1)
    ]
    expected = sum(np.outer(snapshot, snapshot.conj()) for snapshot in snapshots)
    np.testing.assert_allclose(lagged_gram(stretches, lags), expected, atol=1e-10)


def test_the_lagged_gram_of_a_large_array_is_made_in_parts():
    stretches = gaussian(np.random.default_rng(0), 30, 64, 40)
    snapshots = np.vstack([stretches[..., at : at + 20].mT.reshape(30, -1) for at in range(21)])
    np.testing.assert_allclose(
        lagged_gram(stretches, 20), snapshots.T @ snapshots.conj(), atol=1e-9
    )


def two_bands(rng):
    bands = (Band(beams, gaussian(rng, ORDER + 1)) for beams in np.s_[:2, 2:3])
    return Whitener(gaussian(rng, 3, 3), tuple(bands))


def test_the_adjoint_of_a_whitener_keeps_inner_products():
    rng = np.random.default_rng(0)
    whitener, chips, beams = two_bands(rng), gaussian(rng, 3, 30 + ORDER), gaussian(rng, 3, 30)
    expected = np.vdot(beams, whitener.apply(chips))
    assert np.vdot(whitener.adjoint(beams), chips) == pytest.approx(expected)


def test_the_taps_of_several_observations_are_those_that_made_them():
    rng = np.random.default_rng(0)
    pilots, taps = gaussian(rng, 2, 60), gaussian(rng, 4, 5, 3, 2)
    regression = PilotRegression(pilots, range(5), two_bands(rng))
    sent = np.array([np.pad(pilots, ((0, 0), (ORDER + delay, 4 - delay))) for delay in range(5)])
    whitened = regression.whiten((taps @ sent).sum(axis=1), 0)
    np.testing.assert_allclose(regression.taps(whitened), taps, atol=1e-8)
    fit = PilotFit(regression, whitened[0], np.eye(3))
    assert fit.overlap(fit, 0) == pytest.approx(fit.most_energy)


@pytest.mark.parametrize(("tx", "count"), [(1, 1), (3, 5), (2, 12)])
def test_the_regressors_are_delayed_and_filtered_pilots(tx, count):
    rng = np.random.default_rng(0)
    pilots, band = gaussian(rng, tx, 60), Band(slice(0, 2), gaussian(rng, ORDER + 1))
    rows = 60 + count - 1
    columns = [
        np.convolve(np.pad(pilot, (delay, count)), band.temporal[::-1])[:rows]
        for delay in range(count)
        for pilot in pilots
    ]
    matrix = np.column_stack([*columns, np.ones(rows)])
    seen = gaussian(rng, 2, rows)
    taps = np.linalg.lstsq(matrix, seen.T)[0]

    regressors = BandRegressors(pilots, count, band)
    np.testing.assert_allclose(regressors.solve(regressors.correlate(seen)), taps[:-1], atol=1e-8)
    np.testing.assert_allclose(regressors.residual(seen), seen - (matrix @ taps).T, atol=1e-8)


def test_elimination_gives_what_each_block_would_add():
    rng = np.random.default_rng(0)
    matrix, seen = gaussian(rng, 30, 8), gaussian(rng, 30, 3)

    def explained(*blocks):
        chosen = matrix.reshape(30, 4, 2)[:, blocks].reshape(30, -1)
        return np.sum(np.abs(chosen @ np.linalg.lstsq(chosen, seen)[0]) ** 2)

    elimination = Elimination(matrix.conj().T @ matrix, matrix.conj().T @ seen, 2)
    elimination.free(2)
    elimination.free(0)
    added = [explained(2, 0, block) - explained(2, 0) for block in range(4)]
    np.testing.assert_allclose(elimination.energies(), added, atol=1e-8)
