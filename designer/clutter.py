"""Echoes of the code that come from something other than the target."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from designer.checks import Complex, complex_array, real_number, settle, whole_number
from designer.errors import ProblemError
from designer.limits import MAX_CHIPS
from designer.path import landings


@dataclass(frozen=True, eq=False, init=False)
class Clutter:
    """An unwanted echo, times a random coefficient of mean zero and variance `power`.

    `taps` is one matrix (rx, tx), or an FIR response (count, rx, tx) with one matrix a chip, and
    is stored as the latter. The first tap lies at `delay` chips, which may be negative. Chips
    outside the window are lost.
    """

    taps: Complex
    delay: int
    power: float

    def __init__(self, taps: ArrayLike, delay: int = 0, power: float = 1.0) -> None:
        settle(
            self,
            taps=_response(taps),
            delay=whole_number(delay, "the clutter's delay", -MAX_CHIPS, MAX_CHIPS),
            power=real_number(power, "the clutter's power", 0),
        )

    def echo(self, code: Complex, window: int) -> Complex:
        """The echo (..., rx, window) of `code` (..., tx, length), for a coefficient of 1."""
        code = np.asarray(code)
        echo = np.zeros((*code.shape[:-2], self.taps.shape[1], window), np.complex128)
        for tap, sent, received in landings(self.delay, len(self.taps), code.shape[-1], window):
            echo[..., received] += self.taps[tap] @ code[..., sent]
        return echo


def _response(taps: ArrayLike) -> Complex:
    name = "the clutter's taps"
    try:
        shape = np.shape(taps)
    except ValueError:
        raise ProblemError(f"{name} must be an array of numbers") from None
    if len(shape) not in (2, 3):
        raise ProblemError(f"{name} must have shape (rx, tx) or (count, rx, tx), not {shape}")
    return complex_array(taps, name, *[None] * len(shape)).reshape(-1, *shape[-2:])
