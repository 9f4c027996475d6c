from dataclasses import replace

import numpy as np
import pytest

import designer
from designer import (
    ConstraintError,
    Notch,
    OutputSidelobe,
    PeakToAverage,
    Phases,
    ProblemError,
    Sidelobe,
    Similarity,
    design,
    robust_filter,
)
from designer.analysis import range_profile
from designer.output import exact
from designer.output.objective import JointSinr
from designer.output.pairs import Pairs
from designer.stock import steered_lfm
from tests.designer import dense
from tests.designer.ladders import TOWARD
from tests.designer.output import reference
from tests.designer.scenes import (
    cluttered_problem,
    crowded_problem,
    drawn_problem,
    measured_problem,
    reference_problem,
)

LIMIT = OutputSidelobe(-15)


def random_code(problem, rng):
    return np.exp(2j * np.pi * rng.random((problem.tx, problem.length)))


def check(problem, found):
    """The limits and the guarantee, by the dense model."""
    for each in problem.constraints:
        if isinstance(each, OutputSidelobe):
            assert reference.peak_db(problem, found.code, found.filter) <= each.level_db + 1e-6
        else:
            assert dense.meets(each, found.code)
    worst_db = dense.worst_case_db(problem, found.code, found.filter)
    assert found.worst_case_sinr_db == pytest.approx(worst_db, abs=1e-4)
    assert found.upper_bound_db is None or worst_db <= found.upper_bound_db


@pytest.mark.parametrize(("seed", "level_db"), list(enumerate(reference.KNOWN_DB)))
def test_the_known_figures_are_reached(seed, level_db):
    problem = reference_problem("sphere", OutputSidelobe(level_db))
    found = design(problem, seed=seed)
    check(problem, found)
    assert np.allclose(np.abs(found.code), 1)
    assert found.worst_case_sinr_db > reference.KNOWN_DB[level_db] - 0.1


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("sphere", Phases(2)),
        ("sphere", Sidelobe(-15, TOWARD)),
        ("sphere", Similarity(steered_lfm(TOWARD, 16), 0.5)),
        ("annulus", PeakToAverage(2)),
        ("clutter_in_multipath", Notch(0.1, 0.2, 0.01)),
        ("clutter_annulus", Notch(0.1, 0.2, 0.01)),
    ],
)
def test_it_combines_with_each_constraint_set_and_clutter(name, other):
    problem = reference_problem(name, LIMIT, other)
    found = design(problem, starts=4)
    check(problem, found)
    lfm = robust_filter(problem, steered_lfm(TOWARD, 16))
    assert found.worst_case_sinr_db > lfm.worst_case_sinr_db - 1


@pytest.mark.parametrize("kind", ["sphere", "annulus"])
@pytest.mark.parametrize("scene", ["geometric", "measured", "cluttered"])
def test_a_given_code_gets_the_filter_of_the_cone_program(kind, scene, monkeypatch):
    rng = np.random.default_rng(3)
    problem = {
        "geometric": lambda: drawn_problem(rng, kind, length=8),
        "measured": lambda: measured_problem(rng, kind),
        "cluttered": lambda: cluttered_problem(rng, kind, 30),
    }[scene]()
    code = random_code(problem, rng)
    level_db = reference.peak_db(problem, code, robust_filter(problem, code).filter) - 4
    problem = replace(problem, constraints=[OutputSidelobe(level_db)])
    best_db = reference.best_limited_db(problem, code, level_db)
    for most_lags, tolerance_db in ((exact.MOST_LAGS, 0.005), (0, 0.1)):
        monkeypatch.setattr(exact, "MOST_LAGS", most_lags)
        found = robust_filter(problem, code)
        check(problem, found)
        assert found.worst_case_sinr_db == pytest.approx(best_db, abs=tolerance_db)


