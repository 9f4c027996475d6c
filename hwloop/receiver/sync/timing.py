"""Time the direct path when other paths arrive a fraction of a chip from it.

The strongest timing then lies between the paths, and a filter belongs at the direct one's.
"""

from collections.abc import Sequence

import numpy as np

from designer import Path
from hwloop.core.arrays import Samples
from hwloop.receiver.sync.fit import PilotFit

_CLEAR_ENERGY = 10.0
_GOOD_FIT = 0.8
_FRONT_END_SHARE = 0.03
"""The share of an echo that a front end's own spread may leave unexplained."""


def has_fractions(paths: Sequence[Path]) -> bool:
    """A calibration's response is the same on every path, and a fraction of a chip is not."""
    return any(not np.array_equal(path.response, paths[0].response) for path in paths)


def direct_timing(
    fits: dict[int, PilotFit],
    paths: Sequence[Path],
    nominal: Samples | None,
    start: tuple[int, int],
) -> tuple[int, int]:
    """The timing and delay near `start` at which the echo has the shape that `paths` expect.

    Free coefficients can absorb a wrong timing, above all on one antenna. So among the timings that
    fit, the one wins whose echo is most like that of the `nominal` coefficients, if there are any.
    """
    unexplained, likeness = {}, {}
    for timing, fit in fits.items():
        for delay in (start[1], start[1] - 1, start[1] + 1):
            if fit.energy <= 0 or delay not in fit.regression.delays:
                continue
            coefficients, covariance, explained = fit.project(paths, delay)
            unexplained[timing, delay] = max(0.0, 1 - (explained + _CLEAR_ENERGY) / fit.energy)
            if nominal is not None:
                matched = nominal.conj() @ np.linalg.pinv(covariance, 1e-10, hermitian=True)
                size = (matched @ nominal).real * fit.energy
                likeness[timing, delay] = abs(matched @ coefficients) ** 2 / size if size else 0.0
    least = min(unexplained.values(), default=1.0)
    if least > 1 - _GOOD_FIT:
        return start
    fitting = [option for option, share in unexplained.items() if share <= least + _FRONT_END_SHARE]
    if likeness:
        return max(fitting, key=likeness.__getitem__)
    return start if start in fitting else min(fitting, key=unexplained.__getitem__)
