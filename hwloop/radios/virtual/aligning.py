"""Cut one receiver's capture into turns, and bring them to one timing and one phase."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from hwloop.core.arrays import Samples
from hwloop.radios.virtual.reel import Reel
from hwloop.receiver.sync.chips import average_to_chips
from sim.signals import phasor

_BLOCK_CHIPS = 16
_SLIP, _SNR_TO_TIME = 0.15, 10
"""A slip of so many chips shows in a single reference, above this SNR a chip."""

_FRACTIONS = np.linspace(-1, 1, 129)


@dataclass(frozen=True, eq=False)
class Arrival:
    """`rows`, shaped (turns, periods, samples), at the ADC's scale.

    `power` is the references', and `noise` is that of a chip in the silences. It is `steady` if
    every reference was where the first one put it.
    """

    rows: Samples
    power: float
    noise: float
    cycles_per_sample: float
    steady: bool


def align(samples: Samples, reel: Reel, port: int, start: int) -> Arrival:
    """Every whole period but one of `samples` (count,), in which `reel` begins at `start`.

    Only what a cable adds, or what would differ between turns, is taken out: the delay, the
    phase, the frequency offset and the DC offset. Nothing is equalised or averaged.
    """
    sent, periods = reel.turns[port], len(samples) // reel.length - 1
    turns = samples[start : start + periods * reel.length].reshape(periods, *sent.shape)
    turns = turns - turns[..., reel.silence].mean()

    cycles = _offset(turns, reel, sent)
    turns *= phasor(-cycles * np.arange(sent.shape[1]))
    turns *= _undoing(_gains(turns, reel, sent))
    delay, first, last = (
        _fractional_delay(each, reel, sent) for each in (turns.mean(axis=0), turns[0], turns[-1])
    )
    spectra = fft.fft(turns, overwrite_x=True)
    spectra *= phasor(delay * np.fft.fftfreq(sent.shape[1]))
    turns = fft.ifft(spectra, overwrite_x=True)
    gains = _gains(turns, reel, sent)
    turns *= _undoing(gains)

    references = turns[..., reel.reference]
    # The scatter between periods is noise, of which the mean still holds a part.
    power = _power(references.mean(axis=0)) - np.var(references, axis=0).mean() / (periods - 1)
    noise = _power(average_to_chips(turns[..., reel.silence], reel.samples_per_chip))
    faded = np.abs(gains).min() < 0.5 * np.abs(gains).mean()
    slipped = power > _SNR_TO_TIME * noise and abs(last - first) > _SLIP * reel.samples_per_chip
    return Arrival(
        turns[..., reel.row].swapaxes(0, 1),
        float(power),
        noise,
        cycles,
        steady=not (faded or slipped),
    )


def _gains(turns: Samples, reel: Reel, sent: Samples) -> Samples:
    """Each reference's correlation with what was sent, (periods, turns)."""
    return np.einsum("ptn,tn->pt", turns[..., reel.reference], sent[:, reel.reference].conj())


def _undoing(gains: Samples) -> Samples:
    return np.exp(-1j * np.angle(gains)).astype(np.complex64)[..., None]


def _offset(turns: Samples, reel: Reel, sent: Samples) -> float:
    """In cycles a sample. The references give it finely, but only to within a cycle a turn."""
    block, length = _BLOCK_CHIPS * reel.samples_per_chip, sent.shape[1]
    products = (turns[:8] * sent.conj()).ravel()
    sums = products[: len(products) // block * block].reshape(-1, block).sum(axis=1)
    size = fft.next_fast_len(4 * len(sums))
    rough = np.fft.fftfreq(size, block)[np.abs(fft.fft(sums, size)).argmax()]
    gains = _gains(turns, reel, sent * phasor(rough * np.arange(length))).ravel()
    step = np.vdot(gains[:-1], gains[1:]) * np.exp(-2j * np.pi * rough * length)
    return float(rough + np.angle(step) / (2 * np.pi * length))


def _fractional_delay(mean: Samples, reel: Reel, sent: Samples) -> float:
    """The delay, within a sample each way, at which the references correlate best."""
    references = np.zeros_like(sent[:, : reel.row.start])
    references[:, reel.reference] = sent[:, reel.reference]
    cross = (fft.fft(mean[:, : reel.row.start]) * fft.fft(references).conj()).sum(axis=0)
    shifts = phasor(np.outer(_FRACTIONS, np.fft.fftfreq(len(cross))))
    return float(_FRACTIONS[np.abs(shifts @ cross).argmax()])


def _power(samples: Samples) -> float:
    return float(np.mean(np.abs(samples) ** 2))
