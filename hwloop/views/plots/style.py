"""What every panel has in common."""

from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from hwloop.designs.scene import SPEED_OF_LIGHT, chip_metres

# Okabe and Ito's colours, which stay apart for colour-blind readers; dashes do so in print.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
DASHES = ("-", "--", "-.", ":")
TARGET = "#c1121f"
MULTIPATH = "#2b9348"
CLUTTER = "#6a3d9a"
GUIDE = "#555555"
_LEGEND_POINTS = 28
SCALE_POINTS = {"top": 27, "right": 48}


def line_style(index: int) -> dict[str, Any]:
    """For the curve that is drawn `index`-th. The first lies on top."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": DASHES[index % len(DASHES)],
        "linewidth": 1.4,
        "zorder": 3 if index == 0 else 2,
    }


def literal(text: str) -> str:
    """`text` as typed: matplotlib would read mathematics between dollar signs."""
    return text.replace("$", r"\$")


def relative_db(power: ArrayLike, floor_db: float) -> np.ndarray:
    """Power in dB below its peak, and no lower than `floor_db`."""
    powers = np.asarray(power, float)
    return 10 * np.log10(np.maximum(powers / (powers.max() or 1), 10 ** (floor_db / 10)))


def frequency_unit(greatest_hz: float) -> tuple[str, float]:
    """The name and the size of a unit for an axis that spans `greatest_hz`."""
    units = (("MHz", 1e6), ("kHz", 1e3))
    return next((unit for unit in units if greatest_hz >= 2 * unit[1]), ("Hz", 1.0))


def add_range_axis(
    axes: Axes, chip_rate_hz: float | None, side: Literal["top", "right"] = "top"
) -> None:
    """Metres, opposite an axis of delay in chips."""
    if chip_rate_hz is not None:
        _add_scale(axes, side, chip_metres(chip_rate_hz), "Range beyond the target (m)")


def add_speed_axis(axes: Axes, carrier_hz: float | None, unit_hz: float) -> None:
    """Metres a second, opposite an upright axis of Doppler in units of `unit_hz`."""
    if carrier_hz is not None:
        _add_scale(
            axes, "right", unit_hz * SPEED_OF_LIGHT / (2 * carrier_hz), "Closing speed (m/s)"
        )


class _RoundInOtherUnit(MaxNLocator):
    """Places ticks where `factor` times the axis's value is a round number."""

    def __init__(self, factor: float) -> None:
        super().__init__(6, steps=[1, 2, 5, 10])
        self._factor = factor

    def tick_values(self, vmin: float, vmax: float) -> Any:
        return np.divide(
            super().tick_values(vmin * self._factor, vmax * self._factor), self._factor
        )


def _add_scale(axes: Axes, side: Literal["top", "right"], factor: float, label: str) -> None:
    """The axis's minor ticks carry the scale. A secondary axis would cost as much as a panel."""
    axis, near = (axes.xaxis, "bottom") if side == "top" else (axes.yaxis, "left")
    sides = {side: True, f"label{side}": True, near: False, f"label{near}": False}
    axis.set_tick_params(which="minor", labelsize=8, length=3.5, width=0.8, pad=2, **sides)
    axis.remove_overlapping_locs = False
    axis.set_minor_locator(_RoundInOtherUnit(factor))
    axis.set_minor_formatter(lambda value, _: _short(value * factor))
    beyond = SCALE_POINTS[side] - 10
    if side == "top":
        place = axes.transAxes + shift(axes, 0, beyond)
        axes.text(0.5, 1, label, transform=place, fontsize=9, ha="center", va="bottom", gid=side)
    else:
        place = axes.transAxes + shift(axes, beyond, 0)
        axes.text(1, 0.5, label, transform=place, fontsize=9, rotation=90, va="center", gid=side)


def _short(value: float) -> str:
    """In at most six characters, which is the room that a scale has."""
    size, prefix = next(
        (it for it in ((1e6, "M"), (1e3, "k")) if abs(value) >= 10 * it[0]), (1, "")
    )
    return f"{round(value / size, 9):zg}{prefix}".replace("-", "\N{MINUS SIGN}")


def scale_points(axes: Axes, side: str) -> float:
    """The room that a second scale takes on that side; 0 with none."""
    return SCALE_POINTS[side] * any(text.get_gid() == side for text in axes.texts)


def shift(axes: Axes, across_points: float, up_points: float) -> ScaledTranslation:
    return ScaledTranslation(across_points / 72, up_points / 72, axes.figure.dpi_scale_trans)


def set_title(axes: Axes, title: str) -> Text:
    above = scale_points(axes, "top") + 6
    return axes.set_title(title, fontsize=10, loc="left", fontweight="bold", y=1, pad=above)


def finish(axes: Axes, title: str, x_label: str, y_label: str, *, grid: bool = True) -> None:
    """Label the panel. Its legend goes underneath, where it can hide no curve."""
    set_title(axes, literal(title))
    axes.set_xlabel(x_label, fontsize=9)
    axes.set_ylabel(y_label, fontsize=9)
    axes.tick_params(labelsize=8)
    if grid:
        axes.grid(color="#e4e4e4", linewidth=0.6)
        axes.set_axisbelow(True)
    labels = axes.get_legend_handles_labels()[1]
    if labels:
        axes.legend(
            fontsize=8,
            frameon=False,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=axes.transAxes + shift(axes, 0, -_LEGEND_POINTS),
            ncols=_legend_columns(labels),
            columnspacing=1.2,
        )


def legend_rows(axes: Axes) -> int:
    labels = axes.get_legend_handles_labels()[1]
    return -(-len(labels) // _legend_columns(labels))


def _legend_columns(labels: list[str]) -> int:
    return min(len(labels), max(1, 72 // (7 + max(map(len, labels)))))
