"""The fast method against the reference scenes, cvxpy and a dense search."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.random import default_rng

from designer import Annulus, Array, CorrelatedNoise, Problem, ProblemError, Sphere, design
from designer.fast import certificate
from designer.fast.channel import Channel
from tests.designer import dense
from tests.designer.scenes import (
    EXPECTED,
    drawn_problem,
    measured_problem,
    nudged,
    reference_problem,
)

TOLERANCE_DB = 0.05

CORNERS = {
    "1x1": {"tx": 1, "rx": 1},
    "more tx": {"tx": 3, "rx": 1},
    "more rx": {"tx": 2, "rx": 5},
    "no multipath": {"multipaths": 0},
    "coinciding paths": {"angles": [20, -35, -35], "delays": [2, 2]},
    "on the direct path": {"angles": [20, 20, -35], "delays": [0, 2]},
    "zero delay": {"delays": [0, 0]},
    "not reciprocal": {"multipaths": 1, "reciprocal": False},
    "printed stacking": {"stacking": "paper"},
    "one chip": {"length": 1},
}


def check_is_honest(problem, found):
    np.testing.assert_allclose(np.abs(found.code), 1, atol=1e-9)
    worst_db = dense.worst_case_db(problem, found.code, found.filter)
    assert found.worst_case_sinr_db == pytest.approx(worst_db, abs=1e-3)
    assert found.worst_case_sinr_db <= found.upper_bound_db + 1e-6


@pytest.mark.parametrize("name", EXPECTED)
def test_reference_scenes(name):
    problem = reference_problem(name)
    for seed in range(3):
        found = design(problem, seed=seed)
        assert found.worst_case_sinr_db > EXPECTED[name]["best_known_db"] - TOLERANCE_DB
        assert found.upper_bound_db == pytest.approx(
            EXPECTED[name]["relaxation_bound_db"], abs=TOLERANCE_DB
        )
    check_is_honest(problem, found)


@pytest.mark.parametrize("kind", ["sphere", "annulus"])
@pytest.mark.parametrize("corner", [*CORNERS, "measured"])
@pytest.mark.slow
def test_drawn_scenes_against_dense_references(corner, kind):
    rng = default_rng(list(corner.encode()))
    if corner == "measured":
        problem = measured_problem(rng, kind)
    else:
        problem = drawn_problem(rng, kind, **{"length": 4, **CORNERS[corner]})
    found = design(problem)
    check_is_honest(problem, found)
    assert found.worst_case_sinr_db >= dense.searched_db(problem, rng, starts=3) - TOLERANCE_DB
    if np.isfinite(found.worst_case_sinr_db):
        assert found.upper_bound_db == pytest.approx(dense.relaxation_db(problem), abs=TOLERANCE_DB)


@pytest.mark.parametrize("name", ["sphere", "annulus"])
@pytest.mark.parametrize("power", [1e-6, 1e3])
def test_noise_power_only_shifts_the_result(name, power):
    problem = reference_problem(name)
    found = design(replace(problem, noise=replace(problem.noise, power=power)))
    shift_db, expected = dense.db(problem.noise.power / power), EXPECTED[name]
    assert found.worst_case_sinr_db > expected["best_known_db"] + shift_db - TOLERANCE_DB
    assert found.upper_bound_db == pytest.approx(
        expected["relaxation_bound_db"] + shift_db, abs=TOLERANCE_DB
    )


@pytest.mark.parametrize("kind", ["sphere", "annulus"])
def test_a_large_problem_reaches_its_known_optimum(kind):
    """In white noise with one path, the best that any code gives is tx^2 rx length |u|^2."""
    bounds = Sphere([2], 1) if kind == "sphere" else Annulus([1], [3])
    found = design(Problem(Array(16, 8).paths(20), CorrelatedNoise(1), bounds, length=600))
    optimum_db = dense.db(16**2 * 8 * 600)
    assert optimum_db - 0.001 < found.worst_case_sinr_db <= found.upper_bound_db
    assert found.upper_bound_db < optimum_db + TOLERANCE_DB


def test_one_seed_gives_one_result():
    problem = reference_problem("sphere")
    first, again, other = (design(problem, seed=seed) for seed in (5, 5, 6))
    assert np.array_equal(first.code, again.code)
    assert np.array_equal(first.filter, again.filter)
    assert first.upper_bound_db == again.upper_bound_db
    assert not np.array_equal(first.code, other.code)


@pytest.mark.parametrize("seed", range(3))
def test_the_iterative_eigenvalue_is_never_too_low(seed):
    rng = default_rng(seed)
    problem = drawn_problem(rng, "sphere", length=100)
    channel, member = Channel(problem), problem.uncertainty.center
    assert len(channel.basis) * problem.length > certificate.DENSE_SIZE
    weights = rng.uniform(0.5, 2, channel.shape)
    scaled = np.tensordot(member, dense.whitened_paths(problem), 1) / np.sqrt(dense.stack(weights))
    exact = np.linalg.norm(scaled, 2) ** 2
    assert exact <= certificate.largest_gain(channel, member, weights, rng) < 1.004 * exact


@pytest.mark.parametrize("name", ["sphere", "sphere_8x8", "annulus"])
def test_warm_redesigns_keep_the_quality_of_cold_ones(name):
    rng = default_rng(0)
    problem = reference_problem(name)
    warm, followed = design(problem), 0
    for _ in range(6):
        problem = nudged(problem, rng)
        warm, cold = design(problem, start=warm), design(problem)
        followed += warm.details["warm"]
        assert warm.worst_case_sinr_db > cold.worst_case_sinr_db - TOLERANCE_DB
        assert warm.upper_bound_db == pytest.approx(cold.upper_bound_db, abs=TOLERANCE_DB)
    check_is_honest(problem, warm)
    assert followed


def test_a_start_from_another_scene_does_no_harm():
    found = design(reference_problem("sphere"), start=design(reference_problem("annulus")))
    assert found.worst_case_sinr_db > EXPECTED["sphere"]["best_known_db"] - TOLERANCE_DB


def test_a_set_that_can_cancel_its_echoes_is_said_to(caplog):
    paths = Array(1, 1).paths(0, [(10, 0)])
    found = design(Problem(paths, CorrelatedNoise(1), Annulus([1, 0.1], [2, 2]), length=4))
    assert found.worst_case_sinr_db == -np.inf
    assert "guarantees nothing" in caplog.text


PATHS, NOISE = Array(2, 2).paths(0), CorrelatedNoise(1)
SMALL = Problem(PATHS, NOISE, Sphere([1], 0.1), 4)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Sphere([0.3, 0.4], 0.5), "must be below the norm"),
        (lambda: Sphere([np.nan], 0.5), "finite"),
        (lambda: Annulus([2], [1]), "lower <= upper"),
        (lambda: CorrelatedNoise(0), "above 0"),
        (lambda: CorrelatedNoise(1, 1), "strictly between"),
        (lambda: Array(0, 2), "at least 1"),
        (lambda: Array(2, 2).paths(0, [(5, -1.5)]), "at least 0"),
        (lambda: Problem(PATHS, NOISE, Sphere([1, 1], 0.1), 4), "2 coefficients"),
        (lambda: Problem(Array(64, 64).paths(0), NOISE, Sphere([1], 0), 2**20), "too large"),
        (lambda: design(SMALL, method="quick"), "one of fast"),
        (lambda: design(SMALL, start=np.ones((2, 5))), "shape"),
    ],
)
def test_bad_problems_name_their_cause(make, cause):
    with pytest.raises(ProblemError, match=cause):
        make()
