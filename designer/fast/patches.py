"""A problem's clutter in the fewest terms, each with a coefficient of variance 1."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from designer.checks import Complex
from designer.path import reaching_taps
from designer.problem import Problem

RANK_TOLERANCE = 1e-13


class Patches(NamedTuple):
    """Clutter responses that begin at one delay."""

    delay: int
    taps: Complex
    """(patches, count, rx, tx)"""

    def merged(self) -> "Patches":
        """The principal components, which are as a rule fewer and give the same covariance."""
        flat = self.taps.reshape(len(self.taps), -1)
        _, values, rows = np.linalg.svd(flat, full_matrices=False)
        components = (values[:, None] * rows)[values > RANK_TOLERANCE * values[0]]
        return Patches(self.delay, components.reshape(-1, *self.taps.shape[1:]))


def heard_patches(problem: Problem) -> tuple[list[Patches], list[Patches]]:
    """The clutter that reaches the window: that of one tap, by delay, and the longer responses."""
    heard = sorted(_each_heard(problem), key=_delay)
    points = [each for each in heard if each.taps.shape[1] == 1]
    responses = [each for each in heard if each.taps.shape[1] > 1]
    return (
        [_joined(list(run)) for _, run in groupby(points, _delay)],
        [_joined(run).merged() for run in _neighbours(responses)],
    )


def _each_heard(problem: Problem) -> Iterator[Patches]:
    for each in problem.clutter:
        reach = reaching_taps(each.delay, len(each.taps), problem.length, problem.window)
        taps = math.sqrt(each.power) * each.taps[reach.start : reach.stop]
        if len(used := np.flatnonzero(taps.any(axis=(1, 2)))):
            first, last = int(used[0]), int(used[-1])
            yield Patches(each.delay + reach.start + first, taps[None, first : last + 1])


def _neighbours(responses: Sequence[Patches]) -> Iterator[list[Patches]]:
    """Runs of responses, in order of delay, that begin within the longest of their run."""
    run: list[Patches] = []
    longest = 0
    for each in responses:
        if run and each.delay - run[0].delay >= max(longest, each.taps.shape[1]):
            yield run
            run, longest = [], 0
        run.append(each)
        longest = max(longest, each.taps.shape[1])
    if run:
        yield run


def _joined(run: Sequence[Patches]) -> Patches:
    """Single responses, in order of delay, padded with zeros to the same lags."""
    first = run[0].delay
    count = max(each.delay + each.taps.shape[1] for each in run) - first
    taps = np.zeros((len(run), count, *run[0].taps.shape[2:]), np.complex128)
    for row, (delay, (response,)) in zip(taps, run, strict=True):
        row[delay - first : delay - first + len(response)] = response
    return Patches(first, taps)


def _delay(patches: Patches) -> int:
    return patches.delay
