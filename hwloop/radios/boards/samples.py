"""Between samples with 1.0 as full scale and the converters' counts."""

import logging

import numpy as np
from numpy.typing import NDArray

from firmware_config import Plan
from hwloop.core.arrays import Samples
from hwloop.core.errors import InputError
from hwloop.radios.protocol import Capture


def check_capture(plan: Plan, count: int) -> None:
    if not 1 <= count <= plan.max_capture_samples:
        raise _wrong_length(plan, "capture", plan.max_capture_samples, count)


def _wrong_length(plan: Plan, what: str, most: int, count: int) -> InputError:
    return InputError(
        f"a {what} on {plan.profile.name} must have from 1 to {most} samples, not {count}"
    )


def dac_counts(plan: Plan, frame: Samples) -> NDArray[np.complex64]:
    """The buffer (ports, samples) that loops `frame`, in 16-bit counts, zeros on idle ports.

    pyadi-iio truncates and wraps, and the DAC drops its low bits, so both are done properly here.
    """
    frame = np.asarray(frame)
    if frame.ndim != 2 or len(frame) != plan.tx:
        raise InputError(f"a frame must be shaped ({plan.tx}, samples), not {frame.shape}")
    if not frame.size or plan.tx_buffer_size(frame.shape[1]) > plan.max_tx_buffer_samples:
        raise _wrong_length(plan, "frame", plan.max_samples, frame.shape[1])
    if not np.isfinite(frame).all():
        raise InputError("the frame holds NaN or infinity")
    counts = np.zeros((plan.profile.antennas, frame.shape[1]), np.complex64)
    counts[: plan.tx] = frame
    parts, levels = counts.view(np.float32), 2 ** (plan.profile.dac_bits - 1)
    if (peak := np.abs(parts).max()) > 1 + 1e-6:
        logging.getLogger(__name__).warning(
            "the frame peaks at %.3g of the DAC's full scale and is clipped; raise backoff_db", peak
        )
    parts[:] = np.rint(np.clip(parts, -1, 1 - 1 / levels) * levels) * (2**15 // levels)
    held = np.repeat(counts, plan.rates.tx_ratio, axis=1)
    return np.tile(held, plan.frame_repeats(frame.shape[1]))


def to_capture(plan: Plan, counts: list[Samples], count: int) -> Capture:
    """The first `count` samples of the antennas in use, from each port's ADC counts."""
    samples = np.empty((plan.rx, count), np.complex64)
    for row, port in zip(samples, counts, strict=False):
        row[:] = port[:count]
    parts, levels = samples.view(np.float32), 2 ** (plan.profile.adc_bits - 1)
    at_rail = (parts <= -levels) | (parts >= levels - 1)
    parts /= levels
    # I and Q lie side by side, so two flags read as one word cover one sample.
    clipped = np.count_nonzero(at_rail.view(np.uint16)) / samples.size
    return Capture(samples, float(clipped), plan.profile.adc_bits)
