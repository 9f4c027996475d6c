"""SINR against the first varied key, with a colour for each combination of the others."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from hwloop.files.atomic import atomic_write
from hwloop.studies.sweep.grid import Sweep
from hwloop.studies.sweep.table import Row, as_text, is_number

_MOST_IN_LEGEND = 10
_LOG_SPAN = 100
_STYLES: dict[str, tuple[str, dict]] = {
    "upper_bound_db": ("Upper bound", {"linestyle": ":", "marker": "_", "linewidth": 1}),
    "worst_case_sinr_db": ("Guarantee", {"marker": "o", "markersize": 4}),
    "realized_sinr_db": ("Measured", {"linestyle": "none", "marker": "x", "alpha": 0.7}),
}


def save_plot(sweep: Sweep, rows: Sequence[Row], path: Path) -> None:
    """Write a PNG to `path`, and the same plot beside it as SVG and PDF."""
    # Users' text may hold dollar signs, which are not mathematics.
    plain_text = matplotlib.rc_context({"text.parse_math": False, "text.usetex": False})
    with plain_text, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The table has the text whole.
        figure = draw(sweep, rows)
        for kind in ("png", "svg", "pdf"):
            with atomic_write(path if kind == "png" else path.with_suffix(f".{kind}")) as stream:
                figure.savefig(stream, format=kind, dpi=130)
            # The first has been laid out, and the rest can keep that.
            figure.set_layout_engine("none")


def draw(sweep: Sweep, rows: Sequence[Row]) -> Figure:
    """Lines join the means over seeds; each measurement is a mark of its own."""
    key, *others = list(sweep.vary) or ["seed"]
    figure = Figure(figsize=(8.5, 4.8), layout="constrained")
    axes = figure.subplots()
    position = _lay_out_axis(axes, key, [row[key] for row in rows])
    series: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        series[", ".join(_label(row[other]) for other in others)].append(row)
    shown = {name: style for name, style in _STYLES.items() if name in rows[0]}
    legend = [Line2D([], [], color="0.3", label=label, **style) for label, style in shown.values()]

    for number, (label, members) in enumerate(series.items()):
        colour = f"C{number % 10}"
        for name, (_, style) in shown.items():
            x = np.array([position(row[key]) for row in members], float)
            y = np.array([row[name] for row in members], float)
            if name != "realized_sinr_db":
                x, y = _means(x, y)
            axes.plot(x, y, color=colour, **style)
        if others and len(series) <= _MOST_IN_LEGEND:
            legend.append(Line2D([], [], color=colour, linewidth=6, label=label))

    if broken := [row for row in rows if row.get("violations")]:
        x = np.array([position(row[key]) for row in broken], float)
        y = np.array([row["worst_case_sinr_db"] for row in broken], float)
        legend += axes.plot(x, y, "o", color="red", fillstyle="none", ms=11, label="Breaks a rule")

    failed = sum(row["status"] == "failed" for row in rows)
    count = f"{len(rows)} point{'s' * (len(rows) != 1)}" + f", {failed} failed" * bool(failed)
    subject = "Guaranteed and measured" if "realized_sinr_db" in shown else "Guaranteed"
    figure.suptitle(f"{subject} SINR against {_label(key)}", x=0.02, ha="left", fontweight="bold")
    axes.set_title(count + f"; colour: {', '.join(others)}" * bool(others), loc="left", fontsize=10)
    axes.set(xlabel=key, ylabel="SINR (dB)")
    axes.grid(alpha=0.3)
    figure.legend(handles=legend, loc="outside right center", frameon=False)
    return figure


def _lay_out_axis(axes: Axes, key: str, values: list) -> Callable[[Any], float]:
    """Numbers go to scale; anything else goes in the order given."""
    if all(map(is_number, values)):
        if 0 < _LOG_SPAN * min(values) <= max(values) and np.median(values) < max(values) / 4:
            axes.set_xscale("log")
        elif all(isinstance(value, int) for value in values):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        return float
    texts = {as_text(value): _label(value) for value in values}
    places = {text: place for place, text in enumerate(texts)}
    every = 1 + len(places) // 30
    ticks, labels = range(0, len(places), every), list(texts.values())[::every]
    if len("".join(labels)) > 50:
        axes.set_xticks(ticks, labels, rotation=30, horizontalalignment="right")
    else:
        axes.set_xticks(ticks, labels)
    return lambda value: places[as_text(value)]


def _label(value: object) -> str:
    text = as_text(value)
    return text if len(text) <= 30 else f"{text[:10]}...{text[-17:]}"


def _means(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A place where every seed failed leaves a gap in the line."""
    places, which = np.unique(x, return_inverse=True)
    counts = np.bincount(which, np.isfinite(y))
    return places, np.bincount(which, np.nan_to_num(y)) / np.where(counts, counts, np.nan)
