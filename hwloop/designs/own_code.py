"""A code that the user brings or names, with its robust filter or with the user's own."""

import logging
import os
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

import designer
from designer.checks import complex_array, whole_number
from designer.own.calling import Proposal
from designer.own.judging import broken_constraints, judge
from hwloop.core.errors import InputError
from hwloop.core.progress import Progress
from hwloop.core.spelling import find_name, fold, suggest
from hwloop.designs.own_filter import own_filter
from hwloop.scenario import Scenario

_POWER_TOLERANCE = 0.02

_log = logging.getLogger(__name__)


def given_design(
    code: ArrayLike | str | Path,
    filter: ArrayLike | str | Path | None,
    scenario: Scenario,
    problem: designer.Problem,
    seed: int,
    progress: Progress,
) -> designer.Design:
    """A code alone gets its robust filter. With a `filter`, it is judged as a method's pair is."""
    if filter is None:
        design = designer.robust_filter(problem, own_code(code, scenario, problem, seed))
        for broken in broken_constraints(problem, design.code, design.filter):
            _log.warning("the code breaks %s", broken)
        return design
    seed = whole_number(seed, "seed", 0)
    pair = Proposal(_chips(code, scenario, problem, seed), own_filter(filter, problem), 0, "given")
    return judge(problem, pair, seed, progress)


def own_code(
    code: ArrayLike | str | Path, scenario: Scenario, problem: designer.Problem, seed: int
) -> np.ndarray:
    """The chips of a matrix, a file or a stock code, at the mean power that a design has."""
    chips = _chips(code, scenario, problem, seed)
    peak = np.abs(chips).max()
    rms = peak * np.sqrt(np.mean(np.abs(chips / peak) ** 2))
    if abs(rms - 1) > _POWER_TOLERANCE:
        _log.warning(
            "the code's RMS modulus is %.4g; it is scaled to 1, the power that every design has",
            rms,
        )
        chips = chips / rms
    _warn_of_peaks(chips, scenario)
    return chips


def _chips(
    code: ArrayLike | str | Path, scenario: Scenario, problem: designer.Problem, seed: int
) -> np.ndarray:
    if isinstance(code, str | Path):
        return _named_code(str(code), scenario, seed)
    chips = complex_array(code, "the code", problem.tx, problem.length)
    if not chips.any():
        raise InputError("the code is all zeros")
    return chips


def _named_code(name: str, scenario: Scenario, seed: int) -> np.ndarray:
    length = scenario.waveform.length
    if os.path.isfile(name) or name != Path(name).stem:
        from hwloop.files.codes.reading import read_code

        return read_code(name, (scenario.array.tx, length))
    codes = designer.stock.stock_codes(
        scenario.target_steering(), length, np.random.default_rng(seed)
    )
    codes = {fold(title).replace("_", "-"): chips for title, chips in codes.items()}
    found = find_name("steered-lfm" if fold(name) == "lfm" else name, codes)
    if found is None:
        raise InputError(f"{name}: no such code file or stock code; {suggest(name, codes)}")
    return codes[found]


def _warn_of_peaks(chips: np.ndarray, scenario: Scenario) -> None:
    peak_db = 20 * np.log10(np.abs(chips).max())
    if peak_db > (scenario.constraints.par_db or 0) + 0.2:
        _log.warning(
            "the code's modulus is not constant: its peaks are %.1f dB above its mean power",
            peak_db,
        )
