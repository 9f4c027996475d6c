"""The model written out with Kronecker products and loops, sharing no arithmetic with the package.

Samples are stacked chip by chip, as in the paper: entry `chip * antennas + antenna`.
"""

import numpy as np
from scipy.integrate import simpson
from scipy.linalg import block_diag
from scipy.optimize import minimize

from designer import Annulus, MeasuredNoise, Notch, Phases, Sidelobe, Similarity


def stack(samples):
    return np.asarray(samples).T.ravel()


def db(power):
    return 10 * np.log10(power) if power > 0 else -np.inf


def path_matrices(problem):
    """A_k, (paths, rx * window, tx * length)."""
    matrices = []
    for path in problem.paths:
        shift = sum(
            gain * np.eye(problem.window, problem.length, -(path.delay + tap))
            for tap, gain in enumerate(path.response)
        )
        matrices.append(np.kron(shift, path.matrix))
    return np.array(matrices)


def clutter_matrices(problem):
    """The same for each clutter, times the root of its power."""
    shape = (len(problem.clutter), problem.rx * problem.window, problem.tx * problem.length)
    matrices = np.zeros(shape, complex)
    for matrix, each in zip(matrices, problem.clutter, strict=True):
        for tap, gains in enumerate(each.taps):
            shift = np.eye(problem.window, problem.length, -(each.delay + tap))
            matrix += np.sqrt(each.power) * np.kron(shift, gains)
    return matrices


def covariance(noise, rx, window):
    if isinstance(noise, MeasuredNoise):
        return _extended(np.array(noise.covariance), rx, window)
    chips = np.arange(window)
    along = noise.power * noise.correlation ** np.abs(chips[:, None] - chips)
    physical = noise.stacking == "physical"
    return np.kron(along, np.eye(rx)) if physical else np.kron(np.eye(rx), along)


def _extended(block, rx, window):
    """Each further chip is the regression on the chips before it, plus a fresh innovation."""
    past = len(block) - rx
    regression = block[past:, :past] @ np.linalg.inv(block[:past, :past])
    innovation = block[past:, past:] - regression @ block[:past, past:]
    whole = block
    while len(whole) < rx * window:
        recent = slice(len(whole) - past, None)
        cross = regression @ whole[recent]
        own = cross[:, recent] @ regression.conj().T + innovation
        whole = np.block([[whole, cross.conj().T], [cross, own]])
    return whole[: rx * window, : rx * window]


def whitened_paths(problem, matrices=path_matrices):
    root = np.linalg.cholesky(covariance(problem.noise, problem.rx, problem.window))
    return np.linalg.solve(root, matrices(problem))


def whitened_clutter(problem):
    return whitened_paths(problem, clutter_matrices)


def whitened_echoes(problem, code):
    """The paths' echoes, (paths, samples), in a basis where noise plus clutter is white."""
    clutter = (whitened_clutter(problem) @ stack(code)).T
    axes, sizes, _ = np.linalg.svd(clutter, full_matrices=len(clutter) > len(problem.clutter))
    spreads = np.hypot(1, np.pad(sizes, (0, len(axes) - len(sizes))))
    return whitened_paths(problem) @ stack(code) @ axes.conj() / spreads


def clutter_power(problem, code, filter):
    echoes = clutter_matrices(problem) @ stack(code)
    return sum(abs(np.vdot(stack(filter), echo)) ** 2 for echo in echoes)


def outputs(problem, code, filter):
    """c, and N: w^H R w and the clutter's power."""
    weights = stack(filter)
    noise = covariance(problem.noise, problem.rx, problem.window)
    gains = path_matrices(problem) @ stack(code) @ weights.conj()
    return gains, np.real(weights.conj() @ noise @ weights) + clutter_power(problem, code, filter)


def worst_amplitude(uncertainty, gains):
    if isinstance(uncertainty, Annulus):
        margins = [
            uncertainty.lower[k] * abs(gains[k])
            - sum(uncertainty.upper[j] * abs(gains[j]) for j in range(len(gains)) if j != k)
            for k in range(len(gains))
        ]
        return max(0, *margins)
    return max(0, abs(gains @ uncertainty.center) - uncertainty.radius * np.linalg.norm(gains))


def worst_case_db(problem, code, filter):
    gains, noise_power = outputs(problem, code, filter)
    return db(worst_amplitude(problem.uncertainty, gains) ** 2 / noise_power)


def best_filter_db(problem, code):
    """The best worst case of a code, as a cone program in the filter."""
    import cvxpy as cp

    echoes = whitened_echoes(problem, code)
    scale = np.abs(echoes).max()
    weights = cp.Variable(echoes.shape[1], complex=True)
    gains, bounds = echoes / scale @ weights, problem.uncertainty
    if isinstance(bounds, Annulus):
        others = bounds.upper * (1 - np.eye(bounds.count))
        margins = [
            bounds.lower[k] * cp.real(gains[k]) - others[k] @ cp.abs(gains)
            for k in range(bounds.count)
        ]
    else:
        margins = [cp.real(gains @ bounds.center) - bounds.radius * cp.norm(gains)]
    values = [
        cp.Problem(cp.Maximize(m), [cp.norm(weights) <= 1]).solve("CLARABEL") for m in margins
    ]
    return db((scale * max(0, *values)) ** 2)


