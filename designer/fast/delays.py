"""Delays and FIR responses, applied to many rows of chips at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from designer.checks import Complex
from designer.fast.moving import doppler_turns


class Timing(NamedTuple):
    """An FIR response, whose first tap lies at `delay` chips, and then a Doppler shift."""

    delay: int
    response: Complex = np.ones(1, np.complex128)
    doppler: float = 0.0


class Delays:
    """Maps (..., rows, length) to (..., rows, window), where row r belongs to `owners[r]`."""

    def __init__(self, owners: Sequence[Timing], length: int, window: int) -> None:
        self.length, self.window = length, window
        self.taps = max(len(path.response) for path in owners)
        self.responses = np.zeros((self.taps, len(owners), 1), np.complex128)
        self.moves = []
        first_row = 0
        for row, path in enumerate(owners):
            self.responses[: len(path.response), row, 0] = path.response
            if row + 1 == len(owners) or owners[row + 1].delay != path.delay:
                # Chips land in a window that begins early enough for the last tap to reach back.
                shift = path.delay + self.taps - 1
                first, end = max(0, -shift), min(length, window - path.delay)
                if first < end:
                    rows = slice(first_row, row + 1)
                    landed = slice(first + shift, end + shift)
                    self.moves.append(((..., rows, slice(first, end)), (..., rows, landed)))
                first_row = row + 1
        self.plain = self.taps == 1 and bool((self.responses == 1).all())
        self.turns: Complex | None = None
        if any(path.doppler for path in owners):
            self.turns = np.array([doppler_turns(path.doppler, window) for path in owners])

    def forward(self, chips: Complex) -> Complex:
        delayed = np.zeros((*chips.shape[:-1], self.window + self.taps - 1), np.complex128)
        for sent, landed in self.moves:
            delayed[landed] = chips[sent]
        echoes = delayed if self.plain else self.responses[-1] * delayed[..., : self.window]
        for start in range(1, self.taps):
            echoes += self.responses[-1 - start] * delayed[..., start : start + self.window]
        return echoes if self.turns is None else echoes * self.turns

    def adjoint(self, echoes: Complex) -> Complex:
        if self.turns is not None:
            echoes = echoes * self.turns.conj()
        delayed = echoes
        if not self.plain:
            delayed = np.zeros((*echoes.shape[:-1], self.window + self.taps - 1), np.complex128)
            for start, gains in enumerate(self.responses[::-1].conj()):
                delayed[..., start : start + self.window] += gains * echoes
        chips = np.zeros((*echoes.shape[:-1], self.length), np.complex128)
        for sent, landed in self.moves:
            chips[sent] = delayed[landed]
        return chips
