"""Turn a design to the present phases between a radio's transceivers."""

from dataclasses import replace
from typing import Any

import numpy as np

import designer
from hwloop.calibration.gains import with_gains
from hwloop.core.arrays import Samples
from hwloop.designs.record import DesignRecord

_TIED_TO_PHASE = (designer.Phases, designer.Similarity)


def turned(
    record: DesignRecord, tx_phasors: Samples, rx_phasors: Samples, keep_waveform: bool
) -> DesignRecord:
    """The design that radiates and receives as `record` did, on channels with these phases.

    Turning a code breaks a constraint on its phases. Such a design is made anew, unless
    `keep_waveform`: then the constraint holds at the antennas instead of the DACs.
    """
    problem = _turned_problem(record.problem, tx_phasors, rx_phasors, keep_waveform)
    code, weights = record.code * tx_phasors.conj()[:, None], record.filter * rx_phasors[:, None]
    design: Any = replace(record.design, code=code, filter=weights)
    broken = any(isinstance(each, _TIED_TO_PHASE) for each in problem.constraints)
    if record.case_names:
        design = _turned_cases(design, tx_phasors, rx_phasors, keep_waveform)
        if broken:
            anew = designer.cases.design_cases(design.cases, seed=record.seed, start=code)
            design = replace(anew, details=design.details | anew.details)
    elif broken:
        design = designer.design(problem, seed=record.seed, start=code)
    phases_deg = {"tx": np.angle(tx_phasors, deg=True), "rx": np.angle(rx_phasors, deg=True)}
    details = design.details | {"chip_phases_deg": {k: v.tolist() for k, v in phases_deg.items()}}
    return replace(record, design=replace(design, details=details), problem=problem)


def _turned_problem(
    problem: designer.Problem, tx_phasors: Samples, rx_phasors: Samples, keep_waveform: bool
) -> designer.Problem:
    problem = with_gains(problem, tx_phasors, rx_phasors)
    if isinstance(problem.noise, designer.MeasuredNoise):
        turn = np.tile(rx_phasors, problem.noise.order + 1)
        covariance = problem.noise.covariance * np.outer(turn, turn.conj())
        problem = replace(problem, noise=designer.MeasuredNoise(covariance, problem.rx))
    free = tuple(each for each in problem.constraints if not isinstance(each, _TIED_TO_PHASE))
    return replace(problem, constraints=free) if keep_waveform else problem


def _turned_cases(
    design: Any, tx_phasors: Samples, rx_phasors: Samples, keep_waveform: bool
) -> Any:
    """The filters and problems of a `CasesDesign`."""
    cases = (
        replace(case, problem=_turned_problem(case.problem, tx_phasors, rx_phasors, keep_waveform))
        for case in design.cases
    )
    filters = (each * rx_phasors[:, None] for each in design.filters)
    return replace(design, cases=tuple(cases), filters=tuple(filters))
