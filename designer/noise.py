"""Noise whose covariance R has a banded inverse, so that nothing of R's size is ever formed.

Each kind has a whitener C with `C^H C = R^-1`, which acts on arrays (..., rx, window).
"""

import copy
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from designer.checks import (
    Complex,
    complex_array,
    one_of,
    positive_number,
    real_number,
    settle,
    whole_number,
)
from designer.errors import ProblemError


@dataclass(frozen=True)
class CorrelatedNoise:
    """Noise with covariance `power * correlation^|i-j|` along each channel, and none between them.

    `stacking="paper"` is the covariance as the paper prints it: the samples are read chip by
    chip, across the antennas, and each run of `window` of them has that covariance.
    """

    power: float
    correlation: float = 0.0
    stacking: str = "physical"

    def __post_init__(self) -> None:
        one_of(self.stacking, "the noise's stacking", ("physical", "paper"))
        settle(
            self,
            power=positive_number(self.power, "the noise's power"),
            correlation=real_number(self.correlation, "the noise's correlation"),
        )
        if abs(self.correlation) >= 1:
            raise ProblemError(
                f"the noise's correlation must lie strictly between -1 and 1, "
                f"not {self.correlation:g}"
            )

    @property
    def separable(self) -> bool:
        """Whether every channel is whitened alone and alike."""
        return self.stacking == "physical" or self.correlation == 0

    def whiten(self, samples: Complex) -> Complex:
        """C y."""
        runs = self._to_runs(samples)
        white = runs * (self.power * (1 - self.correlation**2)) ** -0.5
        white[..., 1:] -= self.correlation * white[..., :-1]
        white[..., 0] = runs[..., 0] * self.power**-0.5
        return self._from_runs(white)

    def whiten_adjoint(self, white: Complex) -> Complex:
        """C^H y."""
        runs = self._to_runs(white)
        samples = runs * (self.power * (1 - self.correlation**2)) ** -0.5
        later = self.correlation * samples[..., 1:]
        samples[..., 0] = runs[..., 0] * self.power**-0.5
        samples[..., :-1] -= later
        return self._from_runs(samples)

    def solve(self, samples: ArrayLike) -> Complex:
        """R^-1 y, for y (..., rx, window)."""
        return self.whiten_adjoint(self.whiten(np.asarray(samples, np.complex128)))

    def output_power(self, filter: ArrayLike) -> float:
        """w^H R w, for w (rx, window)."""
        runs = self._to_runs(np.asarray(filter, np.complex128))
        # Doubling the reach each pass sums correlation^k w[i+k] in log(window) steps.
        tails, reach, weight = runs.copy(), 1, self.correlation
        while reach < runs.shape[-1] and weight != 0:
            tails[..., :-reach] += weight * tails[..., reach:]
            reach, weight = 2 * reach, weight * weight
        first, later = tails[..., 0], tails[..., 1:]
        innovation = 1 - self.correlation**2
        return float(self.power * (np.vdot(first, first) + innovation * np.vdot(later, later)).real)

    def _to_runs(self, samples: Complex) -> Complex:
        return samples if self.separable else samples.swapaxes(-1, -2).reshape(samples.shape)

    def _from_runs(self, runs: Complex) -> Complex:
        if self.separable:
            return runs
        *batch, rx, window = runs.shape
        return runs.reshape(*batch, window, rx).swapaxes(-1, -2)


