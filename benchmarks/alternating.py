"""The usual way to design against clutter: alternate an MVDR filter and a semidefinite program.

The filter step is the robust MVDR filter. With the filter fixed, the guarantee is a ratio of forms
in the code. It is relaxed to the code's covariance X, and X is scaled so that the denominator is 1.
The program is compiled once, and each round's solve starts from the last one's solution.
"""

import cvxpy as cp
import numpy as np

from designer import Design, Problem, Sphere, robust_filter
from designer.paper import hermitian
from designer.paper.model import DRAWS
from designer.paper.solvers import Solver

TOLERANCE_DB = 0.01
MAX_ROUNDS = 200


def alternate(problem: Problem, code: np.ndarray, rng: np.random.Generator) -> tuple[Design, int]:
    """The design reached from `code` once a round gains less than the tolerance, and the rounds."""
    step = CodeStep(problem)
    best, rounds, gain_db = robust_filter(problem, code), 0, np.inf
    while gain_db >= TOLERANCE_DB and rounds < MAX_ROUNDS:
        found = robust_filter(problem, step.best_code(best, rng))
        gain_db, rounds = found.worst_case_sinr_db - best.worst_case_sinr_db, rounds + 1
        best = found if gain_db > 0 else best
    return best, rounds


class CodeStep:
    def __init__(self, problem: Problem) -> None:
        assert isinstance(problem.uncertainty, Sphere)
        self.problem, self.sphere, self.solver = problem, problem.uncertainty, Solver("SCS")
        paths, size = len(problem.paths), problem.tx * problem.length
        units = np.eye(size).reshape(size, problem.tx, problem.length)
        self.path_echoes = np.array([problem.echoes(unit) for unit in units])
        self.clutter_echoes = np.array([problem.clutter_echoes(unit) for unit in units])

        self.covariance, scale = cp.Variable((size, size)), cp.Variable()
        self.signal = cp.Parameter(((paths + 1) ** 2, size**2))
        self.clutter, self.noise = cp.Parameter(size**2), cp.Parameter(nonneg=True)
        least, multiplier = cp.Variable(), cp.Variable(nonneg=True)
        entries = cp.vec(self.covariance, order="C")
        gram = cp.reshape(self.signal @ entries, (paths + 1, paths + 1), order="C")
        # By the S-lemma, the form in [1; x] is at least `least` wherever u0 + r x is in the sphere.
        corner, ball = np.diag([1.0] + [0.0] * paths), np.diag([-1.0] + [1.0] * paths)
        constraints = [
            hermitian.semidefinite(gram - least * corner + multiplier * ball),
            hermitian.semidefinite(self.covariance),
            cp.diag(self.covariance) == scale,
            self.clutter @ entries + self.noise * scale == 1,
        ]
        self.program = cp.Problem(cp.Maximize(least), constraints)

    def best_code(self, current: Design, rng: np.random.Generator) -> np.ndarray:
        """The best code for the current filter, among draws from the relaxation's solution."""
        noise = self.problem.noise.output_power(current.filter)
        # In these units the current code's interference and guarantee are both 1.
        unit = noise + self.problem.clutter_power(current.code, current.filter)
        weights = current.filter.conj() / np.sqrt(unit)
        paths = np.einsum("skrw,rw->ks", self.path_echoes, weights)
        paths *= 10 ** (-current.worst_case_sinr_db / 20)
        clutter = np.einsum("sjrw,rw->js", self.clutter_echoes, weights)
        rows = np.vstack([self.sphere.center @ paths, self.sphere.radius * paths])
        self.signal.value = hermitian.gram_weights(rows[:, None])
        self.clutter.value = hermitian.gram_weights(clutter[None])[0]
        self.noise.value = noise / unit
        self.solver.solve(self.program)

        root = hermitian.square_root(hermitian.unpack(self.covariance.value))
        codes = np.exp(1j * np.angle(hermitian.candidates(root, DRAWS, rng)))
        amplitudes = np.array([self.sphere.worst_amplitude(each) for each in codes @ paths.T])
        interference = noise / unit + np.sum(np.abs(codes @ clutter.T) ** 2, axis=1)
        return codes[np.argmax(amplitudes**2 / interference)].reshape(current.code.shape)
