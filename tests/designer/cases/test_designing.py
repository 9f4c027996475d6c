"""One code for several cases, against known figures, plain loops and cvxpy."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from designer import (
    Annulus,
    Array,
    ConstraintError,
    CorrelatedNoise,
    Notch,
    PeakToAverage,
    Phases,
    Problem,
    ProblemError,
    Sidelobe,
    Similarity,
    Sphere,
    design,
)
from designer.cases import Case, design_cases, judge_cases, working
from designer.fast import certificate
from tests.designer import dense
from tests.designer.cases.scenes import (
    KNOWN,
    looped_guarantee_db,
    mixed_cases,
    mover,
    relaxation_db,
)

AT = mover("sphere")


def small(angle_deg, *constraints, length=4):
    paths = Array(2, 2).paths(angle_deg, [(-20, 1)])
    return Problem(
        paths, CorrelatedNoise(1, 0.5), Sphere([1, 0.5j], 0.3), length, None, constraints
    )


@pytest.mark.parametrize(("angles", "best_db", "bound_db"), KNOWN)
def test_the_known_figures_are_reached(angles, best_db, bound_db):
    cases = [AT(angle) for angle in angles]
    found = design_cases(cases, seed=len(angles))
    assert best_db - 0.05 < found.worst_case_sinr_db < found.upper_bound_db
    assert bound_db - 0.005 < found.upper_bound_db < bound_db + 0.04
    assert np.allclose(np.abs(found.code), 1)
    single = judge_cases(cases, design(AT(30)).code)
    assert single.worst_case_sinr_db < best_db - 1
    assert single.upper_bound_db == pytest.approx(bound_db, abs=0.04)


@pytest.mark.parametrize(
    "kinds", [("sphere",) * 3, ("annulus", "sphere", "annulus"), ("annulus", "annulus")]
)
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_guarantees_match_loops_and_the_bound_matches_cvxpy(kinds):
    cases = mixed_cases(np.random.default_rng(len(kinds[0]) + len(kinds)), kinds, length=3)
    found = design_cases(cases)
    looped = [
        looped_guarantee_db(*each)
        for each in zip(cases, [found.code] * 3, found.filters, strict=False)
    ]
    assert found.guarantees_db == pytest.approx(looped, abs=1e-6)
    assert (
        found.worst_case_sinr_db == found.guarantees_db[found.weakest] == min(found.guarantees_db)
    )
    exact_db = relaxation_db(cases)
    for bound_db in (found.upper_bound_db, judge_cases(cases, found.code).upper_bound_db):
        assert exact_db - 1e-3 < bound_db < exact_db + 0.07


def test_the_lanczos_bound_agrees_with_the_dense_one(monkeypatch):
    monkeypatch.setattr(certificate, "DENSE_SIZE", 0)
    assert 10.48 < judge_cases([AT(30), AT(-45)], np.ones((4, 16))).upper_bound_db < 10.54


def test_a_moving_target_is_told_from_still_clutter_in_its_own_cell():
    array = Array(1, 1)
    problem = Problem(
        array.paths(0), CorrelatedNoise(1), Sphere([1], 0), 16, clutter=array.clutter([(0, 0, 1e4)])
    )
    assert design_cases([problem]).worst_case_sinr_db == pytest.approx(-40, abs=0.01)
    # One cycle a pulse makes the two echoes orthogonal, whatever the code.
    moving = design_cases([Case(problem, 1 / 16)])
    assert moving.worst_case_sinr_db == pytest.approx(dense.db(16), abs=1e-6)


def test_given_filters_are_judged_as_they_are():
    rng = np.random.default_rng(0)
    cases = mixed_cases(rng, ["sphere"] * 3)
    found = design_cases(cases, starts=1)
    assert len({each.shape for each in found.filters}) > 1
    again = judge_cases(cases, found.code, 5j * found.stacked_filters, bound=False)
    assert again.guarantees_db == pytest.approx(found.guarantees_db)
    assert again.upper_bound_db is None
    rough = [each * (1 + 0.1 * rng.standard_normal(each.shape)) for each in found.filters]
    judged = judge_cases(cases, found.code, rough, bound=False).guarantees_db
    for case, filter, own_db, best_db in zip(
        cases, rough, judged, found.guarantees_db, strict=True
    ):
        assert own_db == pytest.approx(looped_guarantee_db(case, found.code, filter))
        assert own_db < best_db


def test_a_seed_repeats_and_a_start_is_followed():
    cases, tasks = [AT(30), AT(-45)], set()
    first = design_cases(cases, seed=3, progress=lambda task, done, total: tasks.add(task))
    assert tasks == {"Bounding the SINR", "Searching for a code"}
    assert np.array_equal(first.code, design_cases(cases, seed=3).code)
    near = design_cases([AT(30), AT(-45.2)], start=first)
    assert near.details["warm"]
    assert near.upper_bound_db - near.worst_case_sinr_db < 0.25
    assert not design_cases([AT(0), AT(60)], start=first, seed=1).details["warm"]
    given = design_cases(cases, start=first.code, starts=1)
    assert given.worst_case_sinr_db >= first.worst_case_sinr_db - 1e-9
    assert design(AT(30), start=first).worst_case_sinr_db > 13.1


def test_a_binary_code_is_the_best_of_them_all():
    cases = [small(30, Phases(2), length=3), Case(small(-40, Phases(2), length=3), 0.1)]
    codes = [np.reshape((1, *signs), (2, 3)) for signs in itertools.product((1, -1), repeat=5)]
    best_db = max(judge_cases(cases, code, bound=False).worst_case_sinr_db for code in codes)
    found = design_cases(cases, starts=4)
    assert dense.meets(Phases(2), found.code)
    assert found.worst_case_sinr_db == pytest.approx(best_db)


def test_the_code_meets_every_cases_constraints():
    toward = Array(2, 2).transmit_steering
    own = [Sidelobe(-12, toward(30)), Notch(0.3, 0.4, 0.02)]
    other = [Sidelobe(-12, toward(-40)), Similarity(np.ones((2, 8)), 1.9)]
    found = design_cases([small(30, *own, length=8), small(-40, *other, length=8)], starts=8)
    assert all(dense.meets(each, found.code) for each in own + other)
    assert found.details["constraint_cost_db"] > 0.1


def test_a_free_envelope_raises_the_guarantee_and_its_bound():
    fixed = design_cases([small(30), small(-40)])
    free = design_cases([small(angle, PeakToAverage(3)) for angle in (30, -40)], starts=8)
    assert dense.meets(PeakToAverage(3), free.code)
    assert fixed.upper_bound_db < free.worst_case_sinr_db <= free.upper_bound_db
    assert free.upper_bound_db < free.worst_case_sinr_db + 0.3


def test_a_constraint_that_cannot_be_met_is_named():
    with pytest.raises(ConstraintError, match="sidelobe_db = -40"):
        design_cases([small(30, Sidelobe(-40, [1, 0])), small(-40)], starts=1)


@pytest.mark.parametrize("lower", [0, 1])
def test_a_case_whose_echoes_can_cancel_is_named_and_the_rest_are_served(lower, caplog):
    path = small(30).paths[0]
    hopeless = Problem([path, path], CorrelatedNoise(1), Annulus([lower] * 2, [2, 2]), 4)
    found = design_cases([small(-40), hopeless])
    assert found.worst_case_sinr_db == -np.inf
    assert found.guarantees_db[0] > 5
    assert found.upper_bound_db < -40
    assert "guarantees nothing in case 1" in caplog.text


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: design_cases([]), "at least one case"),
        (lambda: design_cases(small(0)), "sequence of Case or Problem"),
        (lambda: design_cases([small(0), "far"]), "case 1 must be a Case or a Problem"),
        (lambda: design_cases(itertools.repeat(small(0))), "at most 1024 cases"),
        (lambda: design_cases([small(0), AT(0)]), "case 1 has 4 transmitters, but case 0 has 2"),
        (lambda: design_cases([small(0), replace(small(0), length=3)]), "case 1 has 3 chips"),
        (lambda: design_cases([small(0, Phases(2)), small(0, Phases(4))]), "share one code"),
        (lambda: design_cases([small(0)], seed=-1), "seed"),
        (lambda: design_cases([small(0)], start=np.ones((2, 5))), "the start's code"),
        (lambda: Case(small(0), 300), "cycles a chip"),
        (lambda: Case(None), "needs a Problem"),
        (lambda: judge_cases([small(0)], np.ones((2, 4)), []), "one filter for each"),
        (lambda: judge_cases([small(0)], np.ones((2, 4)), [np.ones((2, 6))]), "window has 5"),
        (lambda: judge_cases([small(0)], np.ones((2, 4)), [np.zeros((2, 5))]), "all zeros"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ProblemError, match=message):
        call()


def test_many_cases_do_as_well_through_a_working_set(monkeypatch):
    cases = [Case(small(angle), angle % 3 / 20) for angle in range(-70, 70, 10)]
    monkeypatch.setattr(working, "FEW", 3)
    few = design_cases(cases, starts=8)
    monkeypatch.setattr(working, "FEW", len(cases))
    every = design_cases(cases, starts=8)
    assert few.worst_case_sinr_db > every.worst_case_sinr_db - 0.05
    assert few.upper_bound_db == pytest.approx(every.upper_bound_db, abs=0.04)
