"""A user's function is judged strictly, and by the same closed form and bound."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import designer
from tests.designer.scenes import gaussian

ARRAY = designer.Array(tx=2, rx=3)
PROBLEM = designer.Problem(
    ARRAY.paths(20, multipaths=[(-30, 2)]),
    designer.CorrelatedNoise(1, 0),
    designer.Sphere([1, 0.5j], 0.3),
    length=8,
)
BEST = designer.design(PROBLEM)
WEIGHTS = gaussian(np.random.default_rng(0), 3, 10) / 20 + BEST.filter


def judged(returned, *constraints):
    return designer.design(replace(PROBLEM, constraints=constraints), method=lambda _: returned)


@pytest.mark.parametrize("returned", [BEST.code, tuple(BEST.code), (BEST.code, None), BEST])
def test_our_own_code_gets_our_own_figures(returned, caplog):
    found = judged(returned)
    assert found.worst_case_sinr_db == pytest.approx(BEST.worst_case_sinr_db, abs=1e-6)
    assert found.upper_bound_db == pytest.approx(BEST.upper_bound_db, abs=0.01)
    assert found.method.endswith(":<lambda>")
    assert not found.violations and not caplog.text
    assert 0 < found.details["method_seconds"] < found.seconds


@pytest.mark.parametrize("scale", [1e-300, 1.01, 1e300])
def test_a_filter_is_kept_and_power_buys_nothing(scale, caplog):
    found = judged((scale * BEST.code, scale * WEIGHTS))
    outputs = np.array([np.vdot(WEIGHTS, echo) for echo in PROBLEM.echoes(BEST.code)])
    amplitude = abs(outputs @ [1, 0.5j]) - 0.3 * np.linalg.norm(outputs)
    expected_db = 20 * math.log10(amplitude / np.linalg.norm(WEIGHTS))
    assert found.worst_case_sinr_db == pytest.approx(expected_db)
    np.testing.assert_allclose(found.filter, WEIGHTS / np.linalg.norm(WEIGHTS))
    assert "scaled to 1" in caplog.text


def test_a_claimed_figure_is_ignored():
    assert judged(replace(BEST, worst_case_sinr_db=99.0)).worst_case_sinr_db <= BEST.upper_bound_db


def test_beating_the_bound_by_breaking_the_modulus_is_remarked_on(caplog):
    lopsided = replace(
        PROBLEM, paths=[designer.Path([[1, 0.1]])], uncertainty=designer.Sphere([1], 0), window=8
    )
    found = designer.design(lopsided, method=lambda _: np.outer([1, 0.1], np.ones(8)))
    assert found.worst_case_sinr_db > found.upper_bound_db + 2
    for text in (caplog.text, repr(found), found._repr_html_()):
        assert "constant modulus" in text and "gap" not in text


@pytest.mark.parametrize(
    ("constraint", "returned", "rule"),
    [
        (designer.Phases(2), BEST.code, "phases = 2"),
        (designer.Sidelobe(-30, [1, 1]), BEST.code, "sidelobe_db = -30"),
        (designer.Notch(-0.4, 0.4, 0.001), np.ones((2, 8)), "notch"),
        (designer.Similarity(-BEST.code, 1.9), BEST.code, "similarity"),
        (designer.PeakToAverage(1), np.eye(2, 8), "par_db = 1"),
        (designer.PeakToAverage(6), BEST.code * [[1], [0.9]], "equal antenna powers"),
        (designer.OutputSidelobe(-20), BEST, "output_sidelobe_db = -20"),
    ],
)
def test_each_broken_rule_is_named(constraint, returned, rule, caplog):
    (violation,) = judged(returned, constraint).violations
    assert violation.startswith(rule) and violation in caplog.text


def test_rounding_breaks_no_rule_and_the_bound_allows_for_an_envelope():
    for constraint in (designer.Phases(8), designer.PeakToAverage(3), designer.OutputSidelobe(-8)):
        ours = designer.design(replace(PROBLEM, constraints=[constraint]), starts=2)
        found = judged(ours.code.astype(np.complex64), constraint)
        assert not found.violations
        assert found.upper_bound_db == pytest.approx(ours.upper_bound_db, abs=0.02)


def test_the_function_cannot_alter_the_problem_that_judges_it():
    def meddle(problem):
        object.__setattr__(problem.noise, "power", 1e-6)
        problem.paths[0].matrix.flags.writeable = True
        problem.paths[0].matrix[:] *= 10
        return BEST.code

    found = designer.design(PROBLEM, method=meddle)
    assert found.worst_case_sinr_db == pytest.approx(BEST.worst_case_sinr_db, abs=1e-6)


def test_the_seed_goes_to_a_function_that_asks_for_it():
    seeds = []

    def note(problem, seed=None):
        seeds.append(seed)
        return BEST.code

    for method in (note, partial(note, seed=1)):
        designer.design(PROBLEM, method=method, seed=7)
    assert seeds == [7, 1]


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        (None, "must return a code or .code, filter., not None"),
        ({"code": BEST.code}, "not a dict"),
        (BEST.code.T, r"code from .* must have shape \(2, 8\), not \(8, 2\)"),
        (BEST.code * np.nan, "NaN"),
        (BEST.code * 0, "all zeros"),
        (object(), "array of numbers"),
        ((BEST.code, BEST.code), r"filter from .* must have shape \(3, 10\)"),
        ((BEST.code, WEIGHTS * 0), "filter from .* is all zeros"),
        ((BEST.code, WEIGHTS, 13.0), "not a sequence of 3"),
    ],
)
def test_a_bad_return_is_named(returned, cause):
    with pytest.raises(designer.ProblemError, match=cause):
        judged(returned)


@pytest.mark.parametrize(
    ("raised", "seen", "text"),
    [
        (KeyError("k"), designer.ProblemError, r"KeyError: 'k' \(.*test_own_method.py, line \d+"),
        (SystemExit(0), designer.ProblemError, "raised SystemExit"),
        (designer.ConstraintError("too tight"), designer.ConstraintError, "gave up: too tight"),
        (KeyboardInterrupt("stop"), KeyboardInterrupt, "stop"),
    ],
)
def test_an_exception_is_put_down_to_the_method(raised, seen, text):
    def fail(problem):
        raise raised

    with pytest.raises(seen, match=text):
        designer.design(PROBLEM, method=fail)
