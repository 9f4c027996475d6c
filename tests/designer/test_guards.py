"""Arguments that pose no problem are refused for their cause, and doubtful ones are warned of."""

from dataclasses import replace

import cvxpy
import numpy as np
import pytest

import designer
from designer import analysis, limits
from designer.paper import alternation
from designer.paper.model import dense_model

ARRAY = designer.Array(2, 2)
PATHS = ARRAY.paths(10)
PROBLEM = designer.Problem(PATHS, designer.CorrelatedNoise(1), designer.Sphere([1], 0.1), 4)
ONES, ZEROS = np.ones((2, 4)), np.zeros((2, 4))


def changed(**fields):
    return lambda: replace(PROBLEM, **fields)


def constrained(*constraints):
    return changed(constraints=constraints)


REFUSALS = {
    "the filter is all zeros": lambda: designer.worst_case_sinr_db(PROBLEM, ONES, ZEROS),
    "the code has no echo": lambda: designer.robust_filter(
        replace(PROBLEM, paths=[designer.Path([[1, 0], [1, 0]])]), [[0] * 4, [1] * 4]
    ),
    "there must be from 1 to": changed(paths=()),
    "noise must be a": changed(noise=1.0),
    "uncertainty must be a": changed(uncertainty=0.1),
    "path 1 has a matrix of shape": changed(paths=(*PATHS, designer.Path(ONES))),
    "the noise has 3 receive channels": changed(noise=designer.MeasuredNoise(np.eye(3), 3)),
    "no path has an echo inside": changed(paths=[designer.Path(np.eye(2), 9)]),
    "must be square": lambda: designer.MeasuredNoise(np.eye(3), 2),
    "must be Hermitian": lambda: designer.MeasuredNoise([[1, 1], [0, 1]], 2),
    "must be positive definite": lambda: designer.MeasuredNoise(-np.eye(2), 2),
    "must be an array of numbers": lambda: designer.MeasuredNoise([["a"]], 1),
    "design needs a Problem": lambda: designer.design("sphere"),
    "takes no start": lambda: designer.design(PROBLEM, method="dmsdr", starts=2),
    "starts must be at most": lambda: designer.design(PROBLEM, starts=limits.MAX_STARTS + 1),
    "must be a pair": lambda: ARRAY.paths(0, [10]),
    "at most 512 paths": lambda: ARRAY.paths(0, [(10, 1)] * limits.MAX_PATHS),
    "at most 4096 clutter": lambda: ARRAY.clutter([(10, 1, 1)] * (limits.MAX_CLUTTER + 1)),
    "angle must be finite": lambda: ARRAY.transmit_steering([np.nan]),
    "must be a real number": lambda: designer.CorrelatedNoise("1"),
    "must be finite, not nan": lambda: designer.CorrelatedNoise(1, np.nan),
    "no member of the uncertainty set": lambda: dense_model(PROBLEM, np.zeros(1), np.ones(1)),
    "must be at most 1": lambda: designer.Notch(0.1, 0.2, 2),
    "must be real": lambda: designer.Annulus([1j], [2]),
    "upper bounds are all 0": lambda: designer.Annulus([0], [0]),
    "may be given only once": constrained(designer.Phases(2), designer.Phases(4)),
    "steering vector is all zeros": lambda: designer.Sidelobe(-10, [0, 0]),
    "steering vector has 3 entries": constrained(designer.Sidelobe(-10, [1, 1, 1])),
    "upper edge must lie above": lambda: designer.Notch(0.2, 0.1, 0.1),
    "similarity reference has shape": constrained(designer.Similarity(ONES.T, 1)),
    "the echo or the filter is all zeros": lambda: analysis.cross_ambiguity(ZEROS, ONES),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_bad_argument_is_refused(cause):
    with pytest.raises(designer.ProblemError, match=cause):
        REFUSALS[cause]()


def test_a_solver_that_gives_up_gives_no_design(monkeypatch):
    def give_up(solve):
        raise cvxpy.SolverError

    monkeypatch.setattr("designer.paper.solvers.interruptibly", give_up)
    with pytest.raises(designer.ProblemError, match="it gave up"):
        designer.design(PROBLEM, method="dmsdr")


def test_a_solver_that_is_not_used_is_warned_of(caplog):
    designer.design(PROBLEM, solver="SCS")
    assert "needs no solver" in caplog.text


def test_an_alternation_that_is_cut_off_is_warned_of(monkeypatch, caplog):
    optima = iter([1.0, 2.0])
    monkeypatch.setattr(alternation, "MAX_ROUNDS", 1)
    monkeypatch.setattr(alternation._Step, "solve", lambda *_: (next(optima), np.ones((8, 1))))
    designer.design(replace(PROBLEM, uncertainty=designer.Annulus([1], [2])), method="dmdsdr")
    assert "still rising after 1 rounds" in caplog.text
