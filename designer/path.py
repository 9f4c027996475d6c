"""One way from the transmitters to the receivers."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from designer.checks import Complex, Real, complex_array, settle, whole_number
from designer.limits import MAX_CHIPS

_FAINTEST_TAP = 1e-3
_LONGEST_TAIL = 32


@dataclass(frozen=True, eq=False, init=False)
class Path:
    """The echo that one uncertain coefficient multiplies.

    `matrix` is H, (rx, tx), geometric or measured. The echo of a code S is H S convolved with the
    FIR `response`, whose first tap lies at `delay` chips. Chips outside the window are lost.
    """

    matrix: Complex
    delay: int
    response: Complex

    def __init__(self, matrix: ArrayLike, delay: int = 0, response: ArrayLike = (1,)) -> None:
        settle(
            self,
            matrix=complex_array(matrix, "a path's matrix", None, None),
            delay=whole_number(delay, "a path's delay", -MAX_CHIPS, MAX_CHIPS),
            response=complex_array(response, "a path's response", None),
        )

    def taps(self, length: int, window: int) -> list[tuple[Any, slice, slice]]:
        """For each tap that reaches the window: its gain, the chips sent, and where they land."""
        return [
            (gain, sent, received)
            for tap, sent, received in landings(self.delay, len(self.response), length, window)
            if (gain := self.response[tap]) != 0
        ]

    def echo(self, code: Complex, window: int) -> Complex:
        """The echo (..., rx, window) of `code` (..., tx, length)."""
        beams = self.matrix @ code
        echo = np.zeros((*beams.shape[:-1], window), np.complex128)
        for gain, sent, received in self.taps(code.shape[-1], window):
            echo[..., received] += gain * beams[..., sent]
        return echo


def delay_taps(delay: float, samples_per_chip: int) -> tuple[int, Real]:
    """The first tap's delay and the FIR response, for an echo that is `delay` chips late.

    A radio holds each chip for M samples, the echo is those samples delayed within their band, and
    the receiver averages M of them. So tap k is `sum_m (M - |m|) sinc(M (k - delay) + m) / M`,
    which shares the echo between two chips, with faint tails unless the delay is whole samples.
    """
    count = whole_number(samples_per_chip, "samples_per_chip", 1)
    if abs(delay - round(delay)) < 1e-9:
        return round(delay), np.ones(1)
    whole = int(np.floor(delay))
    offsets, lags = np.arange(1 - count, count), np.arange(1 - _LONGEST_TAIL, _LONGEST_TAIL + 1)
    late = count * (lags[:, None] - (delay - whole))
    taps = np.sinc(late + offsets) @ (1 - np.abs(offsets) / count)
    first, last = np.flatnonzero(np.abs(taps) > _FAINTEST_TAP)[[0, -1]]
    return whole + int(lags[first]), taps[first : last + 1]


def reaching_taps(delay: int, count: int, length: int, window: int) -> range:
    """Which of `count` taps, the first at `delay`, put some of a code's chips in the window."""
    first = max(0, 1 - length - delay)
    return range(first, max(first, min(count, window - delay)))


def landings(
    delay: int, count: int, length: int, window: int
) -> Iterator[tuple[int, slice, slice]]:
    """For each of those taps: its number, the chips sent, and where they land."""
    for tap in reaching_taps(delay, count, length, window):
        lag = delay + tap
        first, end = max(0, -lag), min(length, window - lag)
        yield tap, slice(first, end), slice(first + lag, end + lag)
