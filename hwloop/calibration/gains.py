"""Put a front end's gains and response into a problem."""

from dataclasses import replace

import numpy as np

import designer
from hwloop.core.arrays import Samples


def with_gains(problem: designer.Problem, tx_gains: Samples, rx_gains: Samples) -> designer.Problem:
    """Each H becomes `diag(rx_gains) H diag(tx_gains)`, and the target's a0 follows."""
    constraints = [
        designer.Sidelobe(constraint.level_db, constraint.steering * tx_gains)
        if isinstance(constraint, designer.Sidelobe)
        else constraint
        for constraint in problem.constraints
    ]
    paths = paths_with_gains(problem.paths, tx_gains, rx_gains)
    return replace(problem, paths=paths, constraints=tuple(constraints))


def paths_with_gains(
    paths: tuple[designer.Path, ...], tx_gains: Samples, rx_gains: Samples
) -> tuple[designer.Path, ...]:
    return tuple(replace(path, matrix=path.matrix * np.outer(rx_gains, tx_gains)) for path in paths)


def with_response(problem: designer.Problem, response: Samples, delay: int) -> designer.Problem:
    """Pass every path through the FIR `response`, whose first tap is at `delay` chips."""
    paths = [
        designer.Path(path.matrix, path.delay + delay, np.convolve(path.response, response))
        for path in problem.paths
    ]
    return replace(problem, paths=tuple(paths))
