"""The best filter for a fixed code under a limit on its output's sidelobes, exactly.

With the output at lag 0 taken as real, the limit `|r_k| <= limit * r_0` is a cone. So is each term
of the worst-case amplitude A, and the w that maximises `2 A - N` has the best SINR `A^2 / N`.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from designer.checks import Complex, Real
from designer.output.cones import Cones, central_path
from designer.output.doubt import doubt_of
from designer.output.profile import lags_of, nominal_of, whole_echo
from designer.problem import Problem
from designer.sets.region import Region

MOST_LAGS = 280
"""The work grows as the cube of the number of lags."""

TOLERANCE = 1e-4
INSIDE = 1 - 1e-7
NO_GUARANTEE = 1e-11
"""Of the nominal echo's SINR."""


def is_small(problem: Problem) -> bool:
    """Whether `exact_filter` is quick enough, and has any sidelobes to limit."""
    return 1 < len(lags_of(problem)) <= MOST_LAGS - len(problem.paths)


def exact_filter(problem: Problem, code: Complex, region: Region, limit: float) -> Complex:
    """The best filter for `region` within `limit`; or if none is, that of the lowest sidelobes."""
    basis, paths, main, sides = _reduced(problem, code, nominal_of(problem, region))
    point = _lowest_sidelobes(main, sides, limit * INSIDE)
    if np.linalg.norm(sides @ point, axis=1).max() < limit * INSIDE * (main @ point):
        doubt = doubt_of(problem, region)
        doubts = (paths * doubt.weights[:, None, None])[doubt.weights > 0]
        if doubt.jointly and len(doubts):
            doubts = doubts.reshape(1, -1, len(main))
        # Where nothing can be guaranteed, the filter is the best for the nominal echo.
        for each in (doubts, doubts[:0]):
            if (best := _best(main, sides, each, limit * INSIDE, point)) is not None:
                point = best
                break
    white = point.view(np.complex128) @ basis
    return problem.noise.whiten_adjoint(white.reshape(problem.rx, problem.window))


def _reduced(problem: Problem, code: Complex, nominal: Complex) -> tuple[Complex, Real, Real, Real]:
    """Whitened filters whose weights x give `N = |x|^2`, and the outputs as real maps of x.

    Those are each path's, (paths, 2, size), lag 0's real part, and each other lag's.
    """
    window, count = problem.window, len(problem.paths)
    echo = np.pad(whole_echo(problem, code, nominal), ((0, 0), (window - 1, window - 1)))
    copies = sliding_window_view(echo, window, axis=1).swapaxes(0, 1)
    rows = problem.noise.whiten(np.concatenate([problem.echoes(code), copies]))
    clutter = problem.noise.whiten(problem.clutter_echoes(code)).reshape(-1, rows[0].size)
    _, strengths, directions = np.linalg.svd(clutter, full_matrices=False)
    cancelled = 1 - (1 + strengths**2) ** -0.5

    def uncluttered(rows: Complex) -> Complex:
        return rows - (rows @ directions.conj().T * cancelled) @ directions

    rows = uncluttered(rows.reshape(len(rows), -1))
    _, sizes, basis = np.linalg.svd(rows, full_matrices=False)
    basis = basis[sizes > 1e-10 * sizes[0]]
    maps = rows @ basis.conj().T
    zero = count - lags_of(problem).start
    maps = np.stack([maps, -1j * maps], axis=1).view(np.float64) / np.linalg.norm(maps[zero])
    sides = np.delete(maps[count:], zero - count, axis=0)
    return uncluttered(basis), maps[:count], maps[zero, 0], sides


def _lowest_sidelobes(main: Real, sides: Real, enough: float) -> Real:
    """Minimise t, where lag 0 gives more than 1 and no other more than t, until it is `enough`."""
    size = len(main)
    last = np.eye(1, size + 1, size)
    cones = [
        Cones(last.repeat(len(sides), 0), _widened(sides, 1)),
        Cones(_widened(main[None], 1), np.zeros((1, 1, size + 1)), -1.0),
    ]
    highest = np.linalg.norm(sides @ main, axis=1).max()
    first = np.append(2 * main, 3 * highest + enough)
    # A faint price on the filter's norm keeps it from running off where the lags barely feel it.
    squares = np.append(np.full(size, 1e-12 * enough), 0)
    for point, gap in central_path(squares, last[0], cones, first, first[-1]):
        level = np.linalg.norm(sides @ point[:size], axis=1).max() / (main @ point[:size])
        if level < enough - 0.1 * gap or gap < TOLERANCE * level:
            break
    return point[:size]


def _best(main: Real, sides: Real, doubts: Real, limit: float, first: Real) -> Real | None:
    """Each of `doubts` takes its norm from the amplitude. None if they leave nothing of it."""
    size, count = len(main), len(doubts)
    first = first * (main @ first) / (first @ first)
    spare = 0.1 * (main @ first)
    cones = [
        Cones(_widened(np.tile(limit * main, (len(sides), 1)), count), _widened(sides, count)),
        Cones(np.eye(count, size + count, size), _widened(doubts, count)),
    ]
    squares, slope = np.append(np.ones(size), np.zeros(count)), np.append(-main, np.ones(count))
    first = np.append(first, np.linalg.norm(doubts @ first, axis=1) + spare)
    for point, gap in central_path(squares, slope, cones[: 1 + bool(count)], first, 0.3):
        reached = -float((squares * point / 2 + slope) @ point)
        if gap < TOLERANCE * reached:
            break
        if count and max(gap, reached) < NO_GUARANTEE:
            return None
    return point[:size]


def _widened(maps: Real, count: int) -> Real:
    return np.concatenate([maps, np.zeros((*maps.shape[:-1], count))], axis=-1)
