"""Quick mode's convergence curves.

The fast method climbs from many starts at once, so it has no one history. This is a single climb
of the same objective, from random phases as the paper's is.
"""

import numpy as np
from scipy.optimize import OptimizeResult, minimize

import designer

MAX_ITERATIONS = 40
_DB_PER_NEPER = 10 / np.log(10)


def ascent_history_db(problem: designer.Problem, rng: np.random.Generator) -> np.ndarray:
    """The guarantee of the code with its best filter, at the start and after each iteration."""
    shape = (problem.tx, problem.length)
    impulses = np.eye(problem.tx * problem.length).reshape(-1, *shape)
    responses = np.stack([problem.echoes(impulse) for impulse in impulses], axis=-1)
    operators = responses.reshape(len(problem.paths), -1, len(impulses))

    def loss(phases: np.ndarray) -> tuple[float, np.ndarray]:
        chips = np.exp(1j * phases)
        best = designer.robust_filter(problem, chips.reshape(shape))
        # The filter is R^-1 Y u for the weakest u, and the slope is that of the SINR at this u.
        matched = problem.noise.solve(responses @ chips).reshape(len(operators), -1)
        weakest = np.linalg.lstsq(matched.T, best.filter.ravel())[0]
        terms = weakest @ (best.filter.conj().ravel() @ operators) * chips
        return -best.worst_case_sinr_db, 2 * _DB_PER_NEPER * (terms / terms.sum()).imag

    def record(intermediate_result: OptimizeResult) -> None:
        history_db.append(-intermediate_result.fun)

    start = 2 * np.pi * rng.random(len(impulses))
    history_db = [-loss(start)[0]]
    options = {"maxiter": MAX_ITERATIONS}
    minimize(loss, start, jac=True, method="L-BFGS-B", callback=record, options=options)
    return np.array(history_db)
