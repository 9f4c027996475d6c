"""A coarse search for the pilots, over delay and Doppler."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from hwloop.core.arrays import Samples
from hwloop.receiver.frame import Frame
from hwloop.receiver.sync.shapes import responses_of
from hwloop.receiver.sync.whitening import Whitener

_CLEAR_CONTRAST, _PLAIN_CONTRAST = 25.0, 15.0
_FEW_PILOTS, _FEWEST_PAIRS = (4, 8, 16), 64
_SURE_DEVIATIONS, _ONE_DEVIATION = 10.0, 0.84

Powers = NDArray[np.floating]


@dataclass(frozen=True, eq=False)
class Candidate:
    """A place where the pilots may start, `lag` chips into each period.

    `template`, (rx, period), is the matched filter for the echo seen there. It is `clear` if it
    stands so far above the noise that more periods would add nothing.
    """

    lag: int
    template: Samples
    clear: bool


def search(periods: Samples, frame: Frame, whitener: Whitener) -> Iterator[Candidate]:
    """Yield the likeliest places in `periods`, (count, rx, `ORDER` + frame length), cut anywhere.

    The first adds periods coherently at every Doppler, which finds the weakest echoes. The
    second adds their powers, for a phase that wanders. In a large array, a place that a few
    transmitters' pilots leave in no doubt comes before the rest are tried.
    """
    # Whitening comes before the transform, whose edges would smear a strong tone everywhere.
    spectra = fft.fft2(whitener.apply(periods), axes=(0, -1), overwrite_x=True)
    responses = responses_of(whitener, frame.length)
    spectra *= responses.conj()
    pilot_spectra = fft.fft(frame.pilots, frame.length).astype(np.complex64)

    def candidate(contrast: Powers, doppler: int, lag: int) -> Candidate:
        delayed = pilot_spectra * np.exp(-2j * np.pi * lag * fft.fftfreq(frame.length))
        signature = spectra[doppler] @ delayed.conj().T
        template = whitener.spatial.conj().T @ fft.ifft(signature @ delayed * abs(responses) ** 2)
        template /= np.abs(template).max() or 1
        return Candidate(
            lag, template.astype(np.complex64), contrast[doppler, lag] > _PLAIN_CONTRAST
        )

    power = np.zeros((len(periods), frame.length), np.float32)
    tx, rx, offered = len(pilot_spectra), periods.shape[1], None
    for count, pilot in enumerate(pilot_spectra, 1):
        correlation = fft.ifft(spectra * pilot.conj(), overwrite_x=True)
        power += (correlation.real**2 + correlation.imag**2).sum(axis=1)
        if not offered and count in _FEW_PILOTS and 2 * count <= tx and count * rx >= _FEWEST_PAIRS:
            contrast, peak = _peak(power)
            spread = np.quantile(contrast, _ONE_DEVIATION) - 1
            if contrast[peak] - 1 > _SURE_DEVIATIONS * spread:
                yield candidate(contrast, *(offered := peak))

    contrast, (doppler, lag) = _peak(power)
    if (doppler, lag) != offered:
        yield candidate(contrast, doppler, lag)
    incoherent_lag = int(contrast.sum(axis=0).argmax())
    if incoherent_lag != lag:
        yield candidate(contrast, int(contrast[:, incoherent_lag].argmax()), incoherent_lag)


def _peak(power: Powers) -> tuple[Powers, tuple[int, int]]:
    """The contrast of `power`, (Dopplers, lags), with its floor; and the likeliest place in it."""
    # A tone or a DC offset lifts a whole Doppler row, so each row is judged by its own floor.
    floors = np.median(power, axis=1, keepdims=True)
    contrast = power / np.maximum(floors, np.finfo(np.float32).tiny)
    # A strong echo's sidelobes lift its own floor, so of several clear echoes the strongest wins.
    clear = np.where(contrast >= min(contrast.max(), _CLEAR_CONTRAST), power, -1)
    doppler, lag = map(int, np.unravel_index(clear.argmax(), clear.shape))
    return contrast, (doppler, lag)
