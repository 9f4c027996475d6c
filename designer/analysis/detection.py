"""Detection probability against false-alarm rate, for a threshold on one pulse's output power."""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from designer.checks import Real, complex_array, real_array, real_number
from designer.errors import ProblemError

LEAST_FALSE_ALARMS = 10
"""A threshold is set from no fewer quiet outputs above it than this."""
_TAIL = 0.025
_CERTAIN_DB = 60.0
"""At this SINR a miss is too rare for a float, at any false-alarm rate that a float can hold."""


@dataclass(frozen=True, eq=False)
class DetectionCurve:
    """The share of pulses detected at each false-alarm rate, within its 95% interval."""

    false_alarm_rates: Real
    probabilities: Real
    lower: Real
    upper: Real


def detection_probability(sinr_db: float, false_alarm_rates: ArrayLike) -> Real:
    """Marcum's `Q1(sqrt(2 SINR), sqrt(-2 ln rate))`, for each of the rates, (rates,).

    It holds for an echo of steady amplitude and any phase, in Gaussian noise of known power.
    """
    # scipy.stats has these too, and takes half a second to import.
    from scipy.special import chndtr

    rates = _rates(false_alarm_rates)
    if sinr_db == -math.inf:
        return rates.copy()
    sinr = 10 ** (min(real_number(sinr_db, "the SINR"), _CERTAIN_DB) / 10)
    return 1 - chndtr(-2 * np.log(rates), 2, 2 * sinr)


def measured_detection(
    pulse_outputs: ArrayLike, quiet_outputs: ArrayLike, false_alarm_rates: ArrayLike | None = None
) -> DetectionCurve:
    """Count the pulses above the thresholds that the quiet stretches pass at each rate.

    Both inputs are the filter's complex outputs, each independent of the rest. Nothing is assumed
    of their distributions. The interval covers the error of the count and that of the threshold.
    By default the rates run from the least that the quiet outputs can support, up to 1/2.
    """
    from scipy.special import betaincinv

    pulses = np.sort(np.abs(complex_array(pulse_outputs, "the pulses' outputs", None)))
    quiet = np.sort(np.abs(complex_array(quiet_outputs, "the quiet outputs", None)))
    least_rate = min(0.5, LEAST_FALSE_ALARMS / len(quiet))
    if false_alarm_rates is None:
        false_alarm_rates = np.unique(np.geomspace(least_rate, 0.5, 16))
    rates = _rates(false_alarm_rates)
    if rates.min() * len(quiet) < LEAST_FALSE_ALARMS - 1e-6:
        raise ProblemError(
            f"a false-alarm rate of {rates.min():g} takes at least "
            f"{np.ceil(LEAST_FALSE_ALARMS / rates.min()):.0f} quiet outputs, not {len(quiet)}"
        )
    thresholds = np.concatenate([[np.inf], quiet[::-1], [-np.inf]])

    def detected(rank: np.ndarray) -> np.ndarray:
        """How many pulses pass the quiet output that is `rank`-th from the top."""
        return len(pulses) - np.searchsorted(pulses, thresholds[rank.astype(int)], side="right")

    hits = detected(np.round(rates * (len(quiet) + 1)))
    misses, share = len(pulses) - hits, hits / len(pulses)
    # The true threshold lies between two order statistics, and the count has Clopper and
    # Pearson's interval. The errors are independent, so their margins add in squares.
    strict = detected(_binomial_quantile(_TAIL, len(quiet), rates)) / len(pulses)
    lax = detected(_binomial_quantile(1 - _TAIL, len(quiet), rates) + 1) / len(pulses)
    fewest = np.where(hits > 0, betaincinv(np.maximum(hits, 1), misses + 1, _TAIL), 0)
    most = np.where(misses > 0, betaincinv(hits + 1, np.maximum(misses, 1), 1 - _TAIL), 1)
    return DetectionCurve(
        rates,
        share,
        np.maximum(share - np.hypot(share - strict, share - fewest), 0),
        np.minimum(share + np.hypot(lax - share, most - share), 1),
    )


def _binomial_quantile(chance: float, trials: int, rates: Real) -> np.ndarray:
    """For each rate, the least count that is not exceeded with at least this `chance`."""
    from scipy.special import bdtr

    def quantile(rate: float) -> int:
        return bisect_left(range(trials), chance, key=lambda count: bdtr(count, trials, rate))

    return np.array([quantile(rate) for rate in rates])


def _rates(false_alarm_rates: ArrayLike) -> Real:
    rates = real_array(np.atleast_1d(false_alarm_rates), "the false-alarm rates", None)
    if not ((rates > 0) & (rates <= 1)).all():
        raise ProblemError("a false-alarm rate must be above 0 and at most 1")
    return rates
