"""Decide which delay is the direct path, which need not be the strongest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from designer import Path
from hwloop.core.arrays import Samples, likeness, power
from hwloop.receiver.sync.fit import PilotFit
from hwloop.receiver.sync.timing import direct_timing, has_fractions

_ARRIVAL_FLOOR = 1e-3
"""An earlier tap this far below the strongest, in power, is not taken for the direct path."""

_PRECURSOR_LEVELS = (0.1, 0.01, 0.003)
"""The share of a path's power that a front end may spread one, two and three chips early."""

_CLEAR_ENERGY = 10.0
_GOOD_FIT = 0.8


@dataclass(frozen=True)
class Origin:
    """The direct path's timing and delay, and the share of the echo that the model explains."""

    timing: int
    delay: int
    model_fit: float


def find_origin(
    fits: dict[int, PilotFit],
    paths: Sequence[Path],
    measured: bool,
    faintest: float = 0.0,
    nominal: Samples | None = None,
) -> Origin:
    """The first arrival is the direct path, unless `paths` clearly fit better elsewhere.

    `measured` paths came from this radio, and also settle the timing, so that a filter made for
    them is applied just as they were seen. A weighted tap with less power than `faintest` is no
    arrival. Paths a fraction of a chip apart settle it too, with any `nominal` coefficients.
    """
    timing, fit = next(iter(fits.items()))
    taps = fit.weighted_taps
    first = _first_arrival(taps, faintest)
    if not paths:
        return Origin(timing, first, 0.0)
    delays = set(map(main_delay, paths))
    origins = {first} | {arrival - delay for arrival in _strongest(taps) for delay in delays}
    tried = fits if measured else {timing: fit}
    energies = {
        origin: fit.explained_in(tried.values(), paths, origin)
        for origin in sorted(origins, key=lambda origin: abs(origin - first))
        if origin in fit.regression.delays
    }
    explained = {
        (option, origin): each[index] - len(paths)
        for index, option in enumerate(tried)
        for origin, each in energies.items()
    }
    best = max(explained, key=explained.__getitem__)
    gain = explained[best] - explained[timing, first]
    share = explained[best] / fit.energy
    if measured and share > 0.5:
        accepted = gain > _CLEAR_ENERGY or best[1] == first
        origin = best[1]
        close = [option for option in fits if explained[option, origin] > 0.95 * explained[best]]
        if len(close) > 1:
            best = min(close, key=lambda option: _mistiming(fits[option], paths, origin)), origin
    elif best[1] < first:
        # The direct path has faded. A neighbouring tap must be more than the front end's spread.
        needed = _CLEAR_ENERGY + (0.03 * fit.energy if first - best[1] <= 2 else 0)
        accepted = gain > needed and share > _GOOD_FIT and first - best[1] in delays
    else:
        direct = fit.regression.whitener.spatial @ paths[0].matrix
        accepted = _is_behind_leakage(taps, first, best[1], direct)
    chosen = best if accepted else (timing, first)
    if not measured and has_fractions(paths):
        chosen = direct_timing(fits, paths, nominal, chosen)
        fit = fits[chosen[0]]
        explained[chosen] = fit.project(paths, chosen[1])[2] - len(paths)
    return Origin(*chosen, float(np.clip(explained[chosen] / fit.energy, 0, 1)))


def main_delay(path: Path) -> int:
    """The delay of the path's strongest tap."""
    return path.delay + int(np.abs(path.response).argmax())


def is_spread_of(taps: dict[int, Samples], weak: int, strong: int) -> bool:
    """Whether the tap at `weak` is just the front end's spread of the one at `strong`."""
    distance = abs(weak - strong)
    return (
        0 < distance <= len(_PRECURSOR_LEVELS)
        and power(taps[weak]) < _PRECURSOR_LEVELS[distance - 1] * power(taps[strong])
        and likeness(taps[weak], taps[strong]) > 0.5
    )


def _mistiming(fit: PilotFit, paths: Sequence[Path], origin: int) -> float:
    """The energy that has slid to the chips beside `paths`: a finer test than their own."""
    beside = [replace(path, delay=path.delay + step) for path in paths for step in (-1, 0, 1)]
    return fit.project(beside, origin)[2] - fit.project(paths, origin)[2]


def _strongest(taps: dict[int, Samples], count: int = 3) -> list[int]:
    return sorted(taps, key=lambda delay: -power(taps[delay]))[:count]


def _first_arrival(taps: dict[int, Samples], faintest: float) -> int:
    strongest = max(map(power, taps.values()))
    floor = min(max(_ARRIVAL_FLOOR * strongest, faintest), strongest)
    return min(
        delay
        for delay, tap in taps.items()
        if power(tap) >= floor and not any(is_spread_of(taps, delay, other) for other in taps)
    )


def _is_behind_leakage(taps: dict[int, Samples], first: int, later: int, direct: Samples) -> bool:
    """Only an array can tell leakage from the target, by their spatial signatures."""
    return (
        direct.size >= 4
        and later in taps
        and likeness(taps[later], direct) > 0.9
        and likeness(taps[first], direct) < 0.5
    )
