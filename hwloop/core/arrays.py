"""The type of an array of samples, and the few measures of one that every layer uses."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[Any]
"""Complex values: single precision as radios give them, double in models."""


def power(values: Samples) -> float:
    """The sum of the squared magnitudes."""
    return float(np.vdot(values, values).real)


def likeness(first: Samples, second: Samples) -> float:
    """1 for two arrays that are multiples of each other, 0 for orthogonal ones."""
    return float(abs(np.vdot(first, second)) ** 2 / (power(first) * power(second) or 1))


def decibels(ratio: float) -> float:
    """A ratio of powers in dB; minus infinity unless it is positive."""
    return 10 * math.log10(ratio) if ratio > 0 else -math.inf
