"""The level of a capture: set the RX gain by it, and say when it is wrong."""

import logging
import math

import numpy as np

from hwloop.core.errors import RadioError
from hwloop.radios.protocol import Capture, Radio, RadioInfo

_log = logging.getLogger(__name__)

HARMLESS_CLIPPING = 1e-4
_TARGET_PEAK, _RANGING_STEPS = 0.4, 12


def range_gain(radio: Radio, samples: int) -> None:
    """Step the RX gain until a trial capture peaks well inside the ADC's range."""
    for _ in range(_RANGING_STEPS):
        capture, before = finite(radio.capture(samples)), radio.info.rx_gain_db
        peak = max(np.abs(capture.samples.real).max(), np.abs(capture.samples.imag).max(), 1e-3)
        step_db = -15.0 if capture.clipped else 20 * math.log10(_TARGET_PEAK / peak)
        if abs(step_db) < 3:
            return
        radio.set_rx_gain(before + step_db)
        if radio.info.rx_gain_db == before:
            return


def finite(capture: Capture) -> Capture:
    if not np.isfinite(np.vdot(capture.samples, capture.samples)):
        raise RadioError("the radio returned samples that are not finite numbers")
    return capture


def warn_of_level(capture: Capture) -> None:
    if capture.clipped:
        _log.warning("a few samples clipped, too few to matter: the RX gain is at its limit")
    if capture.adc_bits and np.std(capture.samples[:, :65536]) < 2 ** (2 - capture.adc_bits):
        _log.warning(
            "the samples span only a few ADC steps, so rounding adds to the noise: raise the RX"
            " gain, or use --auto-gain"
        )


def warn_of_flags(capture: Capture) -> bool:
    """A flag alone means little, since an overflow after the block is normal. It places a break."""
    if capture.underflow:
        _log.warning("the board flagged an underflow: its transmitter ran out of samples")
    elif capture.overflow:
        _log.warning("the board flagged an overflow: its receiver probably dropped the samples")
    elif capture.overflow is not None:
        _log.warning("the board flagged no overflow, so the samples were lost outside its FPGA")
    return capture.overflow is not None


def clipping_error(capture: Capture, info: RadioInfo) -> RadioError:
    at_lowest = info.rx_gain_db <= info.rx_gain_range_db[0]
    return RadioError(
        f"the receiver is clipping: {capture.clipped:.2%} of the samples are at full scale, at an"
        f" RX gain of {info.rx_gain_db:g} dB. "
        + (
            "That is the lowest, so add attenuation or lower --tx-gain-db."
            if at_lowest
            else "Lower --rx-gain-db, use --auto-gain, or add attenuation."
        )
    )
