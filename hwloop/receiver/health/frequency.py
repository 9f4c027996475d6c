"""A search for the frame over frequency offsets far beyond any Doppler that a lock can follow."""

import numpy as np
from scipy import fft

from hwloop.core.arrays import Samples
from hwloop.receiver.frame import Frame
from hwloop.receiver.sync.whitening import unit_beams

_MOST_VALUES, _FEWEST_PERIODS = 2**21, 8
_ROWS, _MOST_BEAMS, _MOST_TRANSMITTERS, _MOST_PILOT_CHIPS = 2, 2, 4, 512
_VALUES_AT_ONCE = 2**20
_CLEAR = 30.0
"""The energy, in units of the noise, by which an offset must beat every ordinary one."""


def find_offset(
    samples: Samples, frame: Frame, samples_per_chip: int, ordinary: float, reach: float
) -> float | None:
    """The offset of the frame in `samples`, (rx, count), if it is clearly beyond `ordinary`.

    Frequencies are in cycles a chip, and those up to `reach` are searched. A looped frame has a
    comb of lines, a frame rate apart. The comb's place gives the offset up to a whole number of
    lines, and the pilots then tell that number.
    """
    length, period = frame.length, frame.length * samples_per_chip
    most = max(_FEWEST_PERIODS, _MOST_VALUES // (len(samples) * period))
    periods = min(samples.shape[1] // period, most)
    while fft.next_fast_len(periods) > periods:
        periods -= 1
    used = samples[:, : periods * period]
    used = used - used.mean(axis=1, keepdims=True)
    beams = unit_beams(used[:, ::7])[0].astype(np.complex64) @ used
    widest = min(round(reach * length), period // 2)
    lines = np.arange(-widest - length // 2, widest + length // 2 + 1)
    combs = fft.fft(beams, overwrite_x=True).reshape(len(beams), period, periods)[:, lines % period]
    # Each line is judged against its own neighbourhood, which flattens noise and tames tones.
    powers = combs.real**2 + combs.imag**2
    usual = powers.mean(axis=2, keepdims=True) + np.finfo(np.float32).tiny
    best: tuple[float, float | None] = (_CLEAR, None)
    for row in np.argsort(np.sum(powers / usual, axis=(0, 1)))[-_ROWS:]:
        energies, shifts = _match(combs[..., row] / np.sqrt(usual[..., 0]), frame, widest)
        offsets = (shifts + row / periods) / length
        plain = np.abs(offsets) <= ordinary
        margin = energies.max() - max(energies[plain].max(initial=0), energies.mean())
        if margin > best[0]:
            best = margin, float(offsets[energies.argmax()])
    return best[1]


def shifted(samples: Samples, cycles_per_sample: float) -> Samples:
    """`samples`, (rx, count), with that offset removed."""
    if not cycles_per_sample:
        return samples
    turns = np.exp(-2j * np.pi * cycles_per_sample * np.arange(samples.shape[1]))
    return samples * turns.astype(np.complex64)


def _match(comb: Samples, frame: Frame, widest: int) -> tuple[np.ndarray, np.ndarray]:
    """The pilots' energy in `comb`, (rx, lines), at their best lag; and the shifts, in lines."""
    length, pilots = frame.length, frame.pilots[:_MOST_TRANSMITTERS].astype(np.complex64)
    directions = np.linalg.eigh(comb @ comb.conj().T)[1][:, -_MOST_BEAMS:]
    bands = np.lib.stride_tricks.sliding_window_view(directions.conj().T @ comb, length, axis=1)

    # The start of long pilots finds the lag with few shifts; all of them then find the shift.
    start = pilots[:, :_MOST_PILOT_CHIPS]
    spectra = fft.fftshift(fft.fft(start, length), axes=1).conj()
    tried = np.arange(0, 2 * widest + 1, max(1, length // (2 * start.shape[1])))
    size, peak = fft.next_fast_len(2 * length), (-1.0, 0, 0)
    for block in np.array_split(tried, 1 + len(tried) * size // _VALUES_AT_ONCE):
        matched = (fft.ifft(band[block] * each, size) for band in bands for each in spectra)
        power = sum(each.real**2 + each.imag**2 for each in matched)
        shift, lag = divmod(int(np.argmax(power)), size)
        peak = max(peak, (float(np.max(power)), int(block[shift]), lag))

    _, shift, lag = peak
    advanced = bands[:, shift] * np.exp(2j * np.pi * lag / size * np.arange(length))
    chips = fft.ifft(fft.ifftshift(advanced, axes=1))[:, None, : frame.pilot_length]
    energies = np.sum(np.abs(fft.fft(chips * pilots.conj(), length)) ** 2, axis=(0, 1))
    energies *= len(bands) * len(pilots) / (np.median(energies) or 1)
    return energies, shift - widest + fft.fftfreq(length, 1 / length)
