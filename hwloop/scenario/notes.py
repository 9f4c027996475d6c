"""What a scene's numbers imply that its author may not have noticed."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from hwloop.scenario.scene import Scene

_SAME_DELAY = 1e-6
_MOST_NAMED = 4
_NOTABLE_TURN = 0.3
"""Radians across the array; this much costs a steered beam about 0.03 dB."""
_NOTABLE_RESIDUE = 0.05


def hertz(value: float) -> str:
    """Rounded up to three figures, so that a rate that is just enough stays enough."""
    step = 10 ** (math.floor(math.log10(value)) - 2)
    value = math.ceil(value / step - 1e-9) * step
    units = (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3))
    name, size = next((unit for unit in units if value >= unit[1]), ("Hz", 1))
    return f"{value / size:.3g} {name}"


def shared_chips(scene: Scene) -> list[dict[str, Any]]:
    """Neighbouring paths under a chip apart, then clutter that is so near the direct echo.

    `chip_rate_hz` puts a whole chip between the two. It is None if they arrive together.
    """
    # Without reciprocity the two ways round are one path still.
    delays = {echo.name.split(",")[0]: echo.delay for echo in scene.echoes()}
    order = sorted(delays, key=delays.__getitem__)
    pairs = [(first, second, delays[second] - delays[first]) for first, second in pairwise(order)]
    pairs += [("direct", f"clutter.{k}", abs(each.delay)) for k, each in enumerate(scene.patches())]
    rate_hz = scene.waveform.chip_rate_hz
    return [
        {
            "paths": [first, second],
            "chips_apart": gap,
            "chip_rate_hz": rate_hz / gap if gap > _SAME_DELAY else None,
        }
        for first, second, gap in pairs
        if gap < 1 - _SAME_DELAY
    ]


def sharing_notes(pairs: list[dict[str, Any]]) -> Iterator[str]:
    of_clutter = [pair for pair in pairs if pair["paths"][1].startswith("clutter")]
    of_target = [pair for pair in pairs if not pair["paths"][1].startswith("clutter")]
    if of_target:
        names = list(dict.fromkeys(name for pair in of_target for name in pair["paths"]))
        yield f"These paths share a chip with another: {_listed(names)}. {_parting(of_target)}"
    if of_clutter:
        listed = _listed([pair["paths"][1] for pair in of_clutter])
        yield f"This clutter shares a chip with the target: {listed}. {_parting(of_clutter)}"


def model_notes(scene: Scene) -> Iterator[str]:
    """Where the scene strains the model, so that a guarantee may not hold on a bench."""
    array, target = scene.antennas(), scene.target
    if target.range_m is not None:
        far_m = 2 * array.aperture**2 * scene.wavelength_m
        ranges_m = [target.range_m, *(patch.range_m or math.inf for patch in scene.patches())]
        if min(ranges_m) < far_m:
            yield (
                f"A scatterer at {min(ranges_m):.3g} m is in the array's near field, which reaches "
                f"{far_m:.3g} m. The design and the simulator both take its echo for a plane wave."
            )
        swing = (target.position_tolerance_m or 0.0) / target.range_m
        turn = 2 * math.pi * array.aperture * swing
        if turn > _NOTABLE_TURN and math.degrees(swing) > scene.spread.angle_deg:
            spread_deg = math.ceil(10 * math.degrees(swing)) / 10
            yield (
                "The position's tolerance also moves the target's angle, which the uncertainty set "
                f"does not cover. Set angle_spread_deg = {spread_deg:g} under [target]."
            )
    pulse_s = scene.waveform.length / scene.waveform.chip_rate_hz
    # A null on a still echo leaves a twelfth of the square of the angle that it turns through.
    residue = sum(
        patch.power * min(1.0, (2 * math.pi * patch.doppler_hz * pulse_s) ** 2 / 12)
        for patch in scene.patches()
    )
    gain = array.tx if array.steering == "unit-norm" else array.tx**2 * array.rx
    if residue * gain * scene.waveform.length > _NOTABLE_RESIDUE * scene.noise_power():
        yield (
            "Moving clutter turns noticeably within one pulse. The design takes it as still within "
            "a pulse, so the measured SINR may fall below the guarantee."
        )


def _listed(names: list[str]) -> str:
    more = f"; and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    return "; ".join(names[:_MOST_NAMED]) + more


def _parting(pairs: list[dict[str, Any]]) -> str:
    rates_hz = [pair["chip_rate_hz"] for pair in pairs if pair["chip_rate_hz"]]
    if not rates_hz:
        return "They arrive together, so no chip rate would part them."
    but = ", except those that arrive together" * (len(rates_hz) < len(pairs))
    return f"A chip rate of {hertz(max(rates_hz))} would part them{but}."
