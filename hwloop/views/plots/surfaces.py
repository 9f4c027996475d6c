"""Power against delay and Doppler."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from designer.analysis import Ambiguity, RangeDopplerMap
from hwloop.views.plots.style import (
    TARGET,
    add_range_axis,
    add_speed_axis,
    finish,
    frequency_unit,
    relative_db,
    scale_points,
    shift,
)

_MOST_CELLS = 256
"""Along each side. With no more cells than pixels, drawing cannot skip over a narrow peak."""


def draw_ambiguity(
    axes: Axes,
    surface: Ambiguity,
    chip_rate_hz: float,
    *,
    title: str = "Ambiguity function",
    carrier_hz: float | None = None,
) -> None:
    """An ambiguity or cross-ambiguity function whose Dopplers are evenly spaced."""
    dopplers_hz = surface.dopplers * chip_rate_hz
    _draw_surface(
        axes,
        surface.delays,
        dopplers_hz,
        surface.magnitude**2,
        -40,
        title,
        chip_rate_hz,
        carrier_hz,
    )


def draw_range_doppler(
    axes: Axes,
    cells: RangeDopplerMap,
    *,
    title: str = "Range-Doppler map",
    chip_rate_hz: float | None = None,
    carrier_hz: float | None = None,
) -> None:
    """The map, down to just below its median cell, with the strongest cell ringed."""
    delay, doppler_hz = cells.peak
    median_db = float(np.median(relative_db(cells.power, -100)))
    floor_db = min(-20, 10 * np.floor(median_db / 10))
    axes.plot(
        delay,
        doppler_hz / _unit(cells.dopplers_hz)[1],
        "o",
        markersize=12,
        markerfacecolor="none",
        color=TARGET,
        label=f"strongest: delay {delay}, {doppler_hz:z,.1f} Hz",
    )
    _draw_surface(
        axes,
        cells.delays,
        cells.dopplers_hz,
        cells.power,
        floor_db,
        title,
        chip_rate_hz,
        carrier_hz,
    )


def add_colour_bar(axes: Axes, image: AxesImage, label: str, **options: Any) -> None:
    beside = axes.transAxes + shift(axes, scale_points(axes, "right"), 0)
    place = axes.inset_axes((1.02, 0, 0.035, 1), transform=beside)
    bar = axes.figure.colorbar(image, cax=place, **options)
    bar.set_label(label, fontsize=9)
    bar.ax.tick_params(labelsize=8)


def _draw_surface(
    axes: Axes,
    delays: np.ndarray,
    dopplers_hz: np.ndarray,
    power: np.ndarray,
    floor_db: float,
    title: str,
    chip_rate_hz: float | None,
    carrier_hz: float | None,
) -> None:
    unit, unit_hz = _unit(dopplers_hz)
    for axis, count in enumerate(power.shape):
        if count > _MOST_CELLS:
            edges = np.arange(_MOST_CELLS) * count // _MOST_CELLS
            power = np.maximum.reduceat(power, edges, axis=axis)
    image = axes.imshow(
        relative_db(power, floor_db),
        extent=(*_edges(delays), *_edges(dopplers_hz / unit_hz)),
        vmin=floor_db,
        vmax=0,
        cmap="viridis",
        aspect="auto",
        origin="lower",
        interpolation="nearest",
    )
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
    add_range_axis(axes, chip_rate_hz)
    add_speed_axis(axes, carrier_hz, unit_hz)
    add_colour_bar(axes, image, "Below the peak (dB)")
    finish(axes, title, "Delay (chips)", f"Doppler ({unit})", grid=False)


def _unit(dopplers_hz: np.ndarray) -> tuple[str, float]:
    return frequency_unit(np.abs(dopplers_hz).max())


def _edges(centres: np.ndarray) -> tuple[float, float]:
    half = (centres[1] - centres[0]) / 2 if len(centres) > 1 else 0.5
    return float(centres[0] - half), float(centres[-1] + half)
