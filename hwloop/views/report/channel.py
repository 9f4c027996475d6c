"""The section on the channel and the noise that the captures show."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hwloop.scenario import Scenario
from hwloop.views.plots.channel import draw_impulse_response, draw_noise_spectra, draw_paths
from hwloop.views.report.blocks import Block, Panel, Table, level
from hwloop.views.report.echoes import Echoes
from hwloop.views.report.subject import Subject

_RELATIVE_ANGLES = (
    "The array is not calibrated, so angles are relative: they take the target to be where the"
    " scenario says. hwloop calibrate makes them absolute."
)


def blocks(subject: Subject) -> Iterator[Block]:
    scenario, echoes, found = subject.scenario, subject.echoes, subject.found
    rate_hz = scenario.waveform.chip_rate_hz
    believed = list(dict.fromkeys((echo.far_angle_deg, echo.delay) for echo in scenario.echoes()))
    if found and found["paths"][0]["angle_deg"] is not None:
        places = [(path["angle_deg"], path["delay"]) for path in found["paths"]]
        caption = "" if found["angles_absolute"] else _RELATIVE_ANGLES
        yield Panel(lambda axes: draw_paths(axes, places, believed, rate_hz), caption)
    if echoes is not None:
        marked = [] if subject.is_calibration else [delay for _, delay in believed]
        yield Panel(
            lambda axes: draw_impulse_response(axes, *echoes.impulse_response(), marked, rate_hz),
            "Summed over all pairs of antennas. The low bars are the estimate's own noise, and"
            " the front end's spread beside each path.",
        )
        yield _noise(echoes, scenario)
    if found:
        yield _paths(found)
        yield _model(found)


def _noise(echoes: Echoes, scenario: Scenario) -> Panel:
    frequencies_hz, density = echoes.noise_spectrum()
    densities = {"measured": density}
    if scenario.noise.recording is None and not scenario.interferer:
        turns = np.exp(2j * np.pi * frequencies_hz / scenario.waveform.chip_rate_hz)
        densities["scenario"] = np.abs(1 - scenario.noise.correlation * turns) ** -2
    return Panel(
        lambda axes: draw_noise_spectra(axes, frequencies_hz, densities),
        "From the quiet stretches, averaged over the receivers.",
    )


def _paths(found: Mapping[str, Any]) -> Table:
    rows = [
        (
            path["delay"],
            level(path["angle_deg"], 1),
            f"{path['magnitude']:.3f}",
            level(path["phase_deg"], 0),
        )
        for path in found["paths"]
    ]
    headings = ("Delay (chips)", "Angle (deg)", "Magnitude", "Phase (deg)")
    return Table("Paths found", headings, rows, "Coefficients are relative to the direct path's.")


def _model(found: Mapping[str, Any]) -> Table:
    powers_db = np.array(found["noise_eigenvalues_db"], float)
    rows = [
        ("Confidence", f"{100 * found['confidence']:g}%"),
        ("Radius of the set", f"{found['radius']:.2%}"),
        ("Estimation error", f"{found['error_radius']:.2%}"),
        ("Drift", f"{found['drift_radius']:.2%}"),
        ("Margin on the noise", f"{level(found['noise_margin_db'])} dB"),
        ("Noise eigenvalues", ", ".join(level(db - powers_db[-1], 1) for db in powers_db) + " dB"),
    ]
    if (components := found.get("clutter_components")) is not None:
        rows.append(("Components of the clutter", str(components)))
    return Table(
        "Uncertainty and noise found",
        (),
        rows,
        "Radii are shares of the coefficients' norm. Eigenvalues are across the receivers, over the"
        " least: one that stands out is interference from one direction.",
    )
