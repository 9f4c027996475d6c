"""The output's range profile by plain loops, and the best limited filter by cvxpy."""

import numpy as np

from designer import Sphere
from tests.designer import dense

# On `sphere`, from an augmented Lagrangian on the dense model.
KNOWN_DB = {-15: 9.24, -20: 7.48, -30: 5.75}


def shifted_echoes(problem, code, coefficients):
    """For each lag, what the window holds of the echo when it is opened that much later."""
    copies = {}
    for path, coefficient in zip(problem.paths, coefficients, strict=True):
        for tap, gain in enumerate(path.response):
            for chip, column in enumerate((path.matrix @ code).T):
                for place in range(problem.window):
                    lag = path.delay + tap + chip - place
                    copy = copies.setdefault(lag, np.zeros((problem.rx, problem.window), complex))
                    copy[:, place] += coefficient * gain * column
    return copies


def profile(problem, code, filter):
    bounds = problem.uncertainty
    if isinstance(bounds, Sphere):
        nominal = bounds.center
    else:
        sizes = np.abs(dense.outputs(problem, code, filter)[0])
        nominal = np.eye(bounds.count)[np.argmax((bounds.lower + bounds.upper) * sizes)]
    sizes = {k: abs(np.vdot(filter, e)) for k, e in shifted_echoes(problem, code, nominal).items()}
    return {lag: size / sizes[0] for lag, size in sizes.items()}


def peak_db(problem, code, filter):
    return dense.db(max(size for lag, size in profile(problem, code, filter).items() if lag) ** 2)


def best_limited_db(problem, code, level_db):
    import cvxpy as cp

    clutter = dense.clutter_matrices(problem) @ dense.stack(code)
    noise = dense.covariance(problem.noise, problem.rx, problem.window)
    root = np.linalg.cholesky(noise + clutter.T @ clutter.conj())
    echoes = np.linalg.solve(root, (dense.path_matrices(problem) @ dense.stack(code)).T).T
    scale, bounds = np.abs(echoes).max(), problem.uncertainty
    weights = cp.Variable(len(root), complex=True)
    gains = echoes / scale @ weights
    if isinstance(bounds, Sphere):
        options = [(bounds.center, bounds.radius * cp.norm(gains))]
    else:
        options = [
            (bounds.lower * one, bounds.upper * (1 - one) @ cp.abs(gains))
            for one in np.eye(bounds.count)
        ]
    best = 0
    for nominal, loss in options:
        copies = shifted_echoes(problem, code, nominal)
        sides = np.linalg.solve(root, np.array([dense.stack(e) for k, e in copies.items() if k]).T)
        main = cp.real(gains @ nominal)
        within = cp.abs(sides.T / scale @ weights) <= 10 ** (level_db / 20) * main
        program = cp.Problem(cp.Maximize(main - loss), [within, cp.norm(weights) <= 1])
        best = max(best, program.solve("CLARABEL"))
    return dense.db((scale * best) ** 2) if best > 1e-6 else -np.inf
