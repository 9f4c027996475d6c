"""Clutter in the model and in the fast method, against dense references and exhaustive search."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from numpy.random import default_rng

from designer import (
    Array,
    Clutter,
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
    paper,
    robust_filter,
    sinr_db,
    stock,
    worst_case_sinr_db,
)
from designer.cancelling import MANY_ROWS, MANY_SAMPLES, gram_of
from designer.fast import certificate
from designer.fast.channel import Channel
from designer.fast.forms import BeamForm, EchoForm
from designer.fast.objective import LogSinr
from tests.designer import dense
from tests.designer.scenes import (
    EXPECTED_IN_CLUTTER,
    cluttered_problem,
    crowded_problem,
    drawn_problem,
    drifted,
    gaussian,
    reference_array,
    reference_problem,
    room_problem,
    with_room,
    with_scatterers,
)
from tests.designer.test_constraints import checked_design
from tests.designer.test_fast import check_is_honest
from tests.designer.test_model import KINDS, SEEDS, random_code

TOLERANCE_DB = 0.1

WAYS = {
    "beams": (
        BeamForm,
        lambda rng: with_scatterers(drawn_problem(rng, "sphere", 8, 8), rng, 40, 20),
    ),
    "points": (EchoForm, lambda rng: with_scatterers(room_problem(rng, 2, 5, 0, 0, 0), rng, 4, 20)),
    "responses": (EchoForm, lambda rng: with_room(drawn_problem(rng, "annulus"), rng, 3, 9, 20)),
    "more than samples": (EchoForm, lambda rng: room_problem(rng, 2, 5, 30, 12, 20)),
}
"""A scene for each way that the fast method evaluates clutter."""


def test_a_scatterer_follows_the_conventions():
    array = Array(3, 2, tx_spacing=1.0)
    (patch,) = array.clutter([(25, -2, 4.0)])
    problem = Problem(array.paths(0), CorrelatedNoise(1), Sphere([1], 0), 5, clutter=[patch])
    code, filter = gaussian(default_rng(0), 3, 5), gaussian(default_rng(1), 2, 5)
    turns, output = np.sin(np.radians(25)), 0
    for rx, tx, chip in product(range(2), range(3), range(3)):
        gain = np.exp(2j * np.pi * turns * (0.5 * rx + tx))
        output += filter[rx, chip].conj() * gain * code[tx, chip + 2]
    assert problem.clutter_power(code, filter) == pytest.approx(4 * abs(output) ** 2)


@given(SEEDS, KINDS)
def test_every_sinr_counts_the_clutter(seed, kind):
    rng = default_rng(seed)
    problem = cluttered_problem(rng, kind, level_db=30)
    code, member = random_code(rng, problem), problem.uncertainty.draw(rng)
    filter = gaussian(rng, problem.rx, problem.window)
    expected = dense.clutter_power(problem, code, filter)
    assert problem.clutter_power(code, filter) == pytest.approx(expected, rel=1e-9, abs=0)
    gains, interference = dense.outputs(problem, code, filter)
    expected_db = dense.db(abs(gains @ member) ** 2 / interference)
    assert sinr_db(problem, code, filter, member) == pytest.approx(expected_db, abs=1e-4)
    worst_db = dense.worst_case_db(problem, code, filter)
    assert worst_case_sinr_db(problem, code, filter) == pytest.approx(worst_db, abs=1e-3)


@pytest.mark.parametrize("kind", ["sphere", "annulus"])
@pytest.mark.parametrize("seed", range(4))
def test_the_robust_filter_is_the_cone_programs(seed, kind):
    rng = default_rng(seed)
    problem = cluttered_problem(rng, kind, level_db=40)
    found = robust_filter(problem, code := random_code(rng, problem))
    assert found.worst_case_sinr_db == pytest.approx(dense.best_filter_db(problem, code), abs=0.01)
    worst_db = dense.worst_case_db(problem, code, found.filter)
    assert found.worst_case_sinr_db == pytest.approx(worst_db, abs=1e-3)


@pytest.mark.parametrize("count", [20, 4096])
def test_nulls_survive_rounding_in_very_strong_clutter(count):
    """Patches from one direction leave the others free, however many and strong they are."""
    rng, array = default_rng(0), Array(2, 2)
    clutter = array.clutter((-30, delay, 1e8) for delay in rng.integers(-8, 8, count))
    problem = Problem(array.paths(20), CorrelatedNoise(1, 0.5), Sphere([1], 0), 16, clutter=clutter)
    found = design(problem)
    best_db = dense.db(np.linalg.norm(dense.whitened_echoes(problem, found.code)) ** 2)
    assert found.worst_case_sinr_db == pytest.approx(best_db, abs=0.01)
    assert 0 <= found.upper_bound_db - found.worst_case_sinr_db < TOLERANCE_DB


@pytest.mark.parametrize(("form", "make"), WAYS.values(), ids=WAYS)
def test_each_form_has_the_dense_gram_and_its_gradient(form, make):
    problem = make(rng := default_rng(1))
    channel, code = Channel(problem), random_code(rng, problem)
    assert isinstance(channel.form, form)
    echoes = dense.whitened_echoes(problem, code)
    expected = echoes.conj() @ echoes.T
    found = channel.grams(code[None, None])[0]
    np.testing.assert_allclose(found, expected, atol=1e-8 * np.abs(expected).max())

    weaker = [Clutter(each.taps, each.delay, each.power / 50) for each in problem.clutter]
    expected = Channel(replace(problem, clutter=weaker)).grams(code[None, None])
    found = channel.weakened(1 / 50).grams(code[None, None])
    np.testing.assert_allclose(found, expected, atol=1e-8 * np.abs(expected).max())

    objective, rows = LogSinr(channel, problem.uncertainty.regions()[0]), np.arange(1)
    point, direction = rng.standard_normal((2, 1, 4 * code.size))
    above, below = (objective(point + h * direction, rows).values[0] for h in (1e-5, -1e-5))
    slope = np.vdot(objective(point, rows).gradients, direction)
    assert slope == pytest.approx((above - below) / 2e-5, rel=1e-3)


def test_a_large_gram_in_real_arithmetic_is_the_complex_one():
    rows = gaussian(default_rng(0), 2, MANY_ROWS, MANY_SAMPLES)
    np.testing.assert_allclose(gram_of(rows), rows.conj() @ rows.mT, atol=1e-9)


@pytest.mark.parametrize("name", EXPECTED_IN_CLUTTER)
def test_reference_scenes(name):
    problem, expected = reference_problem(name), EXPECTED_IN_CLUTTER[name]
    for seed in range(3):
        found = design(problem, seed=seed)
        assert found.worst_case_sinr_db > expected["best_known_db"] - TOLERANCE_DB
        assert -0.005 < found.upper_bound_db - expected["relaxation_bound_db"] < TOLERANCE_DB
    check_is_honest(problem, found)


@pytest.mark.parametrize("kind", ["sphere", "annulus"])
@pytest.mark.parametrize("seed", range(3))
def test_drawn_scenes_against_dense_references(seed, kind):
    rng = default_rng(seed)
    problem = cluttered_problem(rng, kind, level_db=20)
    found = design(problem)
    check_is_honest(problem, found)
    assert found.worst_case_sinr_db > dense.searched_db(problem, rng, starts=3) - TOLERANCE_DB
    assert -0.005 < found.upper_bound_db - dense.relaxation_db(problem) < TOLERANCE_DB


def test_the_iterative_eigenvalue_is_never_too_low():
    rng = default_rng(0)
    problem = room_problem(rng, 3, 90, 1, 7, level_db=30)
    channel = Channel(problem)
    assert len(channel.basis) * problem.length > certificate.DENSE_SIZE
    (region,), code = problem.uncertainty.regions(), random_code(rng, problem)
    (member,) = channel.evaluate(code[None, None], region, None, None)[0].members
    (path,), (clutter,) = dense.whitened_paths(problem), dense.whitened_clutter(problem)
    echo, unwanted = member[0] * path @ dense.stack(code), clutter @ dense.stack(code)
    gain = -np.vdot(unwanted, echo) / (1 + np.vdot(unwanted, unwanted))
    assert channel.price(member) == pytest.approx(abs(gain) ** 2)
    weights = rng.uniform(0.5, 2, channel.shape)
    scaled = (member[0] * path + gain * clutter) / np.sqrt(dense.stack(weights))
    exact = np.linalg.norm(scaled, 2) ** 2
    assert exact <= certificate.largest_gain(channel, member, weights, rng) < 1.004 * exact


def test_a_ridge_in_strong_clutter_is_found():
    """Forty patches outnumber what the filter can null. A plain ascent ends over 4 dB short."""
    problem = crowded_problem(default_rng([2, 4]))
    found = design(problem)
    check_is_honest(problem, found)
    assert found.worst_case_sinr_db > found.upper_bound_db - 1.5


@pytest.mark.parametrize(
    ("antennas", "count", "taps"), [(1, 3, 5), (1, 60, 40), (2, 10, 8), (4, 1, 5), (4, 10, 40)]
)
def test_a_measured_room_is_followed_from_round_to_round(antennas, count, taps):
    problem = room_problem(rng := default_rng(0), antennas, 16, count, taps, level_db=70)
    warm = design(problem)
    for share in (1e-3, 0.3):
        problem = drifted(problem, rng, share)
        warm, cold = design(problem, start=warm), design(problem)
        check_is_honest(problem, warm)
        assert warm.worst_case_sinr_db > cold.worst_case_sinr_db - TOLERANCE_DB
        assert warm.upper_bound_db == pytest.approx(cold.upper_bound_db, abs=0.05)


@pytest.mark.parametrize("name", ["clutter_in_multipath", "clutter_annulus"])
def test_a_warm_start_keeps_nothing_of_the_old_clutter(name):
    problem = reference_problem(name)
    fainter = [Clutter(each.taps, each.delay, each.power / 1e4) for each in problem.clutter]
    warm = design(problem)
    for clutter in (fainter, (), problem.clutter[:1], problem.clutter):
        changed = replace(problem, clutter=clutter)
        warm, cold = design(changed, start=warm), design(changed)
        check_is_honest(changed, warm)
        assert warm.worst_case_sinr_db > cold.worst_case_sinr_db - TOLERANCE_DB
        assert warm.upper_bound_db == pytest.approx(cold.upper_bound_db, abs=0.05)


def test_clutter_that_is_never_heard_changes_nothing():
    problem, ones = reference_problem("sphere"), np.ones((3, 4, 4))
    unheard = [Clutter(ones, 0, 0), Clutter(0 * ones), Clutter(ones, -18), Clutter(ones, 23)]
    plain, found = design(problem), design(replace(problem, clutter=unheard))
    assert np.array_equal(found.code, plain.code)
    assert found.worst_case_sinr_db == pytest.approx(plain.worst_case_sinr_db, abs=1e-9)
    assert found.upper_bound_db == plain.upper_bound_db


TOWARD = reference_array("clutter_in_multipath").transmit_steering(30)
LFM = stock.steered_lfm(TOWARD, 16)


@pytest.mark.parametrize("name", ["clutter_in_multipath", "clutter_annulus"])
@pytest.mark.parametrize(
    "constraint",
    [Sidelobe(-15, TOWARD), Notch(0.45, 0.55, 0.05), Similarity(LFM, 0.8)],
    ids=lambda constraint: type(constraint).__name__,
)
def test_a_constrained_design_beats_one_that_ignores_the_clutter(name, constraint):
    problem = reference_problem(name, constraint)
    blind = design(replace(problem, clutter=()), starts=4)
    refiltered_db = robust_filter(problem, blind.code).worst_case_sinr_db
    assert checked_design(problem).worst_case_sinr_db > refiltered_db


def test_a_ridge_is_found_under_a_constraint():
    """Without tempering, this design ends about 8 dB below its bound."""
    problem = replace(crowded_problem(default_rng([2, 0])), constraints=[Notch(0.1, 0.2, 0.02)])
    found = design(problem, starts=16)
    assert dense.meets(*problem.constraints, found.code)
    assert found.worst_case_sinr_db > found.upper_bound_db - 6


@pytest.mark.parametrize("kind", ["sphere", "annulus"])
def test_phases_match_exhaustive_search(kind):
    rng = default_rng(2)
    problem = with_scatterers(drawn_problem(rng, kind, tx=2, length=5), rng, 6, 50)
    best_db = max(
        robust_filter(problem, np.reshape([1, *chips], (2, 5))).worst_case_sinr_db
        for chips in product([1, -1], repeat=9)
    )
    found = checked_design(replace(problem, constraints=[Phases(2)]))
    assert found.worst_case_sinr_db == pytest.approx(best_db, abs=1e-6)


@pytest.mark.parametrize("kind", ["sphere", "annulus"])
def test_a_varying_envelope_has_its_own_bound(kind):
    rng = default_rng(1)
    problem = with_scatterers(drawn_problem(rng, kind, 2, 2, 4, multipaths=1), rng, 5, 20)
    found = checked_design(replace(problem, constraints=[PeakToAverage(3)]))
    assert -0.005 < found.upper_bound_db - dense.relaxation_db(problem, 10**0.3) < TOLERANCE_DB
    assert found.worst_case_sinr_db > design(problem).worst_case_sinr_db


@pytest.mark.parametrize("method", ["dmsdr", "dmdsdr", "sampled"])
def test_the_papers_methods_refuse_clutter_by_name(method):
    problem = reference_problem("clutter_annulus" if method == "dmdsdr" else "clutter_field")
    with pytest.raises(ProblemError, match=f"{method} .*clutter"):
        design(problem, method=method)
    with pytest.raises(ProblemError, match=f"{method} .*clutter"):
        getattr(paper, method)(problem, default_rng(0))


SMALL = Problem(Array(2, 2).paths(0), CorrelatedNoise(1), Sphere([1], 0.1), 4)
PATCH = Clutter(np.eye(2))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Clutter([1, 2]), r"shape \(rx, tx\) or"),
        (lambda: Clutter([[1, 2], [3]]), "array of numbers"),
        (lambda: Clutter([[np.nan]]), "finite"),
        (lambda: Clutter(np.ones((0, 2, 2))), "empty"),
        (lambda: Clutter([[1]], delay=0.5), "delay must be a whole number"),
        (lambda: Clutter([[1]], power=-1), "power must be at least 0"),
        (lambda: Array(2, 2).clutter([(10, 0)]), "triple"),
        (lambda: Array(2, 2).clutter(5), "triple"),
        (lambda: Array(2, 2).clutter([(np.inf, 0, 1)]), "angle must be finite"),
        (lambda: replace(SMALL, clutter=[np.eye(2)]), "sequence of Clutter"),
        (lambda: replace(SMALL, clutter=[Clutter(np.ones((2, 3)))]), "clutter 0 has taps of shape"),
        (lambda: replace(SMALL, clutter=[PATCH] * 4097), "at most 4096"),
        (lambda: replace(SMALL, window=2**20, clutter=[PATCH] * 20), "clutter is too large"),
        (lambda: replace(SMALL, clutter=[Clutter(np.eye(2), 0, 1e30)]), "300 dB above the noise"),
        (lambda: SMALL.clutter_power(np.ones((2, 4)), np.ones((2, 5))), "filter must have shape"),
    ],
)
def test_bad_clutter_names_its_cause(make, cause):
    with pytest.raises(ProblemError, match=cause):
        make()
