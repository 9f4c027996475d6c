"""Robust design of MIMO radar codes and receive filters.

    from designer import Array, CorrelatedNoise, Problem, Sphere, design

    paths = Array(tx=4, rx=4).paths(30, multipaths=[(-10, 7), (-30, 5)])
    problem = Problem(paths, CorrelatedNoise(10, 0.8), Sphere([0.8, 0.6j, 0.2], 0.5), length=16)
    best = design(problem)
    print(best.worst_case_sinr_db, best.upper_bound_db)

`designer.stock` has codes to compare with, and `designer.analysis` has patterns and spectra.
`designer.cases` designs one code for several problems.
"""

import importlib
from types import ModuleType

from designer.array import Array
from designer.clutter import Clutter
from designer.constraints import Notch, OutputSidelobe, PeakToAverage, Phases, Sidelobe, Similarity
from designer.designing import design
from designer.errors import ConstraintError, ProblemError
from designer.filtering import robust_filter
from designer.noise import CorrelatedNoise, MeasuredNoise
from designer.path import Path
from designer.problem import Problem
from designer.result import Design
from designer.sets import Annulus, Sphere
from designer.sinr import sinr_db, worst_case_sinr_db

__all__ = [
    "Annulus",
    "Array",
    "Clutter",
    "ConstraintError",
    "CorrelatedNoise",
    "Design",
    "MeasuredNoise",
    "Notch",
    "OutputSidelobe",
    "Path",
    "PeakToAverage",
    "Phases",
    "Problem",
    "ProblemError",
    "Sidelobe",
    "Similarity",
    "Sphere",
    "design",
    "robust_filter",
    "sinr_db",
    "worst_case_sinr_db",
]


def __getattr__(name: str) -> ModuleType:
    """Load the public submodules on first use, so that `import designer` stays quick."""
    if name in ("analysis", "cases", "stock"):
        return importlib.import_module(f"designer.{name}")
    raise AttributeError(f"module 'designer' has no attribute {name!r}")
