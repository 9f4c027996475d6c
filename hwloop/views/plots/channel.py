"""The paths and the noise that were found, beside those that the scenario expected."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hwloop.views.plots.style import (
    COLOURS,
    add_range_axis,
    finish,
    frequency_unit,
    line_style,
    literal,
    relative_db,
)

Place = tuple[float, float]
"""A path's angle in degrees, and its delay in chips."""


def draw_paths(
    axes: Axes, found: Sequence[Place], believed: Sequence[Place], chip_rate_hz: float | None = None
) -> None:
    axes.plot(*np.array(found).T, "o", color=COLOURS[0], markersize=7, zorder=3, label="found")
    axes.plot(
        *np.array(believed).T,
        "o",
        color=COLOURS[1],
        fillstyle="none",
        markersize=11,
        markeredgewidth=1.4,
        label="scenario",
    )
    axes.set_xticks(range(-90, 91, 30))
    axes.set_xlim(-90, 90)
    axes.set_ylim(-1, 1 + max(delay for _, delay in (*found, *believed)))
    axes.yaxis.set_major_locator(MaxNLocator(8, integer=True))
    add_range_axis(axes, chip_rate_hz, "right")
    finish(axes, "Paths", "Angle (degrees)", "Delay (chips)")


def draw_impulse_response(
    axes: Axes,
    delays: np.ndarray,
    taps: np.ndarray,
    believed_delays: Sequence[float],
    chip_rate_hz: float | None = None,
) -> None:
    """The power of `taps`, (delays, rx, tx), over all pairs of antennas."""
    levels_db = relative_db(np.sum(np.abs(taps) ** 2, axis=(1, 2)), -80)
    floor_db = 10 * np.floor(levels_db.min() / 10 - 0.5)
    axes.bar(delays, levels_db - floor_db, 0.6, floor_db, color=COLOURS[0], label="measured")
    if believed_delays:
        heights = np.full(len(believed_delays), 3)
        axes.plot(believed_delays, heights, "v", color=COLOURS[1], label="the scenario's delays")
    axes.set_ylim(floor_db, 6)
    axes.xaxis.set_major_locator(MaxNLocator(10, integer=True))
    add_range_axis(axes, chip_rate_hz)
    finish(axes, "Impulse response, from the pilots", "Delay (chips)", "Below the peak (dB)")


def draw_noise_spectra(
    axes: Axes, frequencies_hz: np.ndarray, densities: Mapping[str, np.ndarray]
) -> None:
    """Each named density over its own median, which a narrow interferer does not move."""
    unit, unit_hz = frequency_unit(float(np.ptp(frequencies_hz)))
    for index, (name, density) in enumerate(densities.items()):
        levels_db = relative_db(density, -120)
        levels_db -= np.median(levels_db)
        axes.plot(frequencies_hz / unit_hz, levels_db, label=literal(name), **line_style(index))
    low_db, high_db = axes.get_ylim()
    axes.set_ylim(min(low_db, -5), max(high_db, 5))
    axes.margins(x=0)
    x_label = f"Frequency from the carrier ({unit})"
    finish(axes, "Noise and interference", x_label, "Density over its median (dB)")
