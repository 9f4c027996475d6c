"""The noise that a receiver would report with the `[[interferer]]`s on the air."""

import logging

import numpy as np
from scipy.linalg import toeplitz

import designer
from designer.noise import Noise
from hwloop.core.arrays import Samples
from hwloop.core.errors import InputError
from hwloop.receiver.sync.lagged import lagged_gram
from hwloop.scenario.recorded_noise import recorded_stretches
from hwloop.scenario.scene import Scene
from sim.truth import Interferer

_LARGEST_COVARIANCE = 512
_FEWEST_CHIPS = 4


def with_interferers(
    floor: Noise, scene: Scene, samples_per_chip: int, window: int, rx_gains: Samples | None
) -> designer.MeasuredNoise:
    """`floor` and the scene's interferers, which alone pass through the receivers' `rx_gains`."""
    array, rate_hz = scene.antennas(), scene.waveform.chip_rate_hz
    chips = min(window, max(_FEWEST_CHIPS, _LARGEST_COVARIANCE // array.rx))
    gains = np.ones(array.rx) if rx_gains is None else rx_gains
    total = _covariance(floor, array.rx, chips)
    for index, source in enumerate(scene.interferer):
        power = scene.noise_power() * 10 ** (source.power_db / 10)
        if source.recording is None:
            heard = toeplitz(_correlation(source, rate_hz, samples_per_chip, chips))
            if not heard.any():
                logging.getLogger(__name__).warning(
                    "interferer.%d lies outside the sampled band, so the design ignores it", index
                )
        else:
            try:
                stretches = recorded_stretches(source, scene, samples_per_chip, chips)
            except InputError as error:
                raise InputError(f"interferer.{index}.recording: {error}") from error
            # In single precision, a strong recording's rounding would outweigh the floor.
            gram = lagged_gram(stretches.astype(complex), chips)
            heard = (gram + gram.conj().T) / (2 * len(stretches) * (stretches.shape[2] - chips + 1))
        if chips < window:
            heard = _widened(heard, chips, source.power_db + 10 * np.log10(array.rx))
        if len(heard) == chips:
            arrival = array.receive_steering(source.angle_deg, source.elevation_deg)
            arrival = gains * arrival / np.abs(arrival)
            total += power * np.kron(heard, np.outer(arrival, arrival.conj()))
        else:
            total += power * heard * np.tile(np.outer(gains, gains.conj()), (chips, chips))
    return designer.MeasuredNoise(total, array.rx)


def _widened(covariance: np.ndarray, chips: int, power_db: float) -> np.ndarray:
    """Blur a spectrum until `chips` chips hold all its correlation.

    An autoregression that is fitted to a sharp spectrum ripples 2 dB below the floor beside it, and
    a design would put its code in such a dip. The stronger the source, the more blur that takes.
    """
    deviations = 4 + max(0.0, power_db) / 10
    taper = toeplitz(np.exp(-0.5 * (deviations * np.arange(chips) / chips) ** 2))
    return covariance * np.kron(taper, np.ones((len(covariance) // chips,) * 2))


def _covariance(noise: Noise, rx: int, chips: int) -> np.ndarray:
    """Of `chips` consecutive chips, indexed by `chip * rx + antenna`."""
    units = np.eye(rx * chips, dtype=complex).reshape(-1, chips, rx).swapaxes(1, 2)
    inverse = noise.solve(units).swapaxes(1, 2).reshape(rx * chips, -1).T
    return np.linalg.inv(inverse)


def _correlation(source: Interferer, chip_rate_hz: float, per_chip: int, chips: int) -> np.ndarray:
    """`E[x[n + k] conj(x[n])]` of a tone or a band of power 1, once it is averaged to chips."""
    centre, width = np.array([source.frequency_hz, source.bandwidth_hz]) / (per_chip * chip_rate_hz)
    # What lies outside the sampled band is lost.
    below, above = max(0, width / 2 - centre - 0.5), max(0, centre + width / 2 - 0.5)
    if below + above > width:
        return np.zeros(chips)
    low, high = centre - width / 2 + below, centre + width / 2 - above
    share = 1 - (below + above) / width if width else 1.0
    offsets = np.arange(1 - per_chip, per_chip)
    lags = per_chip * np.arange(chips)[:, None] + offsets
    sampled = np.exp(1j * np.pi * (low + high) * lags) * np.sinc((high - low) * lags)
    return share * sampled @ (per_chip - np.abs(offsets)) / per_chip**2
