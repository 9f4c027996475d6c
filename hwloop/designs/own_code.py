"""A code that the user brings or names, made ready for its robust filter."""

import logging
import os
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

import designer
from designer.checks import complex_array
from hwloop.core.errors import InputError
from hwloop.core.spelling import find_name, fold, suggest
from hwloop.scenario import Scenario

_POWER_TOLERANCE = 0.02

_log = logging.getLogger(__name__)


def own_code(
    code: ArrayLike | str | Path, scenario: Scenario, problem: designer.Problem, seed: int
) -> np.ndarray:
    """The chips of a matrix, a file or a stock code, at the mean power that a design has."""
    if isinstance(code, str | Path):
        chips = _named_code(str(code), scenario, seed)
    else:
        chips = complex_array(code, "the code", problem.tx, problem.length)
    peak = np.abs(chips).max()
    if peak == 0:
        raise InputError("the code is all zeros")
    rms = peak * np.sqrt(np.mean(np.abs(chips / peak) ** 2))
    if abs(rms - 1) > _POWER_TOLERANCE:
        _log.warning(
            "the code's RMS modulus is %.4g; it is scaled to 1, the power that every design has",
            rms,
        )
        chips = chips / rms
    _warn_of_peaks(chips, scenario)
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
