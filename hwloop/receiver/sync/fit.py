"""The MIMO impulse response in one observation of the pilots.

A tap is the (rx, tx) matrix at one delay. Energies are in units of the noise that the fit
leaves, so a tap that holds no echo has an energy of about `rx * tx`.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from scipy.special import fdtri

from designer import Path
from hwloop.core.arrays import Samples
from hwloop.receiver.sync.elimination import Elimination
from hwloop.receiver.sync.path_filters import PathFilters
from hwloop.receiver.sync.regression import PilotRegression

_TAP_FALSE_ALARM, _CLEAR_TAP = 1e-7, 5.0
_CHANCE_INFLATION = 1.5
"""What white noise shows anyway, since its own power is estimated from few chips."""


class PilotFit:
    """A fit to `whitened`, (rx, rows). Fits that are given the same `leftover` can be compared.

    `mixing` takes the antennas to beams of unit noise.
    """

    def __init__(
        self, regression: PilotRegression, whitened: Samples, leftover: Samples | None = None
    ) -> None:
        if leftover is None:
            leftover = regression.leftover_whitener(whitened)
        self.regression, self._whitened, self.leftover = regression, whitened, leftover
        self.mixing = leftover @ regression.whitener.spatial

    @cached_property
    def _correlation(self) -> Samples:
        return self.regression.correlate(self.leftover @ self._whitened)

    def threshold(self, false_alarm: float) -> float:
        """The energy that noise alone gives one tap with probability `false_alarm`."""
        rx, rows = len(self.mixing), self.regression.spare_rows
        pairs = rx * self.regression.tx
        return pairs * rows / (rows - rx) * fdtri(2 * pairs, 2 * rx * (rows - rx), 1 - false_alarm)

    def peak_energy(self) -> float:
        """The most that any one delay explains on its own."""
        return float(np.max(sum(each.energies() for each in self._eliminations())))

    def noise_inflation(self) -> float:
        """How far the noise passes what `threshold` expects, in its worst direction.

        Spectral lines that survive averaging are not white. Reversed in time, the observation has
        the same spectrum and no echo, so fitting that shows what they alone would do.
        """
        decoy = PilotFit(self.regression, self._whitened[:, ::-1].conj())
        matched = np.hstack(
            [
                decoy._correlation[:, band.beams] / np.sqrt(band.gram.diagonal().real)[:, None]
                for band in self.regression.bands
            ]
        )
        # Of white noise, the largest singular value would be about the sum of the sides' roots.
        inflation = float(np.linalg.norm(matched, 2) / np.sqrt(matched.shape).sum()) ** 2
        return max(1.0, inflation / _CHANCE_INFLATION)

    def all_taps(self) -> Samples:
        """The least-squares response at every delay, (delays, rx, tx)."""
        return self._all_taps

    def clear_indices(self) -> list[int]:
        """Where in `all_taps` the strongest is, and then any that stand well above most."""
        powers = np.sum(np.abs(self.mixing @ self._all_taps) ** 2, axis=(1, 2))
        chance = np.median(powers) * (1 + _CLEAR_TAP / np.sqrt(self._all_taps[0].size))
        strongest, *others = np.argsort(-powers).tolist()
        return [strongest, *(index for index in others if powers[index] > chance)]

    @cached_property
    def _all_taps(self) -> Samples:
        return self._as_taps(self._dense)

    @cached_property
    def _dense(self) -> Samples:
        return np.hstack([b.solve(self._correlation[:, b.beams]) for b in self.regression.bands])

    @property
    def most_energy(self) -> float:
        """What all delays explain together. It bounds `energy`, and needs no search for taps."""
        return float(np.vdot(self._correlation, self._dense).real)

    def overlap(self, other: "PilotFit", later: int) -> complex:
        """The inner product of the two echoes, if `other`'s comes so many chips `later`.

        With itself it is `most_energy`. They must share their regression and their `leftover`.
        """
        rows = np.arange(len(self._dense))
        moved = rows + later * self.regression.tx
        inside = (moved >= 0) & (moved < len(rows))
        return complex(np.vdot(self._dense[inside], other._correlation[moved[inside]]))

    @cached_property
    def tap_noise(self) -> float:
        """The variance of one entry of a weighted tap, going by the delays that hold no echo."""
        taps = self.regression.whitener.spatial @ self.all_taps()
        powers = np.mean(np.abs(taps) ** 2, axis=(1, 2))
        empty = [delay not in self.taps for delay in self.regression.delays]
        return float(powers[empty].mean() if any(empty) else powers.min())

    @cached_property
    def taps(self) -> dict[int, Samples]:
        """The taps that stand clear of the noise, by delay, fitted together."""
        chosen, solution = self._sparse
        delays = [self.regression.delays[index] for index in chosen]
        return dict(zip(delays, self._as_taps(solution), strict=True))

    @cached_property
    def weighted_taps(self) -> dict[int, Samples]:
        """`taps` with each direction weighted by its noise, for comparing one with another."""
        return {delay: self.regression.whitener.spatial @ tap for delay, tap in self.taps.items()}

    @cached_property
    def energy(self) -> float:
        """What `taps` explain, less what they would explain of noise alone."""
        chosen, solution = self._sparse
        return float(
            np.vdot(self._correlation[self.regression.unknowns_at(chosen)], solution).real
            - solution.size
        )

    def project(self, paths: Sequence[Path], origin: int = 0) -> tuple[Samples, Samples, float]:
        """Fit one coefficient to each path, with its delay counted from `origin`.

        Returns the coefficients, the covariance of their error, and the energy explained.
        """
        return PathFilters(self.regression, self.mixing, paths, origin).fit(self._correlation)

    def explained_in(
        self, fits: Iterable["PilotFit"], paths: Sequence[Path], origin: int
    ) -> list[float]:
        """The energy that `project` gives in each of `fits`. Those like this one share the work."""
        shared = PathFilters(self.regression, self.mixing, paths, origin)
        return [
            shared.fit(fit._correlation)[2]
            if fit.regression is self.regression and fit.leftover is self.leftover
            else fit.project(paths, origin)[2]
            for fit in fits
        ]

    @cached_property
    def _sparse(self) -> tuple[list[int], Samples]:
        """Add taps greedily, then drop any that later ones made needless."""
        threshold = self.threshold(_TAP_FALSE_ALARM)
        chosen = sorted(self._greedy_taps(threshold))
        while chosen:
            rows, solutions, worth = self.regression.unknowns_at(chosen), [], np.zeros(len(chosen))
            for band in self.regression.bands:
                covariance = np.linalg.inv(band.gram[np.ix_(rows, rows)])
                solutions.append(covariance @ self._correlation[rows, band.beams])
                worth += Elimination(covariance, solutions[-1], self.regression.tx).energies()
            if worth.min() >= threshold:
                return chosen, np.hstack(solutions)
            del chosen[worth.argmin()]
        return [], self._correlation[:0]

    def _greedy_taps(self, threshold: float) -> list[int]:
        eliminations = self._eliminations()
        chosen: list[int] = []
        while len(chosen) < len(self.regression.delays):
            gains = sum(elimination.energies() for elimination in eliminations)
            best = int(np.argmax(gains))
            if np.max(gains) < threshold:
                break
            chosen.append(best)
            for elimination in eliminations:
                elimination.free(best)
        return chosen

    def _eliminations(self) -> list[Elimination]:
        return [
            Elimination(band.gram, self._correlation[:, band.beams], self.regression.tx)
            for band in self.regression.bands
        ]

    def _as_taps(self, solution: Samples) -> Samples:
        beams = solution.reshape(-1, self.regression.tx, len(self.mixing)).swapaxes(1, 2)
        return np.linalg.inv(self.mixing) @ beams


def fits_to(regression: PilotRegression, whitened: Samples, leftover: Samples) -> list[PilotFit]:
    """One for each of several observations, which are quicker to correlate together."""
    fits = [PilotFit(regression, each, leftover) for each in whitened]
    for fit, correlation in zip(fits, regression.correlate(leftover @ whitened), strict=True):
        fit._correlation = correlation
    return fits


def likeliest_fits(
    regression: PilotRegression, whitened: Samples, peaks: np.ndarray, count: int
) -> dict[int, PilotFit]:
    """By timing and the best first: fits to the `count` of `whitened` with the highest `peaks`."""
    likeliest = np.argsort(-peaks)[:count].tolist()
    leftover = regression.leftover_whitener(whitened[likeliest[0]])
    fits = fits_to(regression, whitened[likeliest], leftover)
    return best_first(dict(zip(likeliest, fits, strict=True)))


def best_first(fits: dict[int, PilotFit]) -> dict[int, PilotFit]:
    """`fits`, led by the one of most `energy`. One that cannot lead is not searched for taps."""
    best, *others = order = sorted(fits, key=lambda timing: -fits[timing].most_energy)
    for timing in others:
        least = fits[best].energy
        if fits[timing].most_energy >= least:
            # Of equals, such as those without a tap, the one that was given first leads.
            rivals = [each for each in fits if each in (best, timing)]
            best = max(rivals, key=lambda each: fits[each].energy)
    return {timing: fits[timing] for timing in (best, *order)}
