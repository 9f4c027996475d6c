"""The nominal echo, and what the filter gives as it slides along that echo."""

from dataclasses import replace

import numpy as np

from designer.checks import Complex
from designer.problem import Problem
from designer.sets import Sphere
from designer.sets.region import Region


def echo_span(problem: Problem) -> range:
    """The chips that hold the window and every path's whole echo. The window begins at 0."""
    ends = [path.delay + len(path.response) - 1 + problem.length for path in problem.paths]
    return range(min(0, *(path.delay for path in problem.paths)), max(problem.window, *ends))


def whole_echo(problem: Problem, code: Complex, coefficients: Complex) -> Complex:
    """`sum(u_k Y_k)` over `echo_span`: a sliding filter meets what the window cuts off."""
    span = echo_span(problem)
    echo = np.zeros((problem.rx, len(span)), np.complex128)
    for path, coefficient in zip(problem.paths, coefficients, strict=True):
        if coefficient:
            echo += coefficient * replace(path, delay=path.delay - span.start).echo(code, len(span))
    return echo


def nominal_of(problem: Problem, region: Region) -> Complex:
    """The nominal echo's coefficients, for a design that takes its guarantee from `region`."""
    return problem.uncertainty.center if isinstance(problem.uncertainty, Sphere) else region.nominal


def nominal_coefficients(problem: Problem, code: Complex, filter: Complex) -> Complex:
    """A sphere's center. An annulus has none, so it is the path that the guarantee rests on.

    Where there is no guarantee, it is the first path that has an echo.
    """
    uncertainty = problem.uncertainty
    if isinstance(uncertainty, Sphere):
        return uncertainty.center
    echoes = problem.echoes(code)
    outputs = np.tensordot(echoes, filter.conj(), 2)
    if uncertainty.worst_amplitude(outputs) > 0:
        path = np.argmax(uncertainty.lower * np.abs(outputs))
    else:
        path = np.argmax(echoes.any(axis=(1, 2)))
    return np.eye(1, len(echoes), int(path), dtype=np.complex128)[0]


def padded(filters: Complex, span: range) -> Complex:
    """`filters` (..., rx, window) with zeros on the rest of `span`."""
    if filters.shape[-1] == len(span):
        return filters
    wide = np.zeros((*filters.shape[:-1], len(span)), np.complex128)
    wide[..., -span.start : filters.shape[-1] - span.start] = filters
    return wide


def lags_of(problem: Problem) -> range:
    """Each lag at which the filter overlaps the echo. At a positive one, the filter is later."""
    span = echo_span(problem)
    return range(span.start + 1 - problem.window, span.stop)


def transform_size(problem: Problem) -> int:
    """A quick length for FFTs, at which no lag wraps onto another."""
    count = len(lags_of(problem))
    return min(odd << (-(-count // odd) - 1).bit_length() for odd in (1, 3, 5))


def profile_of(problem: Problem, code: Complex, filter: Complex) -> Complex:
    """`sum conj(W[r, n]) E[r, n + lag]` for the nominal echo E, at each of `lags_of`."""
    size = transform_size(problem)
    echo = whole_echo(problem, code, nominal_coefficients(problem, code, filter))
    weights = np.fft.fft(padded(filter, echo_span(problem)), size)
    return np.fft.ifft((weights.conj() * np.fft.fft(echo, size)).sum(0))[lags_of(problem)]


def peak_sidelobe(problem: Problem, code: Complex, filter: Complex) -> float:
    """The highest amplitude at any lag but 0, over that at 0."""
    sizes, zero = np.abs(profile_of(problem, code, filter)), -lags_of(problem).start
    return float(np.delete(sizes, zero).max(initial=0) / sizes[zero]) if sizes[zero] else np.inf
