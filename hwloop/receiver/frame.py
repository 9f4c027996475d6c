"""The frame that a radio loops: pilots, pulses of each code, and a quiet stretch."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hwloop.core.arrays import Samples
from hwloop.core.errors import InputError

PULSES_PER_FRAME = 4
SHORT_CAPTURE_FRAMES = 8
RESPONSE_CHIPS = 2
"""How far a front end's response may spread an echo, before and after its delay."""

_SHORTEST_GUARD = 16
_LENGTH_FACTORS = 7 * 11 * 13 * 17 * 19 * 23

MAX_PILOT_UNKNOWNS = 4096
"""Transmitters times delays searched: the size of the pilots' least-squares problem."""


@dataclass(frozen=True, eq=False)
class Frame:
    """`chips`, shaped (tx, length), and where things are in them. All positions are in chips.

    The pilots start at chip 0. `pulse_starts` is shaped (codes, pulses). A code's pulses
    alternate in sign, so that a DC offset cannot add coherently to them.
    """

    chips: Samples
    pilot_length: int
    pulse_starts: NDArray[np.integer]
    quiet_start: int
    quiet_length: int
    max_delay: int

    @property
    def length(self) -> int:
        return self.chips.shape[1]

    @property
    def pilots(self) -> Samples:
        return self.chips[:, : self.pilot_length]

    @property
    def pulse_signs(self) -> NDArray[np.float32]:
        return _alternating(self.pulse_starts.shape[1])

    def samples(self, samples_per_chip: int, backoff_db: float) -> Samples:
        """Hold each chip for `samples_per_chip`; modulus 1 is `backoff_db` below full scale."""
        scaled = self.chips * 10 ** (-backoff_db / 20)
        peak = np.abs(scaled).max()
        if peak > 1 + 1e-9:
            needed = backoff_db + 20 * np.log10(peak)
            raise InputError(
                f"the code's peaks would clip the DAC at a back-off of {backoff_db:g} dB: set"
                f" [radio] backoff_db to {math.ceil(10 * needed) / 10:g} or more, and raise"
                " tx_gain_db by as much to keep the same power"
            )
        return np.repeat(scaled, samples_per_chip, axis=1).astype(np.complex64)


def build_frame(codes: Sequence[Samples], window: int, max_delay: int, rx: int) -> Frame:
    """The frame for `codes`, each (tx, length), whose filters are at most `window` chips long.

    Its pilots can sound echoes up to `max_delay` chips after the first, on `rx` receivers.
    """
    tx, code_length = codes[0].shape
    # The receiver first finds the strongest path, and then looks `max_delay` to both sides of it.
    span = 2 * (max_delay + RESPONSE_CHIPS) + 1
    if tx * span > MAX_PILOT_UNKNOWNS:
        most = (MAX_PILOT_UNKNOWNS // tx - 1) // 2 - RESPONSE_CHIPS
        raise InputError(
            f"with {tx} transmitters, pilots can sound delays up to {most} chips, and this"
            f" scenario needs {max_delay}: lower [waveform] max_delay or the paths' delays"
        )
    # A long code is measurable at a low SNR a chip, where only long pilots are found.
    pilot_length = max(256, 6 * code_length, math.ceil(1.7 * tx * span), tx * span + 8 * rx)
    guard = max(window + 1, span, _SHORTEST_GUARD)
    slot = code_length + guard
    order = np.arange(PULSES_PER_FRAME * len(codes)).reshape(PULSES_PER_FRAME, len(codes))
    pulse_starts = pilot_length + guard + slot * order.T
    quiet_start = pilot_length + guard + slot * order.size
    length = _frame_length(quiet_start + max(128, 5 * window) + guard)

    chips = np.zeros((tx, length), complex)
    quadrants = np.random.default_rng(0).integers(4, size=(tx, pilot_length))
    chips[:, :pilot_length] = np.exp(0.5j * np.pi * (quadrants + 0.5))
    for code, starts in zip(codes, pulse_starts, strict=True):
        for start, sign in zip(starts, _alternating(PULSES_PER_FRAME), strict=True):
            chips[:, start : start + code_length] = sign * code
    quiet_length = length - guard - quiet_start
    return Frame(chips, pilot_length, pulse_starts, quiet_start, quiet_length, max_delay)


def _frame_length(least: int) -> int:
    """The next length that is quick to transform, and shares no factor with a round number.

    An interferer or a spur whose period divides the frame's would never average out.
    """
    # A number divides this power exactly when it has no other prime factor.
    return next(n for n in itertools.count(least) if pow(_LENGTH_FACTORS, 16, n) == 0)


def _alternating(count: int) -> NDArray[np.float32]:
    return np.resize(np.array([1, -1], np.float32), count)
