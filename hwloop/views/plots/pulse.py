"""A code in time, in range and in frequency."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from designer import analysis
from hwloop.views.plots.style import (
    GUIDE,
    add_range_axis,
    finish,
    frequency_unit,
    line_style,
    literal,
    relative_db,
)
from hwloop.views.plots.surfaces import add_colour_bar

FLOOR_DB = -40.0
_MOST_POINTS = 1024


def draw_code_phases(axes: Axes, code: np.ndarray, *, title: str = "Code") -> None:
    """The phase of each chip of `code` (tx, length), paler where its modulus is lower."""
    moduli = np.abs(code) / (np.abs(code).max() or 1)
    image = axes.imshow(
        np.degrees(np.angle(code)),
        alpha=moduli,
        # Twilight is pale at 180 degrees, which would pass for a weak chip.
        cmap="twilight" if moduli.min() > 0.99 else "hsv",
        vmin=-180,
        vmax=180,
        aspect="auto",
        origin="lower",
        extent=(-0.5, code.shape[1] - 0.5, 0.5, len(code) + 0.5),
        interpolation="nearest",
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter("TX{x:.0f}")
    add_colour_bar(axes, image, "Phase (degrees)", ticks=[-180, -90, 0, 90, 180])
    finish(axes, title, "Chip", "Transmit antenna", grid=False)


def draw_range_profiles(
    axes: Axes,
    profiles: Mapping[str, np.ndarray],
    limit_db: float | None = None,
    *,
    first_delay: int = 0,
    title: str = "Autocorrelation toward the target",
    chip_rate_hz: float | None = None,
) -> None:
    """Each named profile, an amplitude at each delay from `first_delay` on, below its own peak.

    `limit_db` marks a limit on the sidelobes, and `chip_rate_hz` adds an axis in metres.
    """
    floor_db = min(FLOOR_DB, 10 * np.floor((limit_db or 0) / 10) - 10)
    if max(map(len, profiles.values()), default=0) > 128:
        floor_db = min(floor_db, -60)
    for index, (name, profile) in enumerate(profiles.items()):
        style = line_style(index)
        style.update({"marker": "."} if len(profile) <= 64 else {"linewidth": 0.8})
        levels_db = relative_db(np.abs(profile) ** 2, floor_db - 5)
        axes.plot(first_delay + np.arange(len(profile)), levels_db, label=literal(name), **style)
    if limit_db is not None:
        axes.axhline(limit_db, color=GUIDE, linestyle=":", label="limit")
    axes.set_ylim(floor_db, 3)
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    add_range_axis(axes, chip_rate_hz)
    finish(axes, title, "Delay (chips)", "Level (dB)")


def draw_spectra(
    axes: Axes,
    codes: Mapping[str, np.ndarray],
    chip_rate_hz: float,
    notches_hz: Sequence[tuple[float, float]] = (),
    *,
    title: str = "Spectrum of the chips",
) -> None:
    """Each named code's energy density over all antennas, with the bands to keep clear shaded."""
    unit, unit_hz = frequency_unit(chip_rate_hz)
    rate = chip_rate_hz / unit_hz
    for index, (name, code) in enumerate(codes.items()):
        # A long code has more ripples than a panel has pixels, so neighbours are averaged.
        group = -(-4 * code.shape[1] // _MOST_POINTS)
        frequencies, density = (
            values.reshape(-1, group).mean(axis=1)
            for values in analysis.spectrum(code, group * _MOST_POINTS)
        )
        levels_db = 10 * np.log10(np.maximum(density, 1e-6))
        axes.plot(frequencies * rate, levels_db, label=literal(name), **line_style(index))
    for index, (from_hz, to_hz) in enumerate(notches_hz):
        # The chips' spectrum repeats at the chip rate, so a band may wrap round the edge.
        low = (from_hz / unit_hz + rate / 2) % rate - rate / 2
        for start in (low, low - rate):
            label = "notch" if index == 0 and start == low else None
            end = start + (to_hz - from_hz) / unit_hz
            axes.axvspan(start, end, color="#dddddd", linewidth=0, zorder=0, label=label)
    axes.set_xlim(-rate / 2, rate / 2)
    axes.set_ylim(FLOOR_DB, max(10, axes.get_ylim()[1]))
    finish(axes, title, f"Frequency from the carrier ({unit})", "Density over its mean (dB)")
