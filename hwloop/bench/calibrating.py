"""Measure a calibration."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from designer.display import Tabular
from hwloop.bench.capacity import Demand
from hwloop.bench.opening import NewRun, open_bench, survey_room
from hwloop.bench.session import Bench
from hwloop.calibration.file import Calibration, Tuning
from hwloop.core.arrays import Samples
from hwloop.core.errors import InputError, RadioError
from hwloop.core.limits import check_pulses
from hwloop.core.progress import Progress, silent
from hwloop.designs.baseline import probe_for
from hwloop.estimation.paths import find_paths
from hwloop.radios.protocol import Radio, target_mover
from hwloop.runs.results import LFM
from hwloop.scenario.loading import ScenarioSource, as_scenario

_log = logging.getLogger(__name__)

_CLEAN_REFERENCE, _USABLE_REFERENCE = 0.97, 0.75


@dataclass(frozen=True)
class CalibrationResult(Tabular):
    """`path` is the calibration's file, in the folder `run`."""

    calibration: Calibration
    path: Path
    run: Path

    def _rows(self) -> Iterator[tuple[str, str]]:
        yield "Calibration", str(self.path)
        yield "Run", str(self.run)


def calibrate(
    scenario: ScenarioSource,
    *,
    angle_deg: float | None = None,
    cabled: bool = False,
    background: bool = False,
    earlier: Calibration | None = None,
    pulses: int = 2048,
    out: str | Path = "runs",
    seed: int = 0,
    radio: Radio | None = None,
    progress: Progress = silent,
) -> CalibrationResult:
    """Measure channel gains and the front end's response, or else the `background`.

    The reference is the nearest echo: a target at `angle_deg`, by default the scenario's, or a
    `cabled` loop that joins every transmitter to every receiver through equal cables. Whatever
    is not measured is kept from `earlier`, whose background is subtracted from the reference.

    For the `background`, the target must be away; a simulator's is taken away for you. It takes
    at least `pulses`, in short captures, and more of them if the room proves to vary.
    """
    scenario = as_scenario(scenario)
    check_pulses(pulses)
    if sum([angle_deg is not None, cabled, background]) > 1:
        raise InputError("choose one of a reference target's angle, a cabled loop, or background")
    # Equal cables give the matrix of ones, as a target at broadside does.
    angle_deg = 0.0 if cabled else angle_deg
    if angle_deg is not None:
        # The reference stands at this one angle, and cables know nothing of where antennas are.
        values: dict[str, object] = {"target.angle_deg": angle_deg, "target.angle_spread_deg": None}
        if cabled:
            places = ("target.elevation_deg", "array.tx_positions", "array.rx_positions")
            values |= dict.fromkeys(places)
        scenario = scenario.with_values(values | {"case": []})
    options = {"pulses": pulses, "seed": seed, "cabled": cabled, "background": background}
    new_run = NewRun(Path(out), "calibrate", options, calibration=earlier)
    demands = [Demand("the calibration", pulses)]
    with open_bench(scenario, new_run, radio, progress, demands=demands) as (bench, run):
        calibration = earlier or Calibration.neutral(bench.radio.info)
        if background:
            # The user has already taken the target away, unless it is a simulated one.
            move = target_mover(bench.radio) or (lambda away: None)
            calibration = replace(calibration, background=survey_room(bench, move, pulses))
        else:
            calibration = replace(
                calibration, background=calibration.background_for(bench.radio.info)
            )
            calibration = _with_reference(calibration, bench, pulses)
        calibration = replace(calibration, tuning=Tuning.of(bench.radio.info))
        calibration.save(run.path / "calibration.npz")
    return CalibrationResult(calibration, run.path / "calibration.npz", run.path)


def _with_reference(calibration: Calibration, bench: Bench, pulses: int) -> Calibration:
    receiver = bench.measure(
        "reference", {LFM: probe_for(bench.scenario)}, pulses, "Measuring the reference"
    )
    fit = receiver.sounding().fit
    reference, spatial = find_paths(fit)[0], fit.regression.whitener.spatial
    left, values, right = np.linalg.svd(spatial @ reference.matrix)
    _check_is_one_path(values[0] ** 2 / np.sum(values**2))
    antennas, angle_deg = bench.scenario.antennas(), bench.scenario.target.angle_deg
    received = np.linalg.solve(spatial, left[:, 0])
    return replace(
        calibration,
        tx_gains=_normalised(right[0] / antennas.transmit_steering(angle_deg)),
        rx_gains=_normalised(received / antennas.receive_steering(angle_deg)),
        response=reference.response / reference.response.sum(),
        response_delay=reference.delay,
    )


def _check_is_one_path(share: float) -> None:
    cause = (
        f"one path explains only {share:.0%} of the nearest echo. Record the background first, and"
        " keep reflectors away from the target; a cabled loop must join every transmitter to every"
        " receiver, through a combiner and a splitter"
    )
    if share < _USABLE_REFERENCE:
        raise RadioError(f"the reference is unusable: {cause}")
    if share < _CLEAN_REFERENCE:
        _log.warning("the gains may be inexact: %s", cause)


def _normalised(gains: Samples) -> Samples:
    return gains * np.exp(-1j * np.angle(gains[0])) / np.sqrt(np.mean(np.abs(gains) ** 2))
