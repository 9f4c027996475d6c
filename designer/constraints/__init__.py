"""Conditions that a code must meet, one a file."""

from designer.constraints.base import Constraint
from designer.constraints.notch import Notch
from designer.constraints.output_sidelobe import OutputSidelobe
from designer.constraints.peak_to_average import PeakToAverage
from designer.constraints.phases import Phases
from designer.constraints.sidelobe import Sidelobe
from designer.constraints.similarity import Similarity

__all__ = [
    "Constraint",
    "Notch",
    "OutputSidelobe",
    "PeakToAverage",
    "Phases",
    "Sidelobe",
    "Similarity",
]
