"""A spread's guarantee, at points that its design never looked at."""

import numpy as np
import pytest

from designer import Annulus, Array, CorrelatedNoise, Notch, Problem, ProblemError, Sphere
from designer.cases import Case, design_spread
from tests.designer import dense
from tests.designer.cases.scenes import looped_guarantee_db, mover

ARRAY = Array(2, 2)
SPHERE = Sphere([1, 0.5j], 0.3)


def small(angle_deg, doppler, uncertainty=SPHERE, delay=1, **more):
    paths = ARRAY.paths(angle_deg, [(-20, delay)])
    return Problem(paths, CorrelatedNoise(1, 0.5), uncertainty, 4, **more)


def worst_loss_db(found, case_at, angles, dopplers, count=80):
    worst_db = -np.inf
    for point in np.random.default_rng(0).uniform(*np.transpose([angles, dopplers]), (count, 2)):
        case = Case(case_at(*point), point[1])
        filters = np.pad(found.stacked_filters, ((0, 0), (0, 0), (0, 2)))[
            ..., : case.problem.window
        ]
        best_db = max(looped_guarantee_db(case, found.code, each) for each in filters)
        worst_db = max(worst_db, found.worst_case_sinr_db - best_db)
    return worst_db


@pytest.mark.parametrize(
    ("case_at", "angles", "dopplers"),
    [
        (small, (-10, 50), (0, 0)),
        (small, (10, 10), (-0.2, 0.1)),
        (small, (10, 25), (-0.02, 0.02)),
        (lambda *point: small(*point, Annulus([1, 0.1], [2, 0.4])), (20, 40), (0, 0)),
        (lambda *point: small(*point, clutter=ARRAY.clutter([(17, 0, 100)])), (0, 50), (0, 0)),
        (lambda *point: small(*point, delay=1 + int(point[0] > 23.3)), (15, 35), (0, 0)),
    ],
    ids=["angle", "doppler", "both", "annulus", "clutter inside", "a step in delay and window"],
)
def test_the_guarantee_holds_between_the_points(case_at, angles, dopplers):
    found = design_spread(case_at, angles, dopplers)
    assert worst_loss_db(found, case_at, angles, dopplers) <= 0.1
    assert found.points[0] == (np.mean(angles), np.mean(dopplers))
    assert 0 <= found.upper_bound_db - found.worst_case_sinr_db < 1
    for point, filter, own_db in zip(found.points, found.filters, found.guarantees_db, strict=True):
        case = Case(case_at(*point), point[1])
        assert own_db == pytest.approx(looped_guarantee_db(case, found.code, filter))


def test_a_spread_does_as_well_as_its_known_grid():
    assert design_spread(mover("sphere"), (22, 38)).worst_case_sinr_db == pytest.approx(
        9.876, abs=0.1
    )


def test_the_middles_constraints_are_those_of_all():
    def case_at(angle_deg, doppler):
        return small(
            angle_deg, doppler, constraints=[Notch(0.3, 0.4, 0.02 if angle_deg == 20 else 0)]
        )

    assert dense.meets(Notch(0.3, 0.4, 0.02), design_spread(case_at, (15, 25), starts=2).code)


def test_no_spread_is_one_case():
    assert design_spread(small, 10, 0.1).points == ((10, 0.1),)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((small, (-60, 60)), {"max_cases": 4}, "more than 4 cases"),
        ((small, (0, 5), (0, 0.1)), {"max_cases": 4}, "more than 4 cases"),
        ((small, (5, 0)), {}, "from low to high"),
        ((small, (0, 1, 2)), {}, "a pair"),
        ((small, (0, np.nan)), {}, "finite"),
        ((small, 0, (-100, 100)), {}, "cycles a chip"),
        ((None, 0), {}, "must be a function"),
        ((lambda *point: None, 0), {}, "must return a Case or a Problem"),
    ],
)
def test_bad_input_names_its_cause(arguments, options, message):
    with pytest.raises(ProblemError, match=message):
        design_spread(*arguments, **options)
