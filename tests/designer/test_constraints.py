"""Constrained designs, each checked against its definition written out in full."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numpy.random import default_rng

from designer import (
    ConstraintError,
    Notch,
    PeakToAverage,
    Phases,
    ProblemError,
    Sidelobe,
    Similarity,
    design,
    robust_filter,
    stock,
)
from tests.designer import dense
from tests.designer.ladders import KNOWN_DB, RUNGS, TOWARD, largest_inversion_db
from tests.designer.scenes import (
    EXPECTED,
    drawn_problem,
    gaussian,
    reference_problem,
)

LFM = stock.steered_lfm(TOWARD, 16)


def checked_design(problem):
    found = design(problem)
    assert all(dense.meets(constraint, found.code) for constraint in problem.constraints)
    powers = np.abs(found.code) ** 2
    free_envelope = any(isinstance(each, PeakToAverage) for each in problem.constraints)
    np.testing.assert_allclose(powers.mean(axis=1) if free_envelope else powers, 1, atol=1e-9)
    worst_db = dense.worst_case_db(problem, found.code, found.filter)
    assert found.worst_case_sinr_db == pytest.approx(worst_db, abs=1e-3)
    assert worst_db <= found.upper_bound_db + 1e-6
    return found


@pytest.mark.parametrize(("constraint", "known_db"), KNOWN_DB.values(), ids=KNOWN_DB)
def test_the_reference_figures_are_matched(constraint, known_db):
    found = checked_design(reference_problem("sphere", constraint))
    assert found.worst_case_sinr_db > known_db - 0.1
    free_db = found.worst_case_sinr_db + found.details["constraint_cost_db"]
    assert free_db == pytest.approx(EXPECTED["sphere"]["best_known_db"], abs=0.05)


@pytest.mark.parametrize("name", ["sphere", "annulus"])
@pytest.mark.parametrize(
    "constraints",
    [
        (Phases(4), Sidelobe(-12, TOWARD)),
        (Phases(8), Similarity(LFM, 0.8)),
        (Sidelobe(-15, TOWARD), Notch(-0.2, -0.1, 0.01), Notch(0.45, 0.55, 0.05)),
        (PeakToAverage(2), Sidelobe(-15, TOWARD), Similarity(LFM, 1.0)),
    ],
    ids=lambda constraints: "+".join(type(each).__name__ for each in constraints),
)
def test_combinations_are_met(name, constraints):
    problem = reference_problem(name, *constraints)
    baseline_db = robust_filter(problem, LFM).worst_case_sinr_db
    assert checked_design(problem).worst_case_sinr_db > baseline_db


@pytest.mark.parametrize("kind", ["sphere", "annulus"])
@pytest.mark.parametrize(("count", "tx", "length"), [(2, 2, 5), (3, 1, 6), (4, 2, 2)])
def test_phases_match_exhaustive_search(kind, count, tx, length):
    problem = drawn_problem(default_rng(count), kind, tx=tx, length=length)
    roots = np.exp(2j * np.pi * np.arange(count) / count)
    best_db = max(
        robust_filter(problem, np.reshape([1, *chips], (tx, length))).worst_case_sinr_db
        for chips in product(roots, repeat=tx * length - 1)
    )
    found = checked_design(replace(problem, constraints=[Phases(count)]))
    assert found.worst_case_sinr_db == pytest.approx(best_db, abs=1e-6)


@pytest.mark.parametrize(("seed", "key"), list(enumerate(RUNGS)))
def test_tighter_never_scores_noticeably_better(key, seed):
    assert largest_inversion_db(key, seed) < 0.05


@pytest.mark.parametrize("kind", ["sphere", "annulus"])
@pytest.mark.parametrize("par_db", [1, 20])
def test_a_varying_envelope_has_its_own_bound(kind, par_db):
    problem = drawn_problem(default_rng(1), kind, length=4)
    found = checked_design(replace(problem, constraints=[PeakToAverage(par_db)]))
    relaxed_db = dense.relaxation_db(problem, 10 ** (par_db / 10))
    assert relaxed_db - 0.005 < found.upper_bound_db < relaxed_db + 0.05
    assert found.worst_case_sinr_db > design(problem).upper_bound_db
    assert found.details["constraint_cost_db"] < 0


def test_a_distance_of_zero_gives_the_reference():
    found = checked_design(reference_problem("sphere", Similarity(LFM, 0)))
    np.testing.assert_allclose(found.code, LFM, atol=1e-9)


@pytest.mark.slow
def test_an_impossible_limit_is_named_with_the_nearest_miss():
    problem = drawn_problem(default_rng(0), "sphere", tx=1, length=10)
    # The last lag of a constant-modulus code is a tenth of the peak, whatever its phases.
    constraints = [Sidelobe(-30, [1]), Notch(0.1, 0.2, 0.9)]
    with pytest.raises(
        ConstraintError, match=r"sidelobe_db = -30: .* is -(19|20)\.\d+ dB"
    ) as error:
        design(replace(problem, constraints=constraints))
    assert "notch" not in str(error.value)


def test_senseless_requests_are_refused():
    with pytest.raises(ProblemError, match="do not go together"):
        reference_problem("sphere", Phases(4), PeakToAverage(3))
    with pytest.raises(ProblemError, match="takes no constraints"):
        design(reference_problem("sphere", Phases(4)), method="dmsdr")


@pytest.mark.parametrize(
    "constraint",
    [Sidelobe(-10, TOWARD), Notch(0.1, 0.3, 0.1), Similarity(LFM, 1), PeakToAverage(1), Phases(4)],
    ids=lambda constraint: type(constraint).__name__,
)
def test_gradients_match_differences(constraint):
    rng = default_rng(0)
    codes, direction = gaussian(rng, 2, 1, 4, 16)
    levels = constraint.levels(codes)
    weights = rng.random(levels.values.shape)
    above, below = (constraint.levels(codes + h * direction).values for h in (1e-6, -1e-6))
    slope = np.vdot(levels.gradient(weights), direction).real
    assert slope == pytest.approx(np.sum(weights * (above - below)) / 2e-6, rel=1e-5)
