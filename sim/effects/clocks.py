"""Sample clocks that run apart: `clock_offset_ppm`."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from sim.signals import Complex

_REACH, _STEPS_A_SAMPLE = 32, 128


def on_other_clock(
    source: Callable[[int, int], Complex], start: int, count: int, offset_ppm: float
) -> Complex:
    """Samples from `start` on the receivers' clock, of what `source` gives on the transmitters'."""
    if not offset_ppm:
        return source(start, count)
    leads = np.rint(np.arange(start, start + count) * (offset_ppm * 1e-6 * _STEPS_A_SAMPLE))
    whole = (leads // _STEPS_A_SAMPLE).astype(int)
    first = start + whole[0] - _REACH
    sent = source(int(first), int(count + whole[-1] - whole[0]) + 2 * _REACH)
    heard, taps = np.empty((len(sent), count), np.complex64), np.arange(-_REACH, _REACH + 1)
    taper = np.kaiser(len(taps), 5)
    for begin, end in pairwise([0, *(1 + np.flatnonzero(np.diff(leads))), count]):
        kernel = np.sinc(taps - leads[begin] % _STEPS_A_SAMPLE / _STEPS_A_SAMPLE) * taper
        offset = whole[begin] - whole[0]
        for row, values in zip(heard, sent, strict=True):
            nearby = values[begin + offset : end + offset + 2 * _REACH]
            row[begin:end] = np.correlate(nearby, kernel.astype(np.complex64))
    return heard
