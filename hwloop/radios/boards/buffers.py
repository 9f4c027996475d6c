"""The buffers that a frame needs on a board."""

from bisect import bisect_right

import numpy as np

from firmware_config import Plan, PlanError
from firmware_config.units import hertz
from hwloop.radios.request import RadioRequest
from hwloop.receiver.frame import build_frame

FEWEST_FRAMES_A_CAPTURE = 5
"""Four whole ones, and the one that the capture starts in."""


def plan_buffers(plan: Plan, request: RadioRequest) -> dict[str, int]:
    """Their sizes, in samples an antenna. Raises `PlanError` if a capture would be too short."""
    chips = _frame_chips(request, request.length)
    samples = chips * plan.rates.samples_per_chip
    if samples * FEWEST_FRAMES_A_CAPTURE > plan.max_samples:
        raise PlanError(
            f"the frame has {samples:,} samples, and {plan.profile.name}'s buffer of "
            f"{plan.max_samples:,} must hold {FEWEST_FRAMES_A_CAPTURE} of them. "
            + _cure(plan, request, chips)
        )
    return {
        "frame_samples": samples,
        "tx_buffer_samples": samples * plan.rates.tx_ratio * plan.frame_repeats(samples),
    }


def _frame_chips(request: RadioRequest, length: int) -> int:
    window = request.window - request.length + length
    return build_frame(
        [np.zeros((request.tx, length))], window, request.max_delay, request.rx
    ).length


def _cure(plan: Plan, request: RadioRequest, chips: int) -> str:
    profile, rates = plan.profile, plan.rates
    room = plan.max_samples // FEWEST_FRAMES_A_CAPTURE
    longest = bisect_right(
        range(1, request.length),
        room // rates.samples_per_chip,
        key=lambda length: _frame_chips(request, length),
    )
    cures = [f"length = {longest}"] if longest else []
    if (most := room // chips) >= 2:
        if profile.sample_rate_hz is None:
            cures.append(f"chip_rate_hz = {hertz(rates.sample_rate_hz / most)}")
        elif most * request.chip_rate_hz >= profile.sample_rate_hz[0]:
            cures.append(f"samples_per_chip = {most}")
    if not cures:
        return "Shorten the window and the delays, or raise the chip rate"
    return f"The nearest that works is {', or '.join(cures)}"
