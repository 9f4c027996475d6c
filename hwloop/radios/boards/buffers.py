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
    """Their sizes, in samples an antenna. Raises `PlanError` if either would not hold the frame."""
    chips = _frame_chips(request, request.length)
    samples, name = chips * plan.rates.samples_per_chip, plan.profile.name
    room = plan.max_capture_samples // FEWEST_FRAMES_A_CAPTURE
    if samples > room:
        limit = (
            f"{name}'s buffer of {plan.max_capture_samples:,} must hold "
            f"{FEWEST_FRAMES_A_CAPTURE} of them"
        )
    elif plan.tx_buffer_size(samples) > plan.max_tx_buffer_samples:
        limit = (
            f"{name}'s transmitter holds {_mebibytes(plan, plan.max_tx_buffer_samples)}, where the "
            f"frame takes {_mebibytes(plan, plan.tx_buffer_size(samples))}"
        )
    else:
        return {"frame_samples": samples, "tx_buffer_samples": plan.tx_buffer_size(samples)}
    cure = _cure(plan, request, chips, min(room, plan.max_samples))
    raise PlanError(f"the frame has {samples:,} samples, and {limit}. {cure}")


def fifo_warnings(plan: Plan, tx_buffer_samples: int) -> list[str]:
    """Only a connected board tells whether its DAC's FIFO is on, so a dry run states the limit."""
    most = plan.profile.tx_fifo_bytes // plan.profile.sample_bytes
    if not 0 < most < tx_buffer_samples:
        return []
    return [
        f"the frame takes {_mebibytes(plan, tx_buffer_samples)}. Where the DAC's FIFO is enabled "
        f"(pl_ddr_fifo_enable), as on a ZCU102, it holds {_mebibytes(plan, most)}, and the frame "
        "will be refused"
    ]


def _mebibytes(plan: Plan, samples: int) -> str:
    return f"{samples * plan.profile.sample_bytes / 2**20:.4g} MiB"


def _frame_chips(request: RadioRequest, length: int) -> int:
    window = request.window - request.length + length
    return build_frame(
        [np.zeros((request.tx, length))], window, request.max_delay, request.rx
    ).length


def _cure(plan: Plan, request: RadioRequest, chips: int, room: int) -> str:
    profile, rates = plan.profile, plan.rates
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
