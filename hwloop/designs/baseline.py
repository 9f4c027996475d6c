"""The conventional waveform that designs are measured against."""

import math
from contextlib import suppress
from dataclasses import replace

import designer
from designer.constraints.combining import output_limit_of
from designer.stock import steered_lfm
from hwloop.core.arrays import Samples
from hwloop.designs.record import DesignRecord
from hwloop.scenario import Scenario


def lfm_baseline(
    problem: designer.Problem,
    steering: Samples,
    scenario: Scenario,
    seed: int,
    *,
    measured: bool = False,
) -> DesignRecord:
    """An LFM pulse steered along `steering`, with its own best robust filter for `problem`."""
    design, problem = stock_design(problem, steered_lfm(steering, problem.length))
    return DesignRecord(design, problem, scenario, seed, measured)


def stock_design(
    problem: designer.Problem, code: Samples
) -> tuple[designer.Design, designer.Problem]:
    """`code` with its best robust filter, and `problem` with only the constraint that they keep.

    A fixed code is held to none. Its filter keeps the limit on the output's sidelobes, if one can.
    """
    if output := output_limit_of(problem.constraints):
        limited = replace(problem, constraints=(output,))
        with suppress(designer.ConstraintError):
            design = designer.robust_filter(limited, code)
            if math.isfinite(design.worst_case_sinr_db):
                return design, limited
    free = replace(problem, constraints=())
    return designer.robust_filter(free, code), free


def probe_for(scenario: Scenario) -> DesignRecord:
    """The pulse that goes with the pilots when only they matter, as in a calibration."""
    problem = replace(scenario.problem(), constraints=(), clutter=())
    return lfm_baseline(problem, scenario.target_steering(), scenario, seed=0)