@pytest.mark.parametrize("kind", ["sphere", "annulus", "crowded"])
def test_the_gradient_matches_differences(kind):
    rng = np.random.default_rng(1)
    problem = crowded_problem(rng) if kind == "crowded" else cluttered_problem(rng, kind, 20)
    codes = random_code(problem, rng)[None]
    pairs = Pairs(problem, problem.uncertainty.regions()[0])
    notch = [Notch(0.1, 0.4, 0.01)]
    objective = JointSinr(pairs, 0.1, notch, codes, np.zeros_like(codes), np.array([3.0]))
    points, rows = objective.first_points, np.arange(1)
    points = points + 0.01 * rng.standard_normal(points.shape)
    step = 1e-7 * rng.standard_normal(points.shape)
    rise = objective(points + step, rows).values - objective(points - step, rows).values
    assert rise / 2 == pytest.approx(np.vecdot(objective(points, rows).gradients, step), rel=1e-3)


def test_the_profile_counts_what_the_window_cuts_off():
    rng = np.random.default_rng(0)
    problem = replace(measured_problem(rng, "sphere"), window=6)
    found = robust_filter(problem, random_code(problem, rng))
    profile = range_profile(problem, found.code, found.filter)
    expected = reference.profile(problem, found.code, found.filter)
    assert set(expected) <= set(profile.delays)
    assert profile.magnitude == pytest.approx([expected.get(k, 0) for k in profile.delays])


def one_antenna(length, *constraints):
    paths, sphere = designer.Array(1, 1).paths(0), designer.Sphere([1], 0.2)
    return designer.Problem(paths, designer.CorrelatedNoise(1), sphere, length, None, constraints)


def test_the_profile_of_a_matched_barker_code_and_of_a_tone():
    barker, tone = [[1, 1, 1, 1, 1, -1, -1, 1, 1, -1, 1, -1, 1]], np.ones((1, 13))
    profile = range_profile(one_antenna(13), barker, barker)
    assert profile.peak_sidelobe_db == pytest.approx(dense.db(1 / 169))
    assert profile.integrated_sidelobe_db == pytest.approx(dense.db(12 / 169))
    assert profile.resolution_chips == pytest.approx(1)
    assert range_profile(one_antenna(13), tone, tone).resolution_chips == pytest.approx(13)
    with pytest.raises(ProblemError, match="no output"):
        range_profile(one_antenna(2), [[1, 1]], [[1, -1]])


def test_a_limit_out_of_reach_is_named_with_the_nearest_level():
    # Two chips have sidelobes of at least one half, whatever the filter.
    problem = one_antenna(2, LIMIT)
    with pytest.raises(ConstraintError, match=r"no filter.*output_sidelobe_db = -15.* -6.02 dB"):
        robust_filter(problem, [[1, 1j]])
    with pytest.raises(ConstraintError, match=r"no code.*output_sidelobe_db = -15.* -6.02 dB"):
        design(problem, starts=2)


def test_a_nominal_echo_that_cancels_itself_is_named():
    paths, sphere = [designer.Path([[1]])] * 2, designer.Sphere([1, -1], 0.1)
    problem = replace(one_antenna(4, LIMIT), paths=paths, uncertainty=sphere)
    with pytest.raises(ConstraintError, match="nominal echo gives no output"):
        design(problem, starts=1)


def test_one_chip_has_no_sidelobes():
    assert design(one_antenna(1, LIMIT)).worst_case_sinr_db == pytest.approx(dense.db(0.64))


def test_the_limit_holds_where_nothing_can_be_guaranteed():
    paths = designer.Array(2, 2).paths(0, [(0, 0)])
    annulus = designer.Annulus([0.1, 0.1], [1, 1])
    problem = replace(one_antenna(8, LIMIT), paths=paths, uncertainty=annulus)
    designed = design(problem, starts=2)
    for found in (designed, robust_filter(problem, designed.code)):
        assert found.worst_case_sinr_db == -np.inf
        assert range_profile(problem, found.code, found.filter).peak_sidelobe_db <= -15


def test_bad_limits_are_refused():
    with pytest.raises(ProblemError, match="output_sidelobe_db"):
        OutputSidelobe(3)
    with pytest.raises(ProblemError, match="only once"):
        one_antenna(8, LIMIT, OutputSidelobe(-20))
