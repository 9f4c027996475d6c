"""The closed loop on seeded scenes, judged on true SINR from outside it."""

from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks.table import Row
from tests.hwloop import trials
from tests.support import PUBLIC_DATA

SCENES = 20


def run() -> Iterator[Row]:
    yield _learning("Three rounds on a wrong scene", trials.learning_loss_db)
    yield _learning("The same through pyadi-iio and the FMCOMMS5", trials.board_learning_loss_db)
    scores = _over_scenes(trials.preset_final_score)
    error_db = max(abs(score.predicted_sinr_db - score.sinr_db) for score in scores)
    case = "Predicted against measured, AD9361 preset"
    yield Row(case, f"{error_db:.2f} dB at worst", "1 dB", error_db <= 1)
    yield _interference("Two rounds after an interferer of 20 to 40 dB", trials.random_interferer)
    if PUBLIC_DATA.is_dir():
        yield _interference("After a Wi-Fi recording at 40 dB", trials.wifi_interferer)
        yield _interference("After an FMCW radar's recording at 20 dB", trials.radar_interferer)
    yield from map(_drift, (0.8, 0.95))


def _over_scenes(study: Callable[[int, Path], Any]) -> list[Any]:
    results = []
    for seed in range(SCENES):
        with TemporaryDirectory() as out:
            results.append(study(seed, Path(out)))
    return results


def _learning(case: str, study: Callable[[int, Path], float]) -> Row:
    losses_db = _over_scenes(study)
    median_db, worst_db = np.median(losses_db), max(losses_db)
    result = f"{median_db:.2f} dB below the informed design (median), {worst_db:.2f} dB at worst"
    return Row(case, result, "0.5 dB, 1 dB", bool(median_db <= 0.5 and worst_db <= 1))


def _interference(case: str, interferer: Callable[[int], dict[str, Any]]) -> Row:
    before, after, informed = np.transpose(
        _over_scenes(lambda seed, out: trials.interference_sinrs_db(seed, out, interferer(seed)))
    )
    worst_db, gains_db = np.max(informed - after), after - before
    result = (
        f"{worst_db:.2f} dB below the informed design at worst; a gain of"
        f" {np.median(gains_db):.1f} dB (median, from {gains_db.min():.1f} to {gains_db.max():.1f})"
    )
    return Row(case, result, "1 dB", bool(worst_db <= 1))


def _drift(confidence: float) -> Row:
    margins_db = np.ravel(
        _over_scenes(lambda seed, out: trials.drift_margins_db(seed, out, 11, confidence))
    )
    held = np.mean(margins_db >= 0)
    return Row(
        f"Under drift, at a confidence of {confidence:.0%}",
        f"the guarantee held in {held:.1%} of {len(margins_db)} rounds, by a median of"
        f" {np.median(margins_db):.2f} dB",
        f"{confidence:.0%}",
        bool(held >= confidence),
    )
