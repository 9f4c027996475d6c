"""The frequency response of many delayed paths, at a cost that hardly grows with their number."""

from collections.abc import Iterable, Iterator

import numpy as np

from sim.signals import Complex, Real, phasor

Rows = Iterator[Complex]
"""A frequency response, one receiver at a time to bound the memory.

Each row is shaped (tx, size), with its frequencies in the order of an FFT of that size.
"""

_FEW_PATHS = 16
_FEW_POINTS = 64
# A Gaussian of this variance, cut off this many points from its centre, errs by under 1e-7.
_VARIANCE = 1.7
_REACH = 8


def delay_response(delays: Real, gains: Complex, size: int) -> Rows:
    """`sum(gains[p] exp(-2j pi f delays[p]))`: `gains` is (paths, rx, tx), `delays` in samples."""
    by_receiver = gains.transpose(1, 2, 0)
    if len(delays) <= _FEW_PATHS:
        return _summed(delays, by_receiver, size)
    return _gridded(delays, by_receiver, size)


def _summed(delays: Real, rows: Iterable[Complex], size: int) -> Rows:
    cycles = np.fft.fftfreq(size)
    turns = np.empty((len(delays), size), np.complex64)
    for turn, delay in zip(turns, delays, strict=True):
        turn[:] = phasor(-delay * cycles)
    return (row.astype(np.complex64) @ turns for row in rows)


def _gridded(delays: Real, by_receiver: Complex, size: int) -> Rows:
    """A non-uniform FFT: blur each path onto a grid of half samples, transform, undo the blur."""
    centres = 2 * delays[:, None]
    points = np.rint(centres).astype(int) + np.arange(-_REACH, _REACH + 1)
    blur = np.exp(-((points - centres) ** 2) / (2 * _VARIANCE)) / np.sqrt(2 * np.pi * _VARIANCE)
    cycles, first, span = np.fft.fftfreq(size), points.min(), np.ptp(points) + 1
    # A room spans a few samples, and a sum over so few points is quicker than a long FFT.
    if span <= _FEW_POINTS:
        grids = (_spread(row, blur, points - first, span) for row in by_receiver)
        rows = _summed((first + np.arange(span)) / 2, grids, size)
    else:
        grids = (_spread(row, blur, points % (2 * size), 2 * size) for row in by_receiver)
        rows = (np.fft.fft(grid)[:, np.rint(cycles * size).astype(int)] for grid in grids)
    sharpen = np.exp(_VARIANCE * (np.pi * cycles) ** 2 / 2).astype(np.float32)
    return (row * sharpen for row in rows)


def _spread(row: Complex, blur: Real, points: np.ndarray, length: int) -> Complex:
    """The gains `row` (tx, paths), each added at its `points` of a grid (tx, length)."""
    grid = np.zeros((len(row), length), complex)
    for line, gains in zip(grid, row, strict=True):
        np.add.at(line, points.ravel(), (gains[:, None] * blur).ravel())
    return grid.astype(np.complex64)


def mean_power(response: Rows) -> float:
    """The power gain, averaged over the frequencies and the pairs of antennas."""
    return float(np.mean([np.mean(np.square(np.abs(row), dtype=float)) for row in response]))
