"""The paths of a weak echo: the believed ones until the evidence overrules them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from designer import Path, Problem
from hwloop.core.arrays import Samples, power
from hwloop.core.errors import RadioError
from hwloop.estimation.belief import Explanation, explain
from hwloop.estimation.evidence import Evidence
from hwloop.estimation.paths import NEGLIGIBLE, NO_PATH
from hwloop.estimation.sparse import TAP_COST, Taps, fit_taps
from hwloop.receiver.sync.origin import is_spread_of, main_delay

_MOST_TIMINGS = 8
_FIRST_ARRIVAL = 2 * TAP_COST
"""A false first arrival would misplace every path, so it must be worth more than other taps."""


@dataclass(frozen=True, eq=False)
class Channel:
    """`paths`, the direct one first, whose matrices have norm 1 after whitening the noise.

    Delay 0 is `shift` samples after the evidence's. Unless they are `believed`, the paths are
    measured alone.
    """

    paths: tuple[Path, ...]
    coefficients: Samples
    shift: int
    believed: bool

    def taps(self, evidence: Evidence) -> Samples:
        return np.tensordot(self.coefficients, evidence.templates(self.paths), 1)


def fit_channel(evidence: Evidence, beliefs: Sequence[Problem]) -> Channel:
    """The likeliest of the free explanation and those that start from each of `beliefs`."""
    free = _free_explanation(evidence)
    options = [free, *filter(None, (explain(evidence, each, free) for each in beliefs))]
    best = max(options, key=lambda each: each.score)
    matrices = _matrices(evidence, best.taps)
    measured = [Path(matrix, delay) for delay, matrix in matrices.items() if delay >= -1]
    paths = _joined([*best.paths, *measured])
    if not paths:
        raise RadioError(NO_PATH)
    if best is free:
        paths.sort(key=lambda path: (path.delay < 0, path.delay))
    else:
        paths[1:] = sorted(paths[1:], key=lambda path: (main_delay(path) < 0, main_delay(path)))
    sizes = np.array([np.linalg.norm(evidence.whitener.spatial @ path.matrix) for path in paths])
    kept = [0, *(1 + np.flatnonzero(sizes[1:] ** 2 > NEGLIGIBLE * power(sizes)))]
    unit = tuple(replace(paths[index], matrix=paths[index].matrix / sizes[index]) for index in kept)
    return Channel(unit, sizes[kept].astype(complex), best.shift, best is not free)


def best_timing(evidence: Evidence) -> tuple[int, Taps]:
    """The shift within a chip at which the fewest taps explain `evidence`, and those taps."""
    per_chip = evidence.per_chip
    timings = range(-(per_chip // 2), per_chip - per_chip // 2, -(-per_chip // _MOST_TIMINGS))
    fits = {timing: fit_taps(evidence, evidence.correlation(timing)) for timing in timings}
    timing = max(fits, key=lambda each: fits[each].score)
    return timing, fits[timing]


def _free_explanation(evidence: Evidence) -> Explanation:
    """Taps alone, counted from the first arrival."""
    timing, taps = best_timing(evidence)
    spatial = evidence.whitener.spatial
    whitened = {delay: spatial @ tap for delay, tap in _matrices(evidence, taps).items()}
    needed = min(_FIRST_ARRIVAL, max(taps.worth.values(), default=0))
    floor = NEGLIGIBLE * max(map(power, whitened.values()), default=0)
    arrivals = [
        delay
        for delay, tap in whitened.items()
        if taps.worth[delay] >= needed
        and power(tap) > floor
        and not any(is_spread_of(whitened, delay, other) for other in whitened)
    ]
    if first := min(arrivals, default=0):
        timing += first * evidence.per_chip
        taps = fit_taps(evidence, evidence.correlation(timing))
    return Explanation(timing, (), taps, taps.score)


def _matrices(evidence: Evidence, taps: Taps) -> dict[int, Samples]:
    """Each chosen tap as the antennas see it, (rx, tx), by delay."""
    beams = taps.values.reshape(len(evidence.delays), -1, taps.values.shape[1])
    return {
        delay: np.linalg.solve(evidence.whitener.spatial, beams[delay + evidence.reach].T)
        for delay in taps.worth
    }


def _joined(paths: Sequence[Path]) -> list[Path]:
    """Paths that arrive together are one, since no capture can tell their coefficients apart."""
    joined: dict[tuple[int, bytes], Path] = {}
    for path in paths:
        key = path.delay, path.response.tobytes()
        joined[key] = (
            replace(path, matrix=path.matrix + joined[key].matrix) if key in joined else path
        )
    return list(joined.values())
