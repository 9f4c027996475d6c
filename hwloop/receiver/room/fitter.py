"""Fit the background and its paths together, and find the path to add next."""

import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from hwloop.core.arrays import Samples, power
from hwloop.receiver.room.scatter import Scatter, flatten
from hwloop.receiver.room.shifting import ramp
from hwloop.receiver.room.split import Scene, Split
from hwloop.receiver.room.tangents import Tangents

_SHAPE_ERROR = 1e-4
"""The share of an echo's energy that paths of an assumed pulse shape cannot be asked to explain."""

_VALUES_A_PAIR = 8
"""About how many independent values, for each pair of antennas, hold what paths leave over."""

_DRIFT = 0.002
"""How far a phase, delay or level that seems to stand still may move: radians, samples, nepers."""

_APART, _STILL_EXPLAINS = 3.0, 0.9
"""How far paths may raise the background's variances, and the share that old ones must explain."""

_FALSE_PATH, _SHORTLIST = 14.0, 3
_DELAY_STEP = 0.25
_MOST_STEPS, _SETTLED = 15, 0.02
_SINGULAR = 1e-11
"""The damping that a path needs, since its two vectors can trade their size and phase."""


class Fitter:
    """Damped Gauss-Newton steps on all the real unknowns: the background's, then each path's."""

    def __init__(self, scene: Scene, free: NDArray[np.bool_], start: Split) -> None:
        self._scene, self._free = scene, free
        self._turn = -2j * np.pi * fft.fftfreq(len(scene.pulse))[:, None]
        self._values = _VALUES_A_PAIR * scene.mean.shape[1]
        self._floor = _SHAPE_ERROR * self._unexplained(start.rest(scene))
        self._finest = self._allowing(0.0)
        self._delays = np.arange(0, len(scene.pulse), _DELAY_STEP)

    @cached_property
    def _pulses(self) -> Samples:
        """At each of the delays that a new path may have."""
        return self._scene.pulse * ramp(self._delays, len(self._scene.pulse))

    def helped_by(self, like: Split, start: Split) -> Split | None:
        """`start` with the paths of `like`, if they explain nearly all that it leaves."""
        if not len(like.delays):
            return None
        helped = start.with_paths_like(like, self._scene)
        before, after = (self._unexplained(each.rest(self._scene)) for each in (start, helped))
        return helped if after < (1 - _STILL_EXPLAINS) * before else None

    def refined(self, split: Split, settled: float = _SETTLED) -> Split:
        damping, rest = 1e-6, split.rest(self._scene)
        for _ in range(_MOST_STEPS):
            scatter, tangents = self._allowing(self._unexplained(rest)), self._tangents(split)
            # Without a price on their size, two close paths could grow and cancel without limit.
            price, values = self._prior(split)
            normal = tangents.normal(scatter) + np.diag(price / 4)
            gradient = tangents.gradient(rest, scatter) - price * values / 4
            cost = power(scatter.whiten(rest)) + price @ values**2 / 4
            for _ in range(6):
                step = np.linalg.solve(_damped(normal, damping), gradient)
                moved = self._moved(split, step)
                left = moved.rest(self._scene)
                gained = cost - power(scatter.whiten(left)) - price @ (values + step) ** 2 / 4
                damping *= 0.1 if gained >= 0 else 30
                if gained >= 0:
                    split, rest = moved, left
                    break
            if len((fewer := self._without_vanished(split)).delays) < len(split.delays):
                split, rest = fewer, fewer.rest(self._scene)
            if gained < settled:
                break
        scatter = self._allowing(self._unexplained(rest))
        clutter = scatter.coefficients(rest)
        unknowns = split.received.size + split.sent.size
        score = self._values * np.log(scatter.noise) + power(clutter) + unknowns
        return replace(split, score=score, clutter=clutter)

    def with_another_path(self, split: Split) -> Split | None:
        """Add the path that explains most beside all that is fitted, if it stands clear."""
        scene, scatter = self._scene, self._finest
        tangents, rest = self._tangents(split), split.rest(scene)
        normal = _damped(tangents.normal(scatter), _SINGULAR)
        step = np.linalg.solve(normal, tangents.gradient(rest, scatter))
        rest = rest - tangents.combined(step)
        delays, pulses = self._delays, self._pulses
        matched = pulses.conj() @ scatter.solve(rest)
        trials = max(16, 256 // scene.mean.shape[1])
        if not len(scatter.components):
            # Without clutter every delay costs alike, so only the strongest need their vectors.
            strongest = np.argsort(-np.linalg.norm(matched, axis=1))[: _SHORTLIST * trials]
            delays, pulses, matched = delays[strongest], pulses[strongest], matched[strongest]
        left, sizes, right = np.linalg.svd(matched.reshape(len(delays), scene.rx, -1), False)
        matrices = flatten(left[:, :, :1] * right[:, :1])
        shared = np.einsum("kdp,dp->dk", pulses @ scatter.explaining.conj(), matrices)
        norms = power(scene.pulse) * (1 + 1e-12) - np.sum(np.abs(shared) ** 2, axis=1)
        likeliest = np.argsort(-(sizes[:, 0] ** 2) / norms)[:trials]
        received, sent = left[likeliest, :, 0], right[likeliest, 0]
        trial = replace(split, delays=delays[likeliest], received=received, sent=sent)

        # What each trial could explain, at either phase, that the fitted unknowns could not.
        count, wider = len(normal), tangents.joined(pulses[likeliest], trial.matrices)
        gram, pairs = wider.normal(scatter), np.arange(2 * len(likeliest)).reshape(-1, 2)
        own, crossed = gram[count:, count:], gram[:count, count:]
        free = own - crossed.T @ np.linalg.solve(normal, crossed) + 1e-9 * np.diag(own.diagonal())
        pulls = wider.gradient(rest, scatter)[count:][pairs]
        blocks = free[pairs[:, :, None], pairs[:, None, :]]
        weights = np.linalg.solve(blocks, pulls[..., None])[..., 0]
        gains = np.sum(weights * pulls, axis=1)
        best = gains.argmax()
        if gains[best] < _FALSE_PATH + (np.sqrt(scene.rx) + np.sqrt(sent.shape[1])) ** 2:
            return None
        return replace(
            split,
            delays=np.append(split.delays, trial.delays[best]),
            received=np.vstack([split.received, received[best] * complex(*weights[best])]),
            sent=np.vstack([split.sent, sent[best]]),
        )

    def with_doubt(self, split: Split) -> Split:
        """It is large if a path could be traded for a change in the background.

        What was held may still have drifted a little.
        """
        everything = copy.copy(self)
        everything._free = np.ones_like(self._free)
        scatter, count = self._allowing(self._unexplained(split.rest(self._scene))), len(self._free)
        if not self._scene.parts.any():
            return replace(split, doubt=np.zeros((count, count)))
        normal = everything._tangents(split).normal(scatter)
        normal = 2 * (normal + np.diag(everything._prior(split)[0]))
        normal[range(count), range(count)] += np.where(self._free, 0, _DRIFT**-2)
        doubt = np.linalg.inv(_damped(normal, 1e-13))[:count, :count]
        alone = np.linalg.inv(_damped(normal[:count, :count], 1e-13))
        apart = bool(np.all(doubt.diagonal() < _APART * alone.diagonal()))
        return replace(split, doubt=doubt, apart=apart)

    def _without_vanished(self, split: Split) -> Split:
        energies = power(self._scene.pulse) * np.sum(np.abs(split.matrices) ** 2, axis=1)
        kept = energies > 1e-3 * self._finest.noise
        return replace(
            split, delays=split.delays[kept], received=split.received[kept], sent=split.sent[kept]
        )

    def _unexplained(self, rest: Samples) -> float:
        """The energy in `rest` that neither clutter nor noise accounts for."""
        scatter = self._scene.scatter
        rest = scatter.noise * scatter.solve(rest)
        return max(0.0, power(rest) - scatter.noise * (rest.size + 2 * np.sqrt(rest.size)))

    def _allowing(self, unexplained: float) -> Scatter:
        scatter = self._scene.scatter
        return scatter.with_noise(scatter.noise + (unexplained + self._floor) / self._values)

    def _tangents(self, split: Split) -> Tangents:
        """How the fit moves with each unknown."""
        scene, (count, rx), tx = self._scene, split.received.shape, split.sent.shape[1]
        parts, pulses = split.background(scene), split.pulses(scene)
        whole = parts.sum(axis=0)
        dense = np.concatenate([1j * parts, [self._turn * whole, whole]])[self._free]
        by_rx = np.eye(rx)[:, :, None] * split.sent[:, None, None, :]
        by_tx = split.received[:, None, :, None] * np.eye(tx)[:, None, :]
        entries = flatten(np.concatenate([by_rx, by_tx], axis=1))
        matrices = np.concatenate([split.matrices[:, None], entries, 1j * entries], axis=1)
        # A path's first unknown is its delay, which changes its shape.
        which = np.arange(count)[:, None] + count * (np.arange(matrices.shape[1]) == 0)
        shapes = np.concatenate([pulses, pulses * self._turn.T])
        return Tangents(dense, shapes, which.ravel(), matrices.reshape(-1, rx * tx))

    def _prior(self, split: Split) -> tuple[NDArray[np.floating], NDArray[np.floating]]:
        """Precisions that let each path change by about its own size, and the present values."""
        sides, none = (split.received, split.sent), np.zeros(self._free.sum())
        sizes = np.hstack([np.abs(each) ** 2 @ np.ones((each.shape[1],) * 2) for each in sides])
        vectors, delays = np.hstack(sides), np.ones((len(split.delays), 1))
        precisions = np.hstack([0.01 * delays, 1 / sizes, 1 / sizes])
        values = np.hstack([0 * delays, vectors.real, vectors.imag])
        return np.append(none, precisions), np.append(none, values)

    def _moved(self, split: Split, step: NDArray[np.floating]) -> Split:
        own = np.zeros(len(self._free))
        own[self._free] = step[: self._free.sum()]
        rx, sides = self._scene.rx, self._scene.rx + split.sent.shape[1]
        paths = step[self._free.sum() :].reshape(len(split.delays), 1 + 2 * sides)
        vectors = paths[:, 1 : 1 + sides] + 1j * paths[:, 1 + sides :]
        return Split(
            split.phases + own[:-2],
            split.delay + own[-2],
            float(np.clip(split.level + own[-1], -1, 1)),
            split.delays + paths[:, 0],
            split.received + vectors[:, :rx],
            split.sent + vectors[:, rx:],
        )


def _damped(normal: NDArray[np.floating], damping: float) -> NDArray[np.floating]:
    return normal + np.diag(damping * normal.diagonal() + np.finfo(float).tiny)
