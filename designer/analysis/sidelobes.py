"""The autocorrelation of the signal toward the target, `a0^T S`.

It is the range profile only for a matched filter and one path: see `range_profile`.
`code` is S, (tx, length), and `steering` is a0, (tx,).
"""

import numpy as np
from numpy.typing import ArrayLike

from designer.analysis.signals import beam, correlate, half_width, power_db
from designer.checks import Complex


def autocorrelation(code: ArrayLike, steering: ArrayLike) -> Complex:
    """`sum_n conj(x[n]) x[n + lag]` over the energy of x, for lags 0 to length - 1."""
    signal = beam(code, steering)[None]
    return correlate(signal, signal)[signal.shape[1] - 1 :]


def peak_sidelobe_db(code: ArrayLike, steering: ArrayLike) -> float:
    """The highest aperiodic autocorrelation at any lag but 0. One chip has none: `-inf`."""
    return float(power_db(np.abs(autocorrelation(code, steering)[1:]).max(initial=0) ** 2))


def integrated_sidelobe_db(code: ArrayLike, steering: ArrayLike) -> float:
    """The energy of the autocorrelation at all lags but 0, on both sides, over that at 0."""
    return float(power_db(2 * np.sum(np.abs(autocorrelation(code, steering)[1:]) ** 2)))


def range_resolution_chips(code: ArrayLike, steering: ArrayLike) -> float:
    """The autocorrelation's full width at half its amplitude, interpolated between lags.

    A code with no sidelobes has 1, and a tone has its whole length. One chip is
    `c / (2 chip rate)` of range.
    """
    return 2 * half_width(np.abs(autocorrelation(code, steering)))
