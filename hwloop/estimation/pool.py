"""Pool the rounds of a weak echo, for as long as they agree."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.special import gammainccinv

from designer import Path, Problem
from hwloop.core.arrays import Samples, power
from hwloop.estimation.channel import Channel, best_timing, fit_channel
from hwloop.estimation.evidence import Correlator, Evidence, total
from hwloop.estimation.uncertainty import SizedSphere, pooled_sphere
from hwloop.receiver.frame import RESPONSE_CHIPS
from hwloop.receiver.sounding import Sounding
from hwloop.receiver.sync.whitening import Whitener, spatial_covariance

MOST_ROUNDS = 8

_WANTED, _STRONG = 100.0, 300.0
"""The pilots' echo over the noise, for each antenna: enough if pooled, and enough by itself."""

_FEWEST_ANTENNAS = 8
"""A smaller array has less to learn, but needs as strong an echo to compare two measurements."""

_FALSE_CHANGE = 1e-3
_SLIGHT = 2e-3
"""A change with less than this share of the echo's energy is as small as that of the lock."""

_SAME_NOISE = 1.4


def is_weak(sounding: Sounding) -> bool:
    """Whether the pilots of one round are too faint to design from.

    The error of a subtracted background is the same in every round, so a room is never pooled.
    """
    fit = sounding.fit
    antennas = max(fit.regression.tx + len(fit.mixing), _FEWEST_ANTENNAS)
    return sounding.remains is None and fit.energy < _STRONG * antennas


@dataclass(frozen=True, eq=False)
class Pooled:
    """The `channel` in the `evidence` of the latest `rounds`.

    It needs `pulses_lacking` more of each code to be precise. That is 0 for a channel that drifts,
    which longer rounds would only blur.
    """

    channel: Channel
    uncertainty: SizedSphere
    evidence: Evidence
    rounds: int
    pulses_lacking: int


@dataclass(frozen=True, eq=False)
class _Round:
    evidence: Evidence
    same_tuning: bool


class Pool:
    """The latest rounds, newest first, lined up in time and phase."""

    def __init__(self, beliefs: Sequence[Problem], confidence: float) -> None:
        self.beliefs, self._confidence = list(beliefs), confidence
        self._rounds: list[_Round] = []
        self._pooled, self._taps = 0, np.zeros(0, complex)

    def clear(self) -> None:
        self._rounds, self._pooled = [], 0

    def retune(self) -> None:
        """The rounds so far may still be pooled, but a step from them is no sign of drift."""
        self._rounds = [replace(each, same_tuning=False) for each in self._rounds]

    def add(self, sounding: Sounding) -> Pooled:
        if self._rounds and not _whitens(self._rounds[0].evidence.whitener, sounding.quiet):
            self.clear()
        halves = self._halves(sounding)
        if self._rounds:
            offset = total(halves).offset_from(self._taps)
            halves = [half.moved(*offset) for half in halves]
        self._rounds = [_Round(total(halves), True), *self._rounds[: MOST_ROUNDS - 1]]
        wanted = _WANTED * sum(halves[0].matched.shape[1:])

        count = min(self._pooled + 1, len(self._rounds))
        while True:
            rounds = [each.evidence for each in self._rounds[:count]]
            channel = fit_channel(total(rounds), self.beliefs)
            self._rounds = [
                replace(r, evidence=r.evidence.moved(channel.shift)) for r in self._rounds
            ]
            halves = [half.moved(channel.shift) for half in halves]
            rounds = [each.evidence for each in self._rounds[:count]]
            if (agreeing := _agreeing(rounds, channel)) == count:
                break
            count = agreeing
        evidence = total(rounds)
        self._pooled, self._taps = count, channel.taps(evidence)

        steps = [each.evidence for each in self._rounds if each.same_tuning]
        fits = steps if len(steps) > 1 else halves
        drifts = any(_differ(*pair, channel.paths) for pair in pairwise(fits))
        sized = pooled_sphere(
            channel.paths,
            channel.coefficients,
            evidence,
            fits if drifts else [],
            fits is halves,
            self._confidence,
        )
        missing = max(wanted / power(self._taps) - evidence.pilot_chips, 0)
        frame = sounding.captures[0].frame
        frames = 0 if drifts else math.ceil(missing / frame.pilot_length)
        return Pooled(channel, sized, evidence, count, frames * frame.pulse_starts.shape[1])

    def _halves(self, sounding: Sounding) -> list[Evidence]:
        """The round's first and second halves, with its captures lined up."""
        frame = sounding.captures[0].frame
        whitener, reach = sounding.fit.regression.whitener, frame.max_delay + RESPONSE_CHIPS
        if self._rounds:
            whitener, reach = self._rounds[0].evidence.whitener, self._rounds[0].evidence.reach
        correlator = Correlator(frame, whitener, reach)
        captures = [correlator.halves(each) for each in sounding.captures]
        if len(captures) > 1:
            first = total(max(captures, key=lambda halves: power(total(halves).correlation())))
            taps = best_timing(first)[1].values
            offsets = [total(halves).offset_from(taps) for halves in captures]
            captures = [[h.moved(*by) for h in c] for c, by in zip(captures, offsets, strict=True)]
        parts = [half for halves in captures for half in halves]
        return [total(parts[: len(captures)]), total(parts[len(captures) :])]


def _whitens(whitener: Whitener, quiet: Samples) -> bool:
    """Whether the noise is still what `whitener` was fitted to."""
    some = quiet[:: max(1, len(quiet) // 64)]
    powers = np.linalg.eigvalsh(spatial_covariance(whitener.apply(some)))
    return bool(powers[0] > 1 / _SAME_NOISE and powers[-1] < _SAME_NOISE)


def _agreeing(rounds: Sequence[Evidence], channel: Channel) -> int:
    """How many of `rounds`, newest first, have come since the last change."""
    for count in range(1, len(rounds)):
        if _differ(total(rounds[:count]), total(rounds[count:]), channel.paths):
            return count
    return len(rounds)


def _differ(first: Evidence, second: Evidence, paths: Sequence[Path]) -> bool:
    """Whether the paths' coefficients, or their matrices, differ by more than noise explains."""
    coefficients = [[each.normal_equations(paths)] for each in (first, second)]
    rows = np.flatnonzero(first.templates(paths).any(axis=(0, 2)))
    matrices = [
        [
            (gram[np.ix_(rows, rows)], each.correlation()[rows, band.beams])
            for band, gram in zip(each.whitener.bands, each.grams, strict=True)
        ]
        for each in (first, second)
    ]
    return _fit_better_apart(*coefficients) or _fit_better_apart(*matrices)


def _fit_better_apart(
    first: Sequence[tuple[Samples, Samples]], second: Sequence[tuple[Samples, Samples]]
) -> bool:
    """A likelihood-ratio test on two sets of normal equations, blind to a common phase."""
    apart, together, across, unknowns = np.zeros(2), 0.0, 0j, 0
    for pair in zip(first, second, strict=True):
        (gram, one), (other_gram, other) = pair
        apart += [np.vdot(b, np.linalg.pinv(a, 1e-10, hermitian=True) @ b).real for a, b in pair]
        joint = np.linalg.pinv(gram + other_gram, 1e-10, hermitian=True)
        together += np.vdot(one, joint @ one).real + np.vdot(other, joint @ other).real
        across += np.vdot(one, joint @ other)
        unknowns += one.size
    gain = apart.sum() - together - 2 * abs(across)
    return bool(gain > gammainccinv(unknowns, _FALSE_CHANGE) + _SLIGHT * apart.prod() / apart.sum())
