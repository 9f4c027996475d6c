"""The search's shortcut to the weakest echo, against the exact way."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from designer.sets.ball import Ball
from designer.sets.quick_ball import QuickBall
from tests.designer.scenes import gaussian


def drawn(seed, paths, rank, share):
    rng = np.random.default_rng(seed)
    echoes, nominal = gaussian(rng, 8, rank, paths), gaussian(rng, paths)
    return Ball(nominal, share * np.linalg.norm(nominal)), echoes.conj().mT @ echoes


@given(
    st.integers(0, 99),
    st.integers(1, 5),
    st.integers(1, 8),
    st.sampled_from([0, 1e-6, 0.05, 0.3, 0.9, 1.2]),
    st.sampled_from([None, 0.01, 0.93, 1.08, 50]),
)
def test_its_members_lie_in_the_ball_and_are_nearly_the_weakest(seed, paths, rank, share, miss):
    ball, grams = drawn(seed, paths, rank, share)
    exact = ball.weakest(grams)
    members, powers, _ = QuickBall.of(ball).weakest(grams, miss and miss * exact.multipliers)
    assert (np.linalg.norm(members - ball.nominal, axis=1) <= ball.radius * (1 + 1e-9)).all()
    reached = np.einsum("bi,bij,bj->b", members.conj(), grams, members).real
    np.testing.assert_allclose(reached, exact.powers, rtol=1e-3, atol=1e-7)
    np.testing.assert_allclose(powers, exact.powers, rtol=3e-3, atol=1e-7)


def test_it_is_exact_near_the_end_of_a_search_with_no_eigenvalues(monkeypatch):
    ball, grams = drawn(0, 3, 8, 0.3)
    exact = ball.weakest(grams)
    monkeypatch.delattr(np.linalg, "eigh")
    quick = QuickBall.of(ball).weakest(grams, 1.001 * exact.multipliers)
    assert quick.powers == pytest.approx(exact.powers, rel=1e-8)
