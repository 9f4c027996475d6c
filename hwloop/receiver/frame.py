"""The frame that a radio loops: pilots, pulses of each code, and a quiet stretch."""

import itertools
import math
from collections.abc import Iterator, Sequence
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
_MOST_PULSES_PER_FRAME = 64
_LEAST_PILOTS = 1 / 8
"""Beside the rest of a frame. Shorter ones could not tell Dopplers a frame rate apart."""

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
    # A long code is measurable at a low SNR a chip, where only long pilots are found.
    pilot_length = max(_fewest_pilots(tx, rx, max_delay), 6 * code_length)
    guard = _guard(window, max_delay)
    return _lay_out(codes, window, max_delay, pilot_length, PULSES_PER_FRAME, guard)


def lean_frames(codes: Sequence[Samples], window: int, max_delay: int, rx: int) -> Iterator[Frame]:
    """Ever longer frames that spend less on pilots and gaps than `build_frame`'s.

    They have as much quiet for each pulse, and so give the same interval, but need a clear echo.
    """
    tx, code_length = codes[0].shape
    guard = _guard(window, max_delay)
    gap = min(guard, window - code_length + max(_span(max_delay), _SHORTEST_GUARD))
    for pulses in range(PULSES_PER_FRAME, _MOST_PULSES_PER_FRAME + 1, PULSES_PER_FRAME):
        rest = pulses * len(codes) * (code_length + gap) + _quiet(window, pulses) + 2 * guard
        pilot_length = max(_fewest_pilots(tx, rx, max_delay), round(_LEAST_PILOTS * rest))
        yield _lay_out(codes, window, max_delay, pilot_length, pulses, gap)


def _span(max_delay: int) -> int:
    """The receiver first finds the strongest path, and then looks this far about it."""
    return 2 * (max_delay + RESPONSE_CHIPS) + 1


def _guard(window: int, max_delay: int) -> int:
    return max(window + 1, _span(max_delay), _SHORTEST_GUARD)


def _quiet(window: int, pulses: int) -> int:
    """A length in which the filter has the same number of places for each of the `pulses`."""
    return window + (max(128, 5 * window) - window) * pulses // PULSES_PER_FRAME


def _fewest_pilots(tx: int, rx: int, max_delay: int) -> int:
    unknowns = tx * _span(max_delay)
    if unknowns > MAX_PILOT_UNKNOWNS:
        most = (MAX_PILOT_UNKNOWNS // tx - 1) // 2 - RESPONSE_CHIPS
        raise InputError(
            f"with {tx} transmitters, pilots can sound delays up to {most} chips, and this"
            f" scenario needs {max_delay}: lower [waveform] max_delay or the paths' delays"
        )
    return max(256, math.ceil(1.7 * unknowns), unknowns + 8 * rx)


def _lay_out(
    codes: Sequence[Samples], window: int, max_delay: int, pilot_length: int, pulses: int, gap: int
) -> Frame:
    """A `gap` comes before each of the `pulses` of each code, and a whole guard about the quiet."""
    (tx, code_length), guard = codes[0].shape, _guard(window, max_delay)
    slot = code_length + gap
    order = np.arange(pulses * len(codes)).reshape(pulses, len(codes))
    pulse_starts = pilot_length + gap + slot * order.T
    quiet_start = pilot_length + slot * order.size + guard
    length = _frame_length(quiet_start + _quiet(window, pulses) + guard)

    chips = np.zeros((tx, length), complex)
    quadrants = np.random.default_rng(0).integers(4, size=(tx, pilot_length))
    chips[:, :pilot_length] = np.exp(0.5j * np.pi * (np.arange(4) + 0.5))[quadrants]
    for code, starts in zip(codes, pulse_starts, strict=True):
        for start, sign in zip(starts, _alternating(pulses), strict=True):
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
