"""A limit on range sidelobes where range is read: at the filter's output."""

import math
from dataclasses import dataclass

import numpy as np

from designer.checks import Complex, real_number, settle
from designer.constraints.base import Constraint, Levels


@dataclass(frozen=True)
class OutputSidelobe(Constraint):
    """The filter's output for the nominal echo is at most `level_db` at every lag but 0.

    The level is relative to lag 0. It binds the code and filter together: see `designer.output`.
    """

    level_db: float

    def __post_init__(self) -> None:
        settle(self, level_db=real_number(self.level_db, "output_sidelobe_db", -300, 0))

    @property
    def limit(self) -> float:
        return 10 ** (self.level_db / 20)

    def levels(self, codes: Complex) -> Levels:
        """There are none: a code has no output without its filter."""
        return Levels(np.zeros((len(codes), 0)), lambda weights: np.zeros_like(codes))

    def describe(self, level: float) -> str:
        if math.isinf(level):
            return f"output_sidelobe_db = {self.level_db:g}: the nominal echo gives no output"
        return (
            f"output_sidelobe_db = {self.level_db:g}: the peak sidelobe at the filter's output "
            f"is {20 * math.log10(max(level, 1e-15)):.2f} dB"
        )
