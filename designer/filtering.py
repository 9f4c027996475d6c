"""The best robust filter for a given code."""

import math
import time
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from designer.cancelling import cancel_echoes
from designer.checks import Complex, complex_array
from designer.constraints.combining import output_limit_of
from designer.errors import ConstraintError, ProblemError
from designer.fast.threads import one_blas_thread
from designer.problem import Problem
from designer.result import Design
from designer.sets.region import Region
from designer.sinr import decibels


def robust_filter(problem: Problem, code: ArrayLike) -> Design:
    """The filter with the best worst-case SINR for `code`.

    The code is taken as it is: neither its modulus nor the constraints on it are checked. The
    filter keeps any `OutputSidelobe` limit, and `ConstraintError` is raised if none is found to.
    """
    began = time.perf_counter()
    chips = complex_array(code, "the code", problem.tx, problem.length).copy()
    filter, guarantee = best_filter(problem, chips, problem.uncertainty.regions())
    if output := output_limit_of(problem.constraints):
        from designer.output.filtering import judged, limited_filter

        with one_blas_thread():
            free = judged(problem, chips, filter)
            found = limited_filter(problem, free, problem.uncertainty.regions(), output.limit)
        if found.level > output.limit:
            raise ConstraintError(
                f"no filter was found for this code that meets the limit. The nearest misses "
                f"{output.describe(found.level)}. Loosen it, or lengthen the window"
            )
        filter, guarantee = found.filter, found.power
    return Design(chips, filter, decibels(guarantee), None, "given", time.perf_counter() - began)


def best_filter(
    problem: Problem, code: Complex, regions: Iterable[Region]
) -> tuple[Complex, float]:
    """`w = R^-1 (Y u + Z x)` with norm 1, and its worst-case SINR. It heeds no constraint.

    u is the weakest member of the best region, and x the clutter's coefficients that go with it.
    """
    paths = len(problem.paths)
    echoes = np.array([path.echo(code, problem.window) for path in problem.paths])
    if problem.clutter:
        echoes = np.concatenate([echoes, problem.clutter_echoes(code)])
    white = problem.noise.whiten(echoes).reshape(len(echoes), -1)
    wanted, clutter = white[:paths], white[paths:]
    gram = wanted.conj() @ wanted.T
    heard = gram.diagonal().nonzero()[0]
    if len(heard) == 0:
        raise ProblemError("the code has no echo inside the window")
    grams: Complex = gram[None]
    left = wanted
    if problem.clutter:
        cancelled, (left,) = cancel_echoes(white[None], paths, unit_price=1.0)
        grams = cancelled.grams
    # Where nothing can be guaranteed, the filter is matched to the first path.
    best, guarantee = left[heard[0]], 0.0
    for region in regions:
        echo = region.weakest(grams).members[0] @ left
        # With w = C^H echo, c is `wanted @ conj(echo)` and w^H R w is the echo's energy.
        amplitude = problem.uncertainty.worst_amplitude(wanted @ echo.conj())
        interference = math.hypot(_norm(echo), _norm(clutter @ echo.conj()))
        if amplitude > 0 and (power := (amplitude / interference) ** 2) > guarantee:
            best, guarantee = echo, power
    filter = problem.noise.whiten_adjoint(best.reshape(problem.rx, problem.window))
    return np.ascontiguousarray(filter / _norm(filter)), guarantee


def _norm(samples: Complex) -> float:
    return math.sqrt(np.vdot(samples, samples).real)
