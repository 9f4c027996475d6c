"""Judge a user's code and filter by the closed form, the rules and the bound of every design."""

import logging
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import default_rng

from designer.checks import Complex
from designer.constrained.search import constrained_bound
from designer.constraints import OutputSidelobe
from designer.constraints.combining import envelope_of
from designer.errors import ConstraintError
from designer.fast.search import Progress, Search
from designer.fast.threads import one_blas_thread
from designer.filtering import best_filter, robust_filter
from designer.own.calling import Proposal
from designer.problem import Problem
from designer.result import Design
from designer.sinr import decibels, worst_case_sinr_db

TOLERANCE = 1e-4
"""The share by which an amplitude may miss a rule, as a solver's does. It is under 0.001 dB."""

_SINGLE_PRECISION = 1e-6

_log = logging.getLogger(__name__)


def judge(problem: Problem, proposal: Proposal, seed: int, progress: Progress) -> Design:
    """The proposal's guarantee at the power of every design, and the bound for its problem.

    A rule that it breaks is warned of, and listed in `details["violations"]`.
    """
    began = time.perf_counter()
    code = at_unit_power(problem, proposal.code)
    with one_blas_thread():
        filter = _filter_for(problem, code, proposal.filter)
        bound = constrained_bound(Search(problem, default_rng(seed), progress, None))
    details: dict[str, Any] = {
        "own_filter": proposal.filter is not None,
        "method_seconds": proposal.seconds,
        "violations": list(violations(problem, code, filter)),
    }
    guarantee_db = worst_case_sinr_db(problem, code, filter)
    seconds = proposal.seconds + time.perf_counter() - began
    design = Design(code, filter, guarantee_db, decibels(bound), proposal.name, seconds, details)
    if design.caution:
        _log.warning("%s", design.caution)
    return design


def at_unit_power(problem: Problem, code: Complex) -> Complex:
    """`code` with mean power 1, and without any rounding error in a constant modulus."""
    unit, peak = _over_peak(code)
    rms = float(np.sqrt(np.mean(np.abs(unit) ** 2)))
    if abs(peak * rms - 1) > TOLERANCE:
        _log.warning(
            "the code's RMS modulus is %.5g; it is scaled to 1, the power that every design has",
            peak * rms,
        )
    code = unit / rms
    if envelope_of(problem.constraints) is None and np.abs(np.abs(code) - 1).max() <= TOLERANCE:
        return code / np.abs(code)
    return code


def violations(problem: Problem, code: Complex, filter: Complex) -> Iterator[str]:
    """Each rule that is broken by `filter`, or by a `code` of mean power 1."""
    moduli = np.abs(code)
    if envelope_of(problem.constraints) is None:
        if np.abs(moduli - 1).max() > TOLERANCE:
            yield f"constant modulus: the moduli run from {moduli.min():.5g} to {moduli.max():.5g}"
    elif np.abs((rms := np.sqrt(np.mean(moduli**2, axis=1))) - 1).max() > TOLERANCE:
        yield f"equal antenna powers: the RMS moduli run from {rms.min():.5g} to {rms.max():.5g}"
    yield from broken_constraints(problem, code, filter)


def broken_constraints(problem: Problem, code: Complex, filter: Complex) -> Iterator[str]:
    for constraint in problem.constraints:
        if isinstance(constraint, OutputSidelobe):
            from designer.output.profile import peak_sidelobe

            level = peak_sidelobe(problem, code, filter)
        else:
            level = float(constraint.highest(code[None])[0])
        if level > constraint.limit * (1 + TOLERANCE) + _SINGLE_PRECISION:
            yield constraint.describe(level)


def _filter_for(problem: Problem, code: Complex, own: Complex | None) -> Complex:
    if own is not None:
        unit = _over_peak(own)[0]
        return unit / np.linalg.norm(unit)
    try:
        return robust_filter(problem, code).filter
    except ConstraintError:
        # No filter keeps the limit on the output, which is then listed like any other miss.
        return best_filter(problem, code, problem.uncertainty.regions())[0]


def _over_peak(matrix: Complex) -> tuple[Complex, float]:
    """`matrix` over its largest real or imaginary part, so that no square overflows; and that."""
    peak = float(max(np.abs(matrix.real).max(), np.abs(matrix.imag).max()))
    return matrix.real / peak + 1j * (matrix.imag / peak), peak