def relaxation_db(problem, peak_power=1.0):
    """The semidefinite relaxation's optimum, with the inner problem dualised, from cvxpy."""
    import cvxpy as cp

    white, bounds = whitened_paths(problem), problem.uncertainty
    count, _, size = white.shape
    scale = size * np.linalg.norm(white[0], 2) ** 2
    outer = cp.Variable((size, size), hermitian=True)
    # Each clutter is one more coefficient, in units that make its echo about as large as a path's.
    clutter = whitened_clutter(problem)
    prices = 1 / (1 + size * np.linalg.norm(clutter, 2, axis=(1, 2)) ** 2)
    white = np.concatenate([white / np.sqrt(scale), clutter * np.sqrt(prices)[:, None, None]])
    products = np.einsum("kmi,jmn->kjin", white.conj(), white).reshape(len(white) ** 2, -1)
    gram = cp.reshape(products @ cp.vec(outer, order="F"), (len(white), len(white)), order="C")
    powers = cp.real(cp.diag(outer))
    antennas = np.tile(np.eye(problem.tx), problem.length)
    feasible = [outer >> 0, powers == 1]
    if peak_power > 1:
        feasible = [outer >> 0, powers <= peak_power, antennas @ powers == problem.length]

    def solve(columns, penalties):
        """Maximise t with `[1; x]^H M [1; x] >= t` wherever the penalties are at most zero."""
        least, multipliers = cp.Variable(), cp.Variable(len(penalties), nonneg=True)
        corner = np.eye(columns.shape[1])[0]
        diagonal = penalties.T @ multipliers - least * corner
        if problem.clutter:
            columns = block_diag(columns, np.eye(len(prices)))
            diagonal = cp.hstack([diagonal, prices])
        matrix = columns.conj().T @ gram @ columns + cp.diag(diagonal)
        program = cp.Problem(cp.Maximize(least), [*feasible, matrix >> 0])
        if problem.clutter:
            # Clutter leaves the optimum a small difference of large terms, beyond SCS's accuracy.
            return program.solve("CLARABEL")
        return program.solve("SCS", eps=1e-6, max_iters=20_000)

    if isinstance(bounds, Annulus):
        values = []
        for k in np.flatnonzero(bounds.lower):
            columns = np.column_stack([bounds.lower[k] * np.eye(count)[k], np.diag(bounds.upper)])
            columns[k, 1:] = 0
            values.append(solve(columns, np.column_stack([-np.ones(count), np.eye(count)])))
        return db(scale * max(values))
    columns = np.column_stack([bounds.center, bounds.radius * np.eye(count)])
    return db(scale * solve(columns, np.array([[-1.0] + [1.0] * count])))


def searched_db(problem, rng, starts=6):
    """The best of several SciPy ascents on code and filter together, of the closed-form margin."""
    white, bounds = whitened_paths(problem), problem.uncertainty
    white = white / (scale := np.linalg.norm(white[0], 2))
    clutter = whitened_clutter(problem)
    count, _, size = white.shape

    def loss(point, anchor):
        code, weights = np.exp(1j * point[:size]), point[size:].view(complex)
        rows = weights.conj() @ white
        gains = rows @ code
        if anchor is None:
            nominal, norm = gains @ bounds.center, np.linalg.norm(gains)
            member = bounds.center * abs(nominal) / nominal - bounds.radius * gains.conj() / norm
            margin = (gains @ member).real
        else:
            sizes = np.hypot(np.abs(gains), 1e-3)
            signed = np.where(np.arange(count) == anchor, bounds.lower, -bounds.upper)
            member, margin = signed * gains.conj() / sizes, signed @ sizes
        clutter_rows = weights.conj() @ clutter
        leaks = (clutter_rows @ code).conj()
        slope = (member @ (white @ code) - weights - leaks @ (clutter @ code)).view(float)
        value = margin - (np.vdot(weights, weights) + np.vdot(leaks, leaks)).real / 2
        turning = -((member @ rows - leaks @ clutter_rows) * code).imag
        return -value, -np.concatenate([turning, slope])

    best = 0.0
    for anchor in np.flatnonzero(bounds.lower) if isinstance(bounds, Annulus) else [None]:
        for _ in range(starts):
            phases = rng.uniform(0, 2 * np.pi, size)
            echoes = white @ np.exp(1j * phases)
            echo = bounds.center @ echoes if anchor is None else echoes[anchor]
            first = np.concatenate([phases, echo.view(float)])
            method = "BFGS" if problem.clutter else "L-BFGS-B"
            point = minimize(loss, first, (anchor,), jac=True, method=method).x
            code, weights = np.exp(1j * point[:size]), point[size:].view(complex)
            gains, leaks = weights.conj() @ white @ code, weights.conj() @ clutter @ code
            interference = np.linalg.norm([*weights, *leaks])
            best = max(best, worst_amplitude(bounds, gains) / interference)
    return db((scale * best) ** 2)


def meets(constraint, code):
    """Each constraint by its definition."""
    if isinstance(constraint, Phases):
        return np.allclose(code**constraint.count, 1, atol=1e-9)
    if isinstance(constraint, Sidelobe):
        beam = constraint.steering @ code
        lags = np.abs(np.correlate(beam, beam, "full"))[len(beam) - 1 :]
        return 20 * np.log10(lags[1:].max() / lags[0]) <= constraint.level_db + 1e-9
    if isinstance(constraint, Notch):
        band = np.linspace(constraint.low, constraint.high, 2001)
        spectra = code @ np.exp(-2j * np.pi * np.outer(np.arange(code.shape[1]), band))
        share = simpson(np.sum(np.abs(spectra) ** 2, axis=0), x=band) / np.sum(np.abs(code) ** 2)
        return share <= constraint.max_fraction + 1e-9
    if isinstance(constraint, Similarity):
        return np.abs(code - constraint.reference).max() <= constraint.distance + 1e-9
    return np.abs(code).max() ** 2 <= 10 ** (constraint.par_db / 10) + 1e-9
