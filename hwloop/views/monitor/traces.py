"""The page's curves, as short lists of plain numbers.

Levels are in dBFS: 0 dB is a sample of modulus 1, which is full scale in I or in Q.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hwloop.core.arrays import Samples
from hwloop.radios.protocol import Capture
from hwloop.receiver.frame import RESPONSE_CHIPS
from hwloop.receiver.sounding import Sounding
from hwloop.receiver.sync.whitening import spatial_covariance
from hwloop.views.monitor.programme import Programme

Trace = dict[str, Any]

_POINTS, _MOST_CURVES, _SEGMENTS = 256, 8, 256
_ANGLES_DEG = np.linspace(-90, 90, 181)
_FLOOR_DB = -200.0


def levels(capture: Capture) -> list[Trace]:
    """Each receiver's mean power, its peak in I or Q, and its share of samples at the rails."""
    samples = capture.samples
    peaks = np.maximum(np.abs(samples.real), np.abs(samples.imag))
    rail = 1 - 2.0 ** (1 - capture.adc_bits) if capture.adc_bits else 1.0
    # A simulator without converters has no rails, and its samples may pass 1.
    clipped = np.mean(peaks >= rail, axis=1) if capture.clipped else np.zeros(len(samples))
    columns = _db(np.mean(np.abs(samples) ** 2, axis=1)), _db(peaks.max(axis=1) ** 2), clipped
    return [
        {"mean_db": mean_db, "peak_db": peak_db, "clipped": float(share)}
        for mean_db, peak_db, share in zip(*columns, strict=True)
    ]


def spectrum(samples: Samples, sample_rate_hz: float) -> Trace:
    """Welch's estimate for each receiver, scaled so that a full-scale tone reads 0 dB."""
    size = min(_POINTS, samples.shape[1])
    count, taper = samples.shape[1] // size, np.hanning(size + 2)[1:-1]
    segments = samples[:_MOST_CURVES, : count * size].reshape(-1, count, size)
    spectra = np.fft.fft(segments[:, :: -(-count // _SEGMENTS)] * taper)
    powers = np.fft.fftshift(np.mean(np.abs(spectra) ** 2, axis=1), axes=-1) / taper.sum() ** 2
    frequencies_hz = np.fft.fftshift(np.fft.fftfreq(size, 1 / sample_rate_hz))
    return {"frequencies_hz": frequencies_hz.round().tolist(), "levels_db": _db(powers)}


def raw_iq(samples: Samples, start: int, sample_rate_hz: float) -> Trace:
    """Each receiver's samples from `start`, as they came."""
    part = samples[:_MOST_CURVES, start : start + _POINTS].astype(complex)
    i, q = part.real.round(6).tolist(), part.imag.round(6).tolist()
    return {"step_us": 1e6 / sample_rate_hz, "i": i, "q": q}


def range_profile(sounding: Sounding, gain_db: float) -> Trace:
    """The echo's power at each delay, as a mean over all pairs of antennas, at these gains."""
    powers = np.mean(np.abs(sounding.fit.all_taps()) ** 2, axis=(1, 2)) * 10 ** (gain_db / 10)
    # Where there are more delays than points, each point keeps the strongest of its delays.
    firsts = np.arange(0, len(powers), -(-len(powers) // _POINTS))
    return {
        "delays": (firsts + sounding.fit.regression.delays.start).tolist(),
        "levels_db": _db(np.maximum.reduceat(powers, firsts)),
    }


def angle_spectrum(sounding: Sounding, programme: Programme) -> Trace | None:
    """Beam scans, each in dB below its own peak; None without an array.

    The direct echo leaves and returns at one angle, so both arrays scan it. Later echoes need not,
    and interference was never sent, so the receivers alone scan those.
    """
    scenario, calibration = programme.design.scenario, programme.calibration
    array = scenario.antennas()
    if array.tx == array.rx == 1:
        return None
    transmit, receive = array.transmit_steering(_ANGLES_DEG), array.receive_steering(_ANGLES_DEG)
    if calibration is not None:
        transmit, receive = transmit * calibration.tx_gains, receive * calibration.rx_gains

    def received(covariance: Samples) -> np.ndarray:
        return np.sum((receive.conj() @ covariance) * receive, axis=1).real

    fit = sounding.fit
    direct = fit.all_taps()[fit.regression.delays.index(0)]
    scans = {"direct": np.abs(np.sum((receive.conj() @ direct) * transmit.conj(), axis=1)) ** 2}
    if array.rx > 1:
        scans["noise"] = received(spatial_covariance(sounding.quiet))
        if later := [tap for delay, tap in fit.taps.items() if delay > RESPONSE_CHIPS]:
            scans["later"] = received(spatial_covariance(np.array(later)))
    scans = {name: scan / (scan.max() or 1) for name, scan in scans.items()}
    # Grating lobes tie, and the one nearest the expected angle wins.
    shares = scans["direct"]
    padded = np.pad(shares, 1)
    peaks = _ANGLES_DEG[(shares >= padded[:-2]) & (shares >= padded[2:]) & (shares > 0.99)]
    expected_deg = scenario.target.angle_deg
    return {
        "angles_deg": _ANGLES_DEG.tolist(),
        "levels_db": {name: _db(scan) for name, scan in scans.items()},
        "peak_deg": min(peaks.tolist(), key=lambda each: abs(each - expected_deg), default=None),
        "expected_deg": expected_deg,
        "calibrated": calibration is not None,
    }


def _db(powers: ArrayLike) -> list[Any]:
    floored = np.maximum(np.asarray(powers, float), 10 ** (_FLOOR_DB / 10))
    return np.round(10 * np.log10(floored), 2).tolist()