@dataclass(frozen=True, eq=False, init=False)
class MeasuredNoise:
    """Noise and interference, correlated over antennas and chips.

    `covariance` is E[x x^H] of `order + 1` consecutive chips, indexed by `chip * rx + antenna`.
    Longer windows extend it as the vector autoregression that it implies.
    """

    covariance: Complex
    rx: int
    _whitener: Complex = field(repr=False, init=False)

    def __init__(self, covariance: ArrayLike, rx: int) -> None:
        rx = whole_number(rx, "the noise's rx", 1)
        matrix = complex_array(covariance, "the noise's covariance", None, None)
        if matrix.shape[0] != matrix.shape[1] or len(matrix) % rx:
            raise ProblemError(
                f"the noise's covariance must be square, with a multiple of rx = {rx} rows, "
                f"not {matrix.shape}"
            )
        if np.abs(matrix - matrix.conj().T).max() > 1e-6 * np.abs(matrix).max():
            raise ProblemError("the noise's covariance must be Hermitian")
        try:
            factor = np.linalg.cholesky((matrix + matrix.conj().T) / 2)
        except np.linalg.LinAlgError:
            raise ProblemError("the noise's covariance must be positive definite") from None
        settle(self, covariance=matrix, rx=rx, _whitener=np.tril(np.linalg.inv(factor)))

    def scaled(self, factor: float) -> "MeasuredNoise":
        """With `factor` times the power, and no second factorisation."""
        louder = copy.copy(self)
        factor = positive_number(factor, "the noise's factor")
        covariance = complex_array(self.covariance * factor, "the noise's covariance", None, None)
        settle(louder, covariance=covariance, _whitener=self._whitener * factor**-0.5)
        return louder

    @property
    def order(self) -> int:
        """How many earlier chips predict the next."""
        return len(self.covariance) // self.rx - 1

    @property
    def separable(self) -> bool:
        """Whether every channel is whitened alone and alike."""
        return False

    def whiten(self, samples: Complex) -> Complex:
        """C y."""
        white = np.zeros(samples.shape, np.complex128)
        head, later = self._split(samples.shape[-1])
        white[..., :head] = self._on_head(samples[..., :head], adjoint=False)
        for start, block in enumerate(self._recursion() if later else ()):
            white[..., head:] += block @ samples[..., start + 1 : start + 1 + later]
        return white

    def whiten_adjoint(self, white: Complex) -> Complex:
        """C^H y."""
        samples = np.zeros(white.shape, np.complex128)
        head, later = self._split(white.shape[-1])
        samples[..., :head] = self._on_head(white[..., :head], adjoint=True)
        for start, block in enumerate(self._recursion() if later else ()):
            samples[..., start + 1 : start + 1 + later] += block.conj().T @ white[..., head:]
        return samples

    def solve(self, samples: ArrayLike) -> Complex:
        """R^-1 y, for y (..., rx, window)."""
        return self.whiten_adjoint(self.whiten(np.asarray(samples, np.complex128)))

    def output_power(self, filter: ArrayLike) -> float:
        """w^H R w, for w (rx, window): the energy of C^-H w, by back substitution."""
        weights = np.asarray(filter, np.complex128)
        head, later = self._split(weights.shape[-1])
        rx, remainder = self.rx, weights.T.flatten()
        last_rows = self._whitener[-rx:].conj().T
        pivot = np.linalg.inv(last_rows[-rx:])
        power = 0.0
        for chip in range(head + later - 1, head - 1, -1):
            solved = pivot @ remainder[chip * rx : (chip + 1) * rx]
            remainder[(chip - self.order) * rx : (chip + 1) * rx] -= last_rows @ solved
            power += np.vdot(solved, solved).real
        size = head * rx
        solved = np.linalg.solve(self._whitener[:size, :size].conj().T, remainder[:size])
        return float(power + np.vdot(solved, solved).real)

    def _split(self, window: int) -> tuple[int, int]:
        """The chips that the covariance covers, and those that the recursion does."""
        head = min(window, self.order + 1)
        return head, window - head

    def _recursion(self) -> Complex:
        """The whitener's last block row, (order + 1, rx, rx), oldest chip first."""
        return self._whitener[-self.rx :].reshape(self.rx, -1, self.rx).swapaxes(0, 1)

    def _on_head(self, samples: Complex, adjoint: bool) -> Complex:
        *batch, rx, chips = samples.shape
        corner = self._whitener[: rx * chips, : rx * chips]
        stacked = samples.swapaxes(-1, -2).reshape(-1, rx * chips)
        result = stacked @ (corner.conj() if adjoint else corner.T)
        return result.reshape(*batch, chips, rx).swapaxes(-1, -2)


Noise = CorrelatedNoise | MeasuredNoise
