"""What a cabled radio loops: the rows of a frame in turns, each behind a reference."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.fft import next_fast_len

from hwloop.core.arrays import Samples
from hwloop.core.errors import InputError

REFERENCE_CHIPS = 256
_SILENT_CHIPS = 32
_MARGIN_CHIPS = 16
"""How far a radio's filters may spread one part of a turn into the next."""

_LEAD_CHIPS = _SILENT_CHIPS + 2 * _MARGIN_CHIPS
_FEWEST_A_CAPTURE, _USUAL_A_CAPTURE = 3, 8
_LONGEST_SHARED = 2**16
"""Turns share a reel up to this many samples, since a transmitter may hold less than a capture."""


@dataclass(frozen=True, eq=False)
class Reel:
    """`turns`, shaped (ports, turns, samples), which each port plays one after another.

    A turn holds a silence, a reference and one row of the frame, which is `row_samples` long.
    Every turn of every port has a reference of its own, so that none is taken for another.
    """

    turns: Samples
    samples_per_chip: int
    row_samples: int

    @property
    def length(self) -> int:
        return self.turns[0].size

    @property
    def silence(self) -> slice:
        return self._part(_MARGIN_CHIPS, _SILENT_CHIPS * self.samples_per_chip)

    @property
    def reference(self) -> slice:
        return self._part(_LEAD_CHIPS, REFERENCE_CHIPS * self.samples_per_chip)

    @property
    def row(self) -> slice:
        return self._part(_LEAD_CHIPS + REFERENCE_CHIPS + _MARGIN_CHIPS, self.row_samples)

    def _part(self, first_chip: int, samples: int) -> slice:
        first = first_chip * self.samples_per_chip
        return slice(first, first + samples)


def wind(
    frame: Samples, ports: int, samples_per_chip: int, amplitude: float, max_samples: int
) -> list[Reel]:
    """As few reels as carry `frame` in buffers of `max_samples`; row `r` is on port `r % ports`.

    The references have the constant modulus `amplitude`.
    """
    rows, period = frame.shape
    margin = _MARGIN_CHIPS * samples_per_chip
    extra = (_SILENT_CHIPS + REFERENCE_CHIPS) * samples_per_chip + 4 * margin
    length = next_fast_len(period + extra)
    if _FEWEST_A_CAPTURE * length > max_samples:
        raise InputError(
            f"a capture of this radio holds {max_samples:,} samples, too few for"
            f" {_FEWEST_A_CAPTURE} turns of {length:,} with their references: shorten the code or"
            " the window, or use fewer samples a chip"
        )
    turns = np.zeros((ports, math.ceil(rows / ports), length), np.complex64)
    whole = Reel(turns, samples_per_chip, period)
    for port, turn in np.ndindex(turns.shape[:2]):
        chips = amplitude * _reference(turn * ports + port)
        turns[port, turn, whole.reference] = np.repeat(chips, samples_per_chip)
    for index, row in enumerate(frame):
        # Each end is continued from the other, so that the filters see the row as a loop.
        looped = np.pad(row, margin, mode="wrap")
        turns[index % ports, index // ports, whole.reference.stop : whole.row.stop + margin] = (
            looped
        )
    most = max(1, min(max_samples // _USUAL_A_CAPTURE, _LONGEST_SHARED) // length)
    parts = np.array_split(turns, math.ceil(turns.shape[1] / most), axis=1)
    return [Reel(np.ascontiguousarray(part), samples_per_chip, period) for part in parts]


def _reference(number: int) -> Samples:
    # The seed differs from that of a frame's pilots, which are drawn in the same way.
    quadrants = np.random.default_rng([1, number]).integers(4, size=REFERENCE_CHIPS)
    return np.exp(0.5j * np.pi * (quadrants + 0.5))
