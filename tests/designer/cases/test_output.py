"""Limits on the output's sidelobes, for each of several cases."""

import numpy as np
import pytest

from designer import (
    Array,
    ConstraintError,
    CorrelatedNoise,
    OutputSidelobe,
    Phases,
    Problem,
    Sphere,
)
from designer.cases import Case, design_cases, design_spread
from tests.designer import dense
from tests.designer.cases.scenes import looped_guarantee_db, mover


def small(angle_deg, *constraints):
    paths = Array(2, 2).paths(angle_deg, [(-20, 1)])
    return Problem(paths, CorrelatedNoise(1, 0.5), Sphere([1, 0.5j], 0.3), 5, None, constraints)


def peak_sidelobe_db(case, code, filter):
    problem = case.problem
    echo = np.tensordot(problem.uncertainty.center, problem.echoes(code), 1)
    echo = echo * np.exp(2j * np.pi * case.doppler * np.arange(problem.window))
    sizes = np.abs(sum(np.correlate(*pair, "full") for pair in zip(echo, filter, strict=True)))
    main = problem.window - 1
    return 2 * dense.db(np.delete(sizes, main).max() / sizes[main])


def test_two_equal_cases_reach_the_known_figure_for_one():
    problem = mover("sphere", OutputSidelobe(-20))(30)
    assert design_cases([problem, problem]).worst_case_sinr_db > 7.48 - 0.1


@pytest.mark.parametrize("more", [(), (Phases(8),)])
@pytest.mark.slow
def test_each_filter_keeps_its_own_limit(more):
    cases = [small(30, OutputSidelobe(-18), *more), Case(small(-40, OutputSidelobe(-12)), 0.1)]
    found = design_cases([*cases, small(0)], starts=2)
    assert all(dense.meets(each, found.code) for each in more)
    levels_db = []
    for case, filter, own_db in zip(found.cases, found.filters, found.guarantees_db, strict=True):
        assert own_db == pytest.approx(looped_guarantee_db(case, found.code, filter))
        levels_db.append(peak_sidelobe_db(case, found.code, filter))
    assert levels_db[0] <= -18 + 1e-6 < levels_db[1] <= -12 + 1e-6


def test_every_filter_of_a_spread_keeps_the_limit():
    found = design_spread(lambda angle, _: small(angle, OutputSidelobe(-15)), (20, 40), starts=2)
    for case, filter in zip(found.cases, found.filters, strict=True):
        assert peak_sidelobe_db(case, found.code, filter) <= -15 + 1e-6


def test_a_limit_that_cannot_be_kept_is_named():
    parts = Array(1, 1).paths(0), CorrelatedNoise(1), Sphere([1], 0.1), 4
    problem = Problem(*parts, constraints=[OutputSidelobe(-60)])
    with pytest.raises(ConstraintError, match="output_sidelobe_db = -60"):
        design_cases([problem, Case(problem, 0.1)], starts=1)
