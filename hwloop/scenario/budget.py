"""The link budget, and what else hwloop has worked out or chosen for a scene."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from hwloop.core.arrays import decibels
from hwloop.scenario.geometry import Echo
from hwloop.scenario.notes import hertz, model_notes, shared_chips, sharing_notes
from hwloop.scenario.quantities import SPEED_OF_LIGHT
from hwloop.scenario.scene import Scene

_MOST_ROWS = 8

Row = tuple[str, str]


@dataclass(frozen=True)
class Budget:
    """Labelled `rows` for a person, and the same as plain JSON `data`.

    A scenario with nothing to work out, and nothing to note, has no rows.
    """

    rows: tuple[Row, ...]
    data: dict[str, Any]


def link_budget(scenario: Scene) -> Budget:
    """The radar equation, the paths and uncertainty set that follow, and the notes on them."""
    sharing = shared_chips(scenario)
    notes = [*sharing_notes(sharing), *model_notes(scenario)]
    data: dict[str, Any] = {
        "link": _link(scenario),
        "paths": [_path(scenario, echo) for echo in scenario.echoes()],
        "uncertainty": scenario.uncertainty_set().model_dump(mode="json"),
        "tolerances": _tolerances(scenario),
        "shared_chips": sharing,
        "notes": notes,
    }
    rows = list(_link_rows(scenario, data["link"])) if data["link"] else []
    if scenario.planes():
        rows += _path_rows(data["paths"][1:])
    if not (scenario.uncertainty and scenario.uncertainty.lists()):
        rows += _set_rows(data["uncertainty"], data["tolerances"])
    return Budget((*rows, *(("Note", note) for note in notes)), data)


def _link(scene: Scene) -> dict[str, float] | None:
    if scene.link is None or (levels := scene.levels()) is None:
        return None
    array, excess_db = scene.array, decibels(scene.noise.power or 1.0)
    gain_db = decibels(array.tx**2 * array.rx * scene.waveform.length)
    return {
        **scene.link.model_dump(),
        "range_m": scene.target.range_m or 0.0,
        "rcs_dbsm": scene.target.rcs_dbsm or 0.0,
        "wavelength_m": scene.wavelength_m,
        **asdict(levels),
        "excess_noise_db": excess_db,
        "chip_snr_db": levels.snr_db - excess_db,
        "processing_gain_db": gain_db,
        "free_space_snr_db": levels.snr_db - excess_db + gain_db,
    }


def _link_rows(scene: Scene, link: dict[str, float]) -> Iterator[Row]:
    def text(template: str, key: str = "") -> str:
        return template.format(**link) if not key or link[key] else ""

    array, assumed = scene.array, " (assumed)" * (scene.target.rcs_dbsm is None)
    yield "Sent", text("{tx_power_dbm:.1f} dBm from each antenna, with {antenna_gain_dbi:g} dBi")
    target = text("{rcs_dbsm:.1f} dBsm") + assumed + text(" at {range_m:g} m")
    yield "Target", target + text(": {path_db:.1f} dB out and back")
    loss = text(", after a loss of {loss_db:g} dB", "loss_db")
    yield "Echo", text("{echo_dbm:.1f} dBm from each transmitter at each receiver") + loss
    noise = text("{noise_dbm:.1f} dBm in ") + hertz(scene.waveform.chip_rate_hz)
    excess = text(", and {excess_noise_db:+.1f} dB by noise.power", "excess_noise_db")
    yield "Noise", noise + text(", with a noise figure of {noise_figure_db:g} dB") + excess
    size = f"{array.tx}x{array.rx} antennas and {scene.waveform.length} chips"
    alone = text("{free_space_snr_db:.2f} dB for the direct echo alone, with ")
    yield "SNR", text("{chip_snr_db:.2f} dB a chip; ") + alone + size


def _path(scene: Scene, echo: Echo) -> dict[str, Any]:
    known = echo.coefficient is not None
    delay_s = echo.delay / scene.waveform.chip_rate_hz
    return {
        "name": echo.name,
        "departure": echo.departure._asdict(),
        "arrival": echo.arrival._asdict(),
        "delay": echo.delay,
        "delay_s": delay_s,
        "extra_m": delay_s * SPEED_OF_LIGHT,
        "magnitude": abs(echo.coefficient or 0) if known else None,
        "phase_deg": math.degrees(cmath.phase(echo.coefficient or 0)) if known else None,
    }


def _path_rows(paths: list[dict[str, Any]]) -> Iterator[Row]:
    for path in paths[:_MOST_ROWS]:
        ends = dict.fromkeys(_bearing(**path[end]) for end in ("departure", "arrival"))
        late = f"{path['extra_m']:.3g} m ({path['delay']:.3g} chips) longer"
        size = "" if path["magnitude"] is None else f", magnitude {path['magnitude']:.2f}"
        yield "Path", f"{path['name']}: {' and '.join(ends)}, {late}{size}"
    if len(paths) > _MOST_ROWS:
        yield "Path", f"and {len(paths) - _MOST_ROWS} more, which --json lists"


def _bearing(angle_deg: float, elevation_deg: float) -> str:
    raised = f" ({abs(elevation_deg):.1f} {'up' if elevation_deg > 0 else 'down'})"
    return f"{angle_deg:.1f} deg" + raised * (abs(elevation_deg) >= 0.05)


def _tolerances(scene: Scene) -> dict[str, dict[str, Any]]:
    """Those that size the set, by key: each one's value, and whether hwloop chose it."""
    stated = scene.uncertainty
    if stated is not None and (stated.lists() or getattr(stated, "radius", None) is not None):
        return {}
    found = {
        f"target.{key}": (scene.target.tolerance(key), getattr(scene.target, key))
        for key in ("rcs_tolerance_db", "position_tolerance_m")
    }
    for name, wall in scene.planes().items():
        found[f"{name}.reflection_tolerance"] = wall.reflection_doubt, wall.reflection_tolerance
        if (shift_m := wall.distance_tolerance_m) is not None:
            found[f"{name}.distance_tolerance_m"] = shift_m, shift_m
    return {key: {"value": used, "default": given is None} for key, (used, given) in found.items()}


def _set_rows(chosen: dict[str, Any], tolerances: dict[str, dict[str, Any]]) -> Iterator[Row]:
    if chosen["kind"] == "sphere":
        norm = math.hypot(*chosen["magnitude"])
        shape = f"a sphere of radius {chosen['radius']:.3g} round a centre of norm {norm:.3g}"
    else:
        direct = f"{chosen['lower'][0]:.3g} to {chosen['upper'][0]:.3g}"
        shape = f"an annulus: any phases, and a direct echo of magnitude {direct}"
    yield "Uncertainty", shape
    for label, default in (("Tolerances", False), ("Assumed", True)):
        chosen_ones = {key: each for key, each in tolerances.items() if each["default"] is default}
        if chosen_ones:
            yield label, ", ".join(f"{k} = {each['value']:.3g}" for k, each in chosen_ones.items())
