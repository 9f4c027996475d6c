"""The SINR of a given code and filter, in closed form."""

import math

import numpy as np
from numpy.typing import ArrayLike

from designer.checks import Complex, complex_array
from designer.errors import ProblemError
from designer.problem import Problem


def worst_case_sinr_db(problem: Problem, code: ArrayLike, filter: ArrayLike) -> float:
    """The least SINR over the problem's uncertainty set. An SINR of zero is `-inf`."""
    outputs, interference = _filter_outputs(problem, code, filter)
    return decibels(problem.uncertainty.worst_amplitude(outputs) ** 2 / interference)


def sinr_db(problem: Problem, code: ArrayLike, filter: ArrayLike, coefficients: ArrayLike) -> float:
    """`|sum c_k u_k|^2 / N`, where `coefficients` is u and `c_k = sum(conj(W) * Y_k)`.

    N is the power of the noise and the clutter at the filter's output.
    """
    gains = complex_array(coefficients, "the coefficients", len(problem.paths))
    outputs, interference = _filter_outputs(problem, code, filter)
    return decibels(float(abs(outputs @ gains)) ** 2 / interference)


def decibels(power: float) -> float:
    return 10 * math.log10(power) if power > 0 else -math.inf


def _filter_outputs(problem: Problem, code: ArrayLike, filter: ArrayLike) -> tuple[Complex, float]:
    weights = complex_array(filter, "the filter", problem.rx, problem.window)
    if not weights.any():
        raise ProblemError("the filter is all zeros")
    weights = weights / np.abs(weights).max()
    outputs = problem.echoes(code).reshape(len(problem.paths), -1) @ weights.conj().ravel()
    clutter_power = problem.clutter_power(code, weights) if problem.clutter else 0.0
    return outputs, problem.noise.output_power(weights) + clutter_power
