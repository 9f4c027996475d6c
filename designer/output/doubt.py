"""What the doubt about the coefficients takes from the nominal echo's amplitude."""

from typing import NamedTuple

import numpy as np

from designer.checks import Complex, Real
from designer.problem import Problem
from designer.sets import Annulus
from designer.sets.ball import Ball
from designer.sets.region import Region


class Doubt(NamedTuple):
    """The loss is the norm of `weights * c` if `jointly`, and otherwise the sum of its moduli."""

    weights: Real
    jointly: bool

    def sizes(self, shares: Complex) -> Real:
        """The terms of the loss, for `shares` (batch, paths) that are already weighted."""
        return np.linalg.norm(shares, axis=1, keepdims=True) if self.jointly else np.abs(shares)


def doubt_of(problem: Problem, region: Region) -> Doubt:
    if isinstance(region, Ball):
        return Doubt(np.full(len(problem.paths), region.radius), True)
    assert isinstance(problem.uncertainty, Annulus)
    return Doubt(np.where(region.nominal == 0, problem.uncertainty.upper, 0), False)
