"""Receiver noise that has the scenario's covariance once it is averaged to chips."""

import math

import numpy as np

from sim.gaussian import gaussian
from sim.signals import Real, autoregression
from sim.world import Complex, World

_RUN_CHIPS = 16


class Noise:
    """`x[n] = correlation x[n - M] + e[n]`, of variance `M power scale^2`, at M samples a chip.

    That is M interleaved, independent processes at the chip rate. Any M consecutive samples hold
    one value of each, so their mean has the scenario's power and correlation at every offset.
    A draw wastes nothing if it is a whole number of `run_samples`.
    """

    def __init__(
        self, world: World, samples_per_chip: int, scale: float, rng: np.random.Generator
    ) -> None:
        self.run_samples = _RUN_CHIPS * samples_per_chip
        self._correlation = float(world.noise_correlation)
        self._deviation = scale * math.sqrt(samples_per_chip * world.noise_power / 2)
        self._rng = rng
        self._lanes = (world.rx, 2 * samples_per_chip)
        self._latest: Real | None = None
        lags = np.arange(1, _RUN_CHIPS + 1)[:, None] - np.arange(_RUN_CHIPS + 1)
        response = np.tril(self._correlation ** np.abs(lags), 1)
        response[:, 1:] *= math.sqrt(1 - self._correlation**2)
        # Subnormal numbers would slow the product many times over.
        self._response = np.where(np.abs(response) < 1e-12, 0, response).astype(np.float32)

    def draw(self, count: int, contiguous: bool) -> Complex:
        """The next `count` samples, shaped (rx, count)."""
        rx, width = self._lanes
        if not self._correlation:
            return gaussian(self._rng, (rx, 2 * count), self._deviation).view(np.complex64)
        if self._latest is None or not contiguous:
            self._latest = gaussian(self._rng, self._lanes, self._deviation)
        parts = self._correlated(-(-count // self.run_samples), self._latest)[:, : 2 * count]
        self._latest = np.hstack([self._latest, parts[:, -width:]])[:, -width:]
        return np.ascontiguousarray(parts).view(np.complex64)

    def _correlated(self, runs: int, latest: Real) -> Real:
        """I and Q (rx, parts) for so many `runs` of chips after the `latest` chip.

        A run is a matrix times the chip before it and its own draws, so one product makes them all.
        """
        rx, width = self._lanes
        inputs = np.empty((_RUN_CHIPS + 1, rx * runs * width), np.float32)
        before, draws = inputs[0].reshape(rx, runs, width), inputs[1:]
        gaussian(self._rng, draws.shape, self._deviation, out=draws)
        before[:, 0] = latest
        if runs > 1:
            own_ends = (self._response[-1, 1:] @ draws).reshape(before.shape)[:, :-1]
            before[:, 1:] = autoregression(own_ends.mT, self._correlation**_RUN_CHIPS, latest).mT
        # As one item, a chip's samples are put in order of time far more quickly.
        chips = (self._response @ inputs).view(f"V{4 * width}")
        return np.ascontiguousarray(chips.T).view(np.float32).reshape(rx, -1)
