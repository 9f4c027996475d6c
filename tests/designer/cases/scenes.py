"""Cases to design for, and their model written out with dense matrices and loops."""

import itertools
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from designer import Annulus
from designer.cases import Case
from tests.designer import dense
from tests.designer.scenes import (
    _tables,
    drawn_problem,
    measured_problem,
    reference_array,
    reference_problem,
    with_scatterers,
)

# The angles of the target in `sphere`; the best least guarantee known, and the relaxation's bound.
# Both come from a dense prototype that shares no code with the package.
KNOWN = [
    ((22, 26, 30, 34, 38), 9.876, 10.076),
    ((30, -45), 10.317, 10.485),
    ((30, 5, -50), 10.154, 10.235),
]


def mover(name, *constraints):
    """A function from an angle to the reference scene with its target there."""
    problem, array = reference_problem(name, *constraints), reference_array(name)
    multipaths = [(each["angle_deg"], each["delay"]) for each in _tables(name)["multipath"]]
    return lambda angle, doppler=0.0: replace(problem, paths=array.paths(angle, multipaths))


def mixed_cases(rng, kinds, length=4):
    """Small cases with different windows and shifts. The second is measured, the last cluttered."""
    problems = [drawn_problem(rng, kind, 2, 2, length, 1) for kind in kinds]
    problems[1] = measured_problem(rng, kinds[1], 2, 2, length, count=2)
    problems[-1] = with_scatterers(problems[-1], rng, 2, level_db=10)
    return [Case(_levelled(each, rng), rng.uniform(-0.2, 0.2)) for each in problems]


def _levelled(problem, rng):
    """Scaled to about the same SINR as the others, so that no one case decides alone."""
    code = np.exp(2j * np.pi * rng.random((problem.tx, problem.length)))
    scale = 1 / np.linalg.norm(dense.whitened_echoes(problem, code)[0])
    return replace(problem, paths=[replace(p, matrix=scale * p.matrix) for p in problem.paths])


def looped_guarantee_db(case, code, filter):
    problem, outputs = case.problem, []
    for path in problem.paths:
        output = 0
        for chip, (tap, gain) in itertools.product(range(problem.length), enumerate(path.response)):
            if 0 <= (place := chip + path.delay + tap) < problem.window:
                turn = np.exp(2j * np.pi * case.doppler * place)
                output += np.vdot(filter[:, place], gain * turn * path.matrix @ code[:, chip])
        outputs.append(output)
    unwanted = dense.outputs(problem, code, filter)[1]
    return dense.db(dense.worst_amplitude(problem.uncertainty, np.array(outputs)) ** 2 / unwanted)


def relaxation_db(cases):
    """The semidefinite relaxation's optimum, from cvxpy, over every choice of anchors."""
    import cvxpy as cp

    size = cases[0].problem.tx * cases[0].problem.length
    outer, least = cp.Variable((size, size), hermitian=True), cp.Variable()
    feasible = [outer >> 0, cp.real(cp.diag(outer)) == 1]
    programs = (
        cp.Problem(cp.Maximize(least), [*feasible, *choice])
        for choice in itertools.product(*(_at_least(case, outer, least) for case in cases))
    )
    return dense.db(max(program.solve("CLARABEL") for program in programs))


def _at_least(case, outer, least):
    """For each region, the S-lemma's condition that the case's SINR is at least `least`."""
    import cvxpy as cp

    problem, bounds, count = case.problem, case.problem.uncertainty, len(case.problem.paths)
    turns = np.exp(2j * np.pi * case.doppler * np.arange(problem.window)).repeat(problem.rx)
    white = dense.whitened_paths(problem, lambda each: turns[:, None] * dense.path_matrices(each))
    white = np.concatenate([white, dense.whitened_clutter(problem)])
    products = np.einsum("kmi,jmn->kjin", white.conj(), white).reshape(len(white) ** 2, -1)
    gram = cp.reshape(products @ cp.vec(outer, order="F"), (len(white), len(white)), order="C")
    if isinstance(bounds, Annulus):
        regions = [
            (
                np.column_stack([bounds.lower * unit, np.diag(bounds.upper * (1 - unit))]),
                np.column_stack([-np.ones(count), np.eye(count)]),
            )
            for unit in np.eye(count)
        ]
    else:
        columns = np.column_stack([bounds.center, bounds.radius * np.eye(count)])
        regions = [(columns, np.array([[-1.0] + [1.0] * count]))]
    conditions = []
    for columns, penalties in regions:
        multipliers = cp.Variable(len(penalties), nonneg=True)
        diagonal = penalties.T @ multipliers - least * np.eye(count + 1)[0]
        if patches := len(problem.clutter):
            columns = block_diag(columns, np.eye(patches))
            diagonal = cp.hstack([diagonal, np.ones(patches)])
        conditions.append(columns.conj().T @ gram @ columns + cp.diag(diagonal) >> 0)
    return conditions
