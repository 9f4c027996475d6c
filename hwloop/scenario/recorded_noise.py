"""The noise that a receiver would report with `[noise] recording` on the air above its floor."""

import logging
import math

import numpy as np
from scipy import fft

import designer
from hwloop.core.errors import InputError
from hwloop.estimation.extension import worst_shortfall
from hwloop.estimation.noise import estimate_noise
from hwloop.scenario.placing import heard_spectrum, mean_power, place_recording, resampled_length
from hwloop.scenario.scene import Scene
from sim.truth import Interferer

_FEWEST_CHIPS = 64
_STRETCH_CHIPS = 512
_CHIP_PHASES = 4
# The floor is drawn, so a short recording is repeated until the draw's own error is negligible.
_ENOUGH_CHIPS = 2**15
_MOST_VALUES = 2**22

_log = logging.getLogger(__name__)


def recorded_noise(scene: Scene, samples_per_chip: int, window: int) -> designer.MeasuredNoise:
    """The covariance, over antennas and chips, of the recording and the floor together."""
    noise, array, power = scene.noise, scene.antennas(), scene.noise_power()
    source = noise.interferer()
    assert source is not None
    try:
        stretches = recorded_stretches(source, scene, samples_per_chip)
    except InputError as error:
        raise InputError(f"noise.recording: {error}") from error
    stretches *= math.sqrt(power * 10 ** (source.power_db / 10))
    if stretches.shape[1] == 1:
        arrival = array.receive_steering(source.angle_deg, source.elevation_deg)
        stretches = stretches * (arrival / np.abs(arrival))[:, None]
    elif noise.angle_deg is not None:
        _log.warning("noise.angle_deg is unused: the recording has a channel for each receiver")
    # The problem is the scenario's alone, so its floor does not follow the design's seed.
    floor = _draw_floor(stretches.shape, noise.correlation, np.random.default_rng(0))
    heard = stretches + math.sqrt(power) * floor
    fitted = estimate_noise(heard, window - 1)
    shortfall = worst_shortfall(fitted, heard, window)
    return designer.MeasuredNoise(fitted.covariance * shortfall, fitted.rx)


def recorded_stretches(
    source: Interferer, scene: Scene, samples_per_chip: int, shortest: int = 0
) -> np.ndarray:
    """(count, 1 or rx, chips): the chips that `source` gives, if its `power_db` stands for 1."""
    rx, rate_hz = scene.array.rx, samples_per_chip * scene.waveform.chip_rate_hz
    placed, samples = place_recording(source, rx, scene.array.carrier_hz, rate_hz)
    if 1 < len(samples) < rx:
        raise InputError(
            f"{source.recording}: has {len(samples)} channels; it needs one for each of "
            f"the {rx} receivers, or a single one that arrives from angle_deg"
        )
    if not samples[:rx].any():
        raise InputError(f"{source.recording}: its first {rx} channels hold nothing but zeros")
    averaged = _heard(samples[:rx], placed, rate_hz, samples_per_chip)
    averaged *= 10 ** ((placed.power_db - source.power_db) / 20)
    # The recording plays in a loop, so a short one may be repeated to hold long stretches.
    repeats = max(1, math.ceil(2 * shortest / (averaged.shape[1] // samples_per_chip)))
    return _stretches(np.tile(averaged, repeats) if repeats > 1 else averaged, samples_per_chip, rx)


def _heard(samples: np.ndarray, source: Interferer, rate_hz: float, per_chip: int) -> np.ndarray:
    """The recording at power 1, as the radio samples it, with each sample the mean of a chip."""
    length = resampled_length(source, samples.shape, rate_hz)
    if length < _FEWEST_CHIPS * per_chip:
        raise InputError(
            f"{source.recording}: lasts {length // per_chip} chips, and a noise estimate needs at "
            f"least {_FEWEST_CHIPS}"
        )
    averaged = np.empty((len(samples), length), np.complex64)
    boxcar = fft.fft(np.full(per_chip, 1 / per_chip, np.float32), length)
    for row, channel in zip(averaged, samples, strict=True):
        spectrum = heard_spectrum(channel, length, source.frequency_hz / rate_hz)
        if spectrum is None:
            raise InputError(
                f"{source.recording}: at frequency_hz = {source.frequency_hz:g} it lies wholly "
                f"outside the sampled band of +-{rate_hz / 2:g} Hz"
            )
        row[:] = fft.ifft(spectrum * boxcar, norm="forward")
    averaged /= math.sqrt(mean_power(samples))
    return averaged


def _stretches(averaged: np.ndarray, per_chip: int, rx: int) -> np.ndarray:
    """(count, channels, chips), spread evenly over the recording."""
    total = averaged.shape[1] // per_chip
    size = min(_STRETCH_CHIPS, total // 2)
    # A radio's chips start at any sample, and a signal with a period of its own, such as another
    # radar's, looks different from each.
    phases = np.unique(np.arange(_CHIP_PHASES) * per_chip // _CHIP_PHASES)
    # An even count keeps each stretch's repeats in one half of the estimator's cross-validation.
    count = 2 * max(1, min(total // size, _MOST_VALUES // (rx * size * len(phases))) // 2)
    starts = (phases[:, None] + per_chip * np.linspace(0, total - size, count).astype(int)).ravel()
    starts = np.tile(starts, math.ceil(_ENOUGH_CHIPS / (len(starts) * size)))
    return np.stack([averaged[:, start::per_chip][:, :size] for start in starts])


def _draw_floor(shape: tuple[int, ...], correlation: float, rng: np.random.Generator) -> np.ndarray:
    """Noise of power 1 with covariance `correlation^|i-j|` along the last axis."""
    floor = rng.standard_normal((*shape, 2)).view(complex)[..., 0] * math.sqrt(0.5)
    floor[..., 1:] *= math.sqrt(1 - correlation**2)
    for chip in range(1, shape[-1]):
        floor[..., chip] += correlation * floor[..., chip - 1]
    return floor
