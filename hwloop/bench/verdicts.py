"""Warnings about a measured figure: what it counts, and why it is not what the design promised."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

import designer
from hwloop.bench.session import Bench
from hwloop.core.arrays import decibels, power
from hwloop.core.limits import MAX_PULSES
from hwloop.designs.case_views import likeliest
from hwloop.designs.record import DesignRecord
from hwloop.receiver.health.findings import PORT_FAULTS
from hwloop.receiver.measurement import Measurement, unit_peak, width_db
from hwloop.receiver.precision import WEAK_WIDTH_DB
from hwloop.receiver.receiving import Receiver
from hwloop.receiver.sounding import Sounding
from hwloop.receiver.sync.whitening import spatial_covariance

_log = logging.getLogger(__name__)

_GOOD_FIT = 0.8
_CLEAR_DB = 1.0
_ONE_PATH = 0.9
_LOST_IN_NOISE = 3.0
_USEFUL_WIDTH_DB = 2.0

BELOW_GUARANTEE = "lies below the guarantee"
_CURE = "record the background with --background, or with `hwloop calibrate --background`"


def warn_without_background(receiver: Receiver) -> None:
    if receiver.stage.background is None and not receiver.stage.clean_scene:
        _log.warning(
            "there is no background, so the figure counts every echo as the target's, leakage and"
            " furniture included: %s",
            _CURE,
        )


def warn_of_misfit(receiver: Receiver) -> None:
    bad_port = any(fault.kind in PORT_FAULTS for fault in receiver.inspector.faults())
    if receiver.model_fit < _GOOD_FIT and not bad_port:
        _log.warning(
            "the design's paths explain only %.0f%% of the echo, so its guarantee does not apply:"
            " `hwloop loop` learns the channel, and `hwloop calibrate` the array",
            100 * receiver.model_fit,
        )


def warn_of_figure(
    bench: Bench,
    record: DesignRecord,
    receiver: Receiver,
    sounding: Sounding,
    round_number: int | None = None,
) -> None:
    """Hold the measurement of `record`, the first design in `receiver`, against its model."""
    measured, record = receiver.tallies[0].measurement(), likeliest(record)
    seen = _Seen.of(bench, record, receiver, sounding)
    warnings = [
        *_too_strong(seen, measured, receiver),
        *_too_weak(seen, record, measured, receiver),
        *_too_wide(measured, receiver, advise=round_number is None),
    ]
    if receiver.stage.background is None and not record.measured:
        warnings += _like_leakage(record, sounding)
    for warning in warnings:
        _log.warning("%s%s", f"in round {round_number}, " if round_number else "", warning)


@dataclass(frozen=True)
class _Seen:
    """Powers at the filter's output in the model's units: as measured, and as the model has them.

    Unless `absolute`, the radio's levels are unknown, and are scaled to the model's noise.
    """

    absolute: bool
    target: float
    noise: float
    clutter: float
    most_target: float
    model_noise: float
    model_clutter: float

    @classmethod
    def of(
        cls, bench: Bench, record: DesignRecord, receiver: Receiver, sounding: Sounding
    ) -> "_Seen":
        problem, info, tally = record.problem, bench.radio.info, receiver.tallies[0]
        weights = unit_peak(record.filter)
        if record.measured:
            scale = 1.0
        elif info.unit_amplitude:
            sent_db = info.tx_gain_db - bench.scenario.radio.backoff_db
            scale = 10 ** (sent_db / 10) / info.unit_amplitude**2
        else:
            powers, directions = np.linalg.eigh(spatial_covariance(sounding.quiet))
            quietest = np.zeros_like(weights)
            quietest[:, 0] = directions[:, 0]
            scale = problem.noise.output_power(quietest) / max(powers[0], 1e-9 * powers[-1])
        outputs = np.tensordot(problem.echoes(record.code), weights.conj(), 2)
        return cls(
            record.measured or bool(info.unit_amplitude),
            scale * tally.target,
            scale * tally.quiet.mean,
            scale * tally.leftover.power,
            _most_amplitude(problem.uncertainty, outputs) ** 2,
            problem.noise.output_power(weights),
            problem.clutter_power(record.code, weights),
        )


def _most_amplitude(uncertainty: designer.Sphere | designer.Annulus, outputs: np.ndarray) -> float:
    if isinstance(uncertainty, designer.Annulus):
        return float(np.abs(outputs) @ uncertainty.upper)
    return float(abs(outputs @ uncertainty.center) + uncertainty.radius * np.linalg.norm(outputs))


def _too_strong(seen: _Seen, measured: Measurement, receiver: Receiver) -> Iterator[str]:
    excess_db = decibels(seen.target / seen.most_target) if seen.most_target else 0.0
    if excess_db - (measured.sinr_db - measured.interval_db[0]) > _CLEAR_DB:
        most_db = decibels(seen.most_target / (seen.model_noise + seen.model_clutter))
        cause = "the scenario's levels are too low"
        if receiver.stage.background is None and not receiver.stage.clean_scene:
            cause = (
                f"it cannot be the target that was described. If it is leakage or clutter, {_CURE}"
            )
        yield (
            f"the echo is {excess_db:.1f} dB stronger than the uncertainty set allows (an SINR of"
            f" {most_db:.1f} dB at most), so {cause}"
        )


def _too_weak(
    seen: _Seen, record: DesignRecord, measured: Measurement, receiver: Receiver
) -> Iterator[str]:
    guarantee_db = record.design.worst_case_sinr_db
    if measured.interval_db[1] >= guarantee_db:
        return
    expected = seen.model_noise + seen.model_clutter
    least_target = 10 ** (guarantee_db / 10) * expected
    echo_db = -decibels(seen.target / least_target)
    weaker = f"{echo_db:.1f} dB weaker than" if np.isfinite(echo_db) else "far weaker than"
    echo = f"the target's echo at the filter's output is {weaker} the set's worst case"
    if not seen.absolute and receiver.model_fit >= _GOOD_FIT:
        echo += (
            ", beside the noise. It has the expected shape, and this radio's levels are not"
            " calibrated, so the noise may as well be that much stronger"
        )
    noise_db = decibels(seen.noise / seen.model_noise)
    causes = {
        echo: echo_db,
        f"the noise and interference are {noise_db:.1f} dB stronger than the design expects": (
            decibels((seen.noise + seen.model_clutter) / expected)
        ),
        "there is more clutter than the design expects, which `hwloop loop` designs against": (
            decibels((seen.noise + seen.clutter) / (seen.noise + seen.model_clutter))
        ),
    }
    least_db = min(_CLEAR_DB, max(causes.values()))
    named = sorted((c for c in causes if causes[c] >= least_db), key=lambda c: -causes[c])
    yield (
        f"the measured SINR, {measured.sinr_db:.2f} dB, {BELOW_GUARANTEE} of"
        f" {guarantee_db:.2f} dB by more than its error: {'; and '.join(named)}"
    )


def _too_wide(measured: Measurement, receiver: Receiver, advise: bool) -> Iterator[str]:
    """A width that was asked for and missed is always told. It may also `advise` on a weak echo."""
    precision, width = receiver.stage.precision, width_db(measured)
    asked = precision.width_db if precision else None
    if width <= (asked or _USEFUL_WIDTH_DB) or not (asked or (advise and measured.sinr_db < 0)):
        return
    wide = f"is {width:.2f} dB wide" if np.isfinite(width) else "has no lower limit"
    if precision is None:
        yield (
            f"the echo is weak, and after {measured.pulses:,} pulses the interval {wide}: pass"
            " --precision-db 1 in place of --pulses, to measure until it is 1 dB wide"
        )
        return
    goal = asked or WEAK_WIDTH_DB
    needed = measured.pulses * min(width / goal, 1e6) ** 2
    cure = "raise the gains, or the cap with --precision-db and --pulses"
    if np.isfinite(width) and needed < MAX_PULSES / 2:
        cure = f"pass --precision-db {goal:g} --pulses {int(float(f'{1.5 * needed:.2g}'))}"
    yield (
        f"the measurement stopped at its cap of {precision.most_pulses:,} pulses, where the"
        f" interval {wide}, short of a precision of {goal:g} dB: {cure}"
    )


def _like_leakage(record: DesignRecord, sounding: Sounding) -> Iterator[str]:
    """One path has a matrix of rank one, whatever the gains. Leakage seldom has."""
    fit, paths = sounding.fit, record.problem.paths
    if not fit.taps or sum(path.delay <= 0 for path in paths) > 1:
        return
    taps = fit.weighted_taps
    delay = max(taps, key=lambda each: power(taps[each]))
    share = np.linalg.norm(taps[delay], 2) ** 2 / power(taps[delay])
    noise_share = taps[delay].size * len(taps) / fit.energy
    if delay <= 0 and 1 - share > 1 - _ONE_PATH + _LOST_IN_NOISE * noise_share:
        yield (
            f"the first echo looks like leakage, or like several reflectors: one direction explains"
            f" only {share:.0%} of it. To tell the target from them, {_CURE}"
        )
