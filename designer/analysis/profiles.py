"""How well a code and its filter tell ranges apart."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from designer.analysis.signals import half_width, power_db
from designer.checks import Real, complex_array
from designer.errors import ProblemError
from designer.output.profile import lags_of, profile_of
from designer.problem import Problem


@dataclass(frozen=True, eq=False)
class RangeProfile:
    """`magnitude[i]` is the filter's output `delays[i]` chips after the target, over that at 0."""

    delays: NDArray[np.int64]
    magnitude: Real

    @property
    def peak_sidelobe_db(self) -> float:
        """The highest level at any delay but 0."""
        return float(power_db(self.magnitude[self.delays != 0].max(initial=0) ** 2))

    @property
    def integrated_sidelobe_db(self) -> float:
        """The energy at all delays but 0."""
        return float(power_db(np.sum(self.magnitude[self.delays != 0] ** 2)))

    @property
    def resolution_chips(self) -> float:
        """The main lobe's full width at half its amplitude. With no sidelobes it is 1."""
        earlier, later = self.magnitude[self.delays <= 0], self.magnitude[self.delays >= 0]
        return half_width(earlier[::-1]) + half_width(later)


def range_profile(problem: Problem, code: ArrayLike, filter: ArrayLike) -> RangeProfile:
    """The output of `filter` (rx, window) as it slides along the nominal echo of `code`.

    That is the echo of a sphere's center, or of the path on which an annular guarantee rests.
    This is the profile that `OutputSidelobe` limits.
    """
    chips = complex_array(code, "the code", problem.tx, problem.length)
    weights = complex_array(filter, "the filter", problem.rx, problem.window)
    sizes, delays = np.abs(profile_of(problem, chips, weights)), np.array(lags_of(problem))
    main = sizes[-delays[0]]
    if main <= 1e-12 * sizes.max():
        raise ProblemError("the filter gives no output for the nominal echo")
    return RangeProfile(delays, sizes / main)
