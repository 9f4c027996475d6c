"""The objective for a code and several filters together, under limits on their output sidelobes."""

import copy
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from designer.cases.joint import LEAST_WEIGHT, SOFTEST
from designer.checks import Complex, Real
from designer.constraints import Constraint
from designer.fast.ascent import Ascent, Slope
from designer.output.objective import JointSinr
from designer.output.pairs import Outputs, Pairs

EVEN_SHARE = 0.02
"""Of the objective is the plain mean, so that a strong case's filter still comes inside."""


class CasesOutputs(NamedTuple):
    filters: Complex
    """(batch, weights): each case's filter in turn, flattened."""

    parts: list[Outputs]


class CasesSinr:
    """The soft minimum of a `JointSinr` for each case. A point is a code, and each case's draft.

    The cases' limits may differ, so levels are given as shares of them.
    """

    def __init__(
        self,
        cases: Sequence[tuple[Pairs, float]],
        constraints: Sequence[Constraint],
        codes: Complex,
        pins: Complex,
        stiffness: Real,
    ) -> None:
        self.parts = [JointSinr(*case, constraints, codes, pins, stiffness) for case in cases]
        self.limits, self.pins = np.array([[limit] for _, limit in cases]), pins.copy()
        for part in self.parts:
            part.pins = self.pins
        self.head = 2 * codes[0].size
        drafts = [part.first_points[:, self.head :] for part in self.parts]
        self.first_points = np.concatenate([self.parts[0].first_points[:, : self.head], *drafts], 1)
        ends = accumulate((each.shape[1] for each in drafts), initial=0)
        self.slices = [slice(*pair) for pair in pairwise(ends)]
        self.weights = np.full((len(cases), len(codes)), 1 / len(cases))

    def __call__(self, points: Real, rows: np.ndarray) -> Slope:
        slopes = [part(own, rows) for part, own in self._each(points)]
        values = np.array([slope.values for slope in slopes])
        soft, weights = self._soften(values, rows)
        weights = self._evened(weights)[..., None]
        usual = self._evened(self.weights[:, rows])[..., None]
        head, gradients, metrics = self.head, [], []
        for slope, weight, share in zip(slopes, weights, usual, strict=True):
            gradients.append(weight * slope.gradients[:, head:])
            metrics.append(slope.metric[:, head:] / np.maximum(weight, share))
        on_code = (weights * np.array([slope.gradients[:, :head] for slope in slopes])).sum(0)
        stiffness = (usual / np.array([slope.metric[:, :head] for slope in slopes])).sum(0)
        return Slope(
            (1 - EVEN_SHARE) * soft + EVEN_SHARE * values.mean(0),
            np.concatenate([on_code, *gradients], 1),
            np.concatenate([1 / stiffness, *metrics], 1),
            np.array([slope.reach for slope in slopes]).max(0),
        )

    def split(self, points: Real, rows: np.ndarray) -> tuple[Complex, Complex, Real]:
        return self.parts[0].split(points, rows)

    def pairs(self, codes: Complex, drafts: Complex) -> CasesOutputs:
        reals = np.ascontiguousarray(drafts).view(np.float64)
        parts = [
            part.pairs(codes, reals[:, own].view(np.complex128))
            for part, own in zip(self.parts, self.slices, strict=True)
        ]
        filters = [each.filters.reshape(len(codes), -1) for each in parts]
        return CasesOutputs(np.concatenate(filters, 1), parts)

    def judge(self, outputs: CasesOutputs) -> tuple[Real, Real]:
        judged = [part.judge(own) for part, own in zip(self.parts, outputs.parts, strict=True)]
        powers, levels = np.swapaxes(judged, 0, 1)
        return powers.min(0), (levels / self.limits).max(0)

    def update(self, ascent: Ascent) -> None:
        rows, values = ascent.running, []
        for part, own in self._each(ascent.points):
            values.append(part(own, rows).values)
            seen = copy.copy(ascent)
            seen.points = own
            part.update(seen)
        weights = np.maximum(self._soften(np.array(values), rows)[1], LEAST_WEIGHT / len(values))
        self.weights[:, rows] = weights / weights.sum(0)

    def _each(self, points: Real) -> Iterator[tuple[JointSinr, Real]]:
        code, drafts = points[:, : self.head], points[:, self.head :]
        for part, own in zip(self.parts, self.slices, strict=True):
            yield part, np.concatenate([code, drafts[:, own]], 1)

    def _soften(self, values: Real, rows: np.ndarray) -> tuple[Real, Real]:
        least = values.min(0)
        terms = self.weights[:, rows] * np.exp(SOFTEST * (least - values))
        return least - np.log(terms.sum(0)) / SOFTEST, terms / terms.sum(0)

    def _evened(self, weights: Real) -> Real:
        return (1 - EVEN_SHARE) * weights + EVEN_SHARE / len(weights)
