"""How many pulses to take, when it is the width of the interval that is asked for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

WEAK_WIDTH_DB = 1.5
"""The width that an echo below 0 dB is measured to, if neither pulses nor a width is given."""

_SPARE, _MOST_GROWTH, _LEAST_GROWTH = 1.15, 4.0, 1.25
_CAUTION_PULSES = 16
"""A width from few pulses is itself uncertain, and stopping at a lucky one would spoil coverage."""


@dataclass(frozen=True)
class Precision:
    """Go on, up to `most_pulses`, until the interval is at most `width_db` wide.

    Without a width, only a weak echo is measured further.
    """

    most_pulses: int
    width_db: float | None = None

    @classmethod
    def saved_in(cls, record: Mapping[str, Any]) -> "Precision | None":
        most = record.get("most_pulses")
        return None if most is None else cls(most, record.get("precision_db"))

    def to_dict(self) -> dict[str, Any]:
        return {"most_pulses": self.most_pulses, "precision_db": self.width_db}

    def pulses_wanted(self, pulses: int, sinr_db: float, width_db: float) -> int:
        """In all, after so many `pulses` gave this figure and width. No more if they will do."""
        if self.width_db is None and sinr_db >= 0:
            return pulses
        excess = width_db * (1 + _CAUTION_PULSES / pulses) / (self.width_db or WEAK_WIDTH_DB)
        if excess <= 1:
            return pulses
        growth = max(_SPARE * excess**2, _LEAST_GROWTH) if excess < _MOST_GROWTH else math.inf
        return min(math.ceil(pulses * min(growth, _MOST_GROWTH)), self.most_pulses)
