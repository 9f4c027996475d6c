"""From a problem to its transmit basis and the form that evaluates it most quickly."""

from collections.abc import Sequence

import numpy as np

from designer.checks import Complex
from designer.fast.delays import Timing
from designer.fast.forms import BeamForm, EchoForm, Form, TabulatedForm
from designer.fast.moving import doppler_of
from designer.fast.patches import RANK_TOLERANCE, Patches, heard_patches
from designer.fast.sources import MatrixSources, ResponseSources, Sources
from designer.problem import Problem

MAX_TABLE = 2**15


def prepare(problem: Problem) -> tuple[Complex, Form]:
    """Orthonormal rows (span, tx) that hold all that is heard of a code, and a form on them."""
    basis, form = _structured(problem)
    if form.count == len(problem.paths) and len(basis) * problem.length * form.size <= MAX_TABLE:
        return basis, TabulatedForm(form, len(basis), problem.length)
    return basis, form


def _structured(problem: Problem) -> tuple[Complex, BeamForm | EchoForm]:
    points, responses = heard_patches(problem)
    merged = [each.merged() for each in points]
    matrices, timings = _single_matrices(problem, merged)
    taps = [each.taps.reshape(-1, problem.rx, problem.tx) for each in responses]
    basis = row_space(np.concatenate([matrices, *taps]))
    adjoint = basis.conj().T.copy()
    matrices = matrices @ adjoint
    if problem.noise.separable and not responses:
        if beams := _beam_form(problem, points, adjoint, len(matrices)):
            return basis, beams
        matrices = row_space(matrices.swapaxes(1, 2)).conj() @ matrices
    timing = (problem.length, problem.window)
    groups: list[Sources] = [MatrixSources(matrices, timings, *timing)]
    groups += [ResponseSources(each.taps @ adjoint, each.delay, *timing) for each in responses]
    return basis, EchoForm(problem, groups, matrices.shape[1])


def _single_matrices(problem: Problem, points: Sequence[Patches]) -> tuple[Complex, list[Timing]]:
    """The paths and then the clutter of one tap: their matrices (count, rx, tx) and timings."""
    matrices = [path.matrix[None] for path in problem.paths] + [each.taps[:, 0] for each in points]
    timings = [Timing(path.delay, path.response, doppler_of(path)) for path in problem.paths]
    timings += [Timing(each.delay) for each in points for _ in each.taps]
    return np.concatenate(matrices), timings


def _beam_form(
    problem: Problem, points: Sequence[Patches], adjoint: Complex, echoes: int
) -> BeamForm | None:
    """None if clutter is not of rank 1, or if an `EchoForm` of this many `echoes` is quicker."""
    matrices, timings = _single_matrices(problem, points)
    left, values, right = np.linalg.svd(matrices @ adjoint, full_matrices=False)
    kept = values > RANK_TOLERANCE * values[:, :1]
    # Each side is about what its form spends on one chip.
    slower = 2 * kept.sum() ** 2 > echoes * problem.rx * (echoes + 2 * adjoint.shape[1] + 16)
    if slower or (kept[len(problem.paths) :].sum(1) != 1).any():
        return None
    receive = left.swapaxes(1, 2)[kept] * values[kept][:, None]
    return BeamForm(problem, timings, np.nonzero(kept)[0], receive, right[kept])


def row_space(matrices: Complex) -> Complex:
    """Orthonormal rows that span the rows of all the matrices, however they differ in scale."""
    scales = np.abs(matrices).max(axis=(1, 2), keepdims=True)
    stacked = (matrices / np.where(scales > 0, scales, 1)).reshape(-1, matrices.shape[2])
    _, values, rows = np.linalg.svd(stacked, full_matrices=False)
    return rows[values > RANK_TOLERANCE * values[0]]
