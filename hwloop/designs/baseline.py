"""The conventional waveform that designs are measured against."""

from dataclasses import replace

import designer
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
    problem = replace(problem, constraints=())
    design = designer.robust_filter(problem, steered_lfm(steering, problem.length))
    return DesignRecord(design, problem, scenario, seed, measured)


def probe_for(scenario: Scenario) -> DesignRecord:
    """The pulse that goes with the pilots when only they matter, as in a calibration."""
    problem = replace(scenario.problem(), clutter=())
    return lfm_baseline(problem, scenario.target_steering(), scenario, seed=0)
