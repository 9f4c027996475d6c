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
    clutter = [replace(c, taps=c.taps * np.outer(rx_gains, tx_gains)) for c in problem.clutter]
    return replace(problem, paths=paths, constraints=tuple(constraints), clutter=tuple(clutter))


def paths_with_gains(
    paths: tuple[designer.Path, ...], tx_gains: Samples, rx_gains: Samples
) -> tuple[designer.Path, ...]:
    return tuple(replace(path, matrix=path.matrix * np.outer(rx_gains, tx_gains)) for path in paths)


def with_response(problem: designer.Problem, response: Samples, delay: int) -> designer.Problem:
    """Pass every echo through the FIR `response`, whose first tap is at `delay` chips."""
    paths = [
        designer.Path(path.matrix, path.delay + delay, np.convolve(path.response, response))
        for path in problem.paths
    ]
    clutter = [
        replace(
            c, taps=np.apply_along_axis(np.convolve, 0, c.taps, response), delay=c.delay + delay
        )
        for c in problem.clutter
    ]
    return replace(problem, paths=tuple(paths), clutter=tuple(clutter))
