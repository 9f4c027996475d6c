"""What every panel has in common."""

from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from hwloop.designs.scene import SPEED_OF_LIGHT, chip_metres

# Okabe and Ito's colours, which stay apart for colour-blind readers; dashes do so in print.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
DASHES = ("-", "--", "-.", ":")
TARGET = "#c1121f"
MULTIPATH = "#2b9348"
CLUTTER = "#6a3d9a"
GUIDE = "#555555"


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


def _add_scale(axes: Axes, side: Literal["top", "right"], factor: float, label: str) -> None:
    both = (lambda x: np.multiply(x, factor), lambda x: np.divide(x, factor))
    if side == "top":
        scale = axes.secondary_xaxis(side, functions=both)
        scale.set_xlabel(label, fontsize=9)
        scale.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    else:
        scale = axes.secondary_yaxis(side, functions=both)
        scale.set_ylabel(label, fontsize=9)
    scale.tick_params(labelsize=8)


def finish(axes: Axes, title: str, x_label: str, y_label: str, *, grid: bool = True) -> None:
    """Label the panel. Its legend goes underneath, where it can hide no curve."""
    axes.set_title(literal(title), fontsize=10, loc="left", fontweight="bold")
    axes.set_xlabel(x_label, fontsize=9)
    axes.set_ylabel(y_label, fontsize=9)
    axes.tick_params(labelsize=8)
    if grid:
        axes.grid(color="#e4e4e4", linewidth=0.6)
        axes.set_axisbelow(True)
    labels = axes.get_legend_handles_labels()[1]
    if labels:
        columns = max(1, 72 // (7 + max(map(len, labels))))
        axes.legend(
            fontsize=8,
            frameon=False,
            loc="upper center",
            bbox_to_anchor=(0.5, -0.16),
            ncols=min(columns, len(labels)),
            columnspacing=1.2,
        )
