"""Several runs, a row or a curve for each."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from hwloop.views.plots.style import COLOURS, GUIDE, finish, line_style, literal, relative_db

_FLOOR_DB = -50


def draw_sinrs(
    axes: Axes,
    names: Sequence[str],
    measured_db: np.ndarray,
    guarantees_db: np.ndarray,
    bounds_db: np.ndarray,
) -> None:
    """`measured_db` is (runs, 3): each SINR, and the ends of its interval. NaN is left out."""
    rows, (sinrs_db, low_db, high_db) = np.arange(len(names)), measured_db.T
    axes.plot(sinrs_db, rows - 0.12, "o", color=COLOURS[0], markersize=4, label="measured, 95%")
    axes.plot(guarantees_db, rows + 0.12, "^", color=COLOURS[3], label="guarantee")
    axes.plot(bounds_db, rows + 0.12, "|", color=GUIDE, markersize=11, label="upper bound")
    levels_db = np.concatenate([measured_db.ravel(), guarantees_db, bounds_db])
    finite_db = levels_db[np.isfinite(levels_db)] if np.isfinite(levels_db).any() else np.zeros(1)
    margin_db = 0.2 + 0.06 * np.ptp(finite_db)
    left_db = finite_db.min() - margin_db
    # An interval that reaches down to no signal at all runs off the side of the panel.
    axes.hlines(rows - 0.12, np.maximum(low_db, left_db), high_db, colors=COLOURS[0])
    axes.set_xlim(left_db, finite_db.max() + margin_db)
    _name_rows(axes, names)
    finish(axes, "Measured SINR, guarantee and bound", "SINR (dB)", "")


def draw_figures(axes: Axes, values: Mapping[str, float], *, title: str, x_label: str) -> None:
    """A bar from zero for each named value, which is written beside it."""
    known = np.array([value if np.isfinite(value) else 0 for value in values.values()])
    bars = axes.barh(range(len(values)), known, 0.5, color=COLOURS[0])
    labels = [
        "none" if not np.isfinite(value) else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
        for value in values.values()
    ]
    axes.bar_label(bars, labels, padding=4, fontsize=8)
    axes.margins(x=0.18)
    _name_rows(axes, list(values))
    finish(axes, title, x_label, "")


def draw_profiles(axes: Axes, profiles: Mapping[str, tuple[np.ndarray, np.ndarray]]) -> None:
    """Each named range profile, as ranges in metres and the amplitude at each."""
    for index, (name, (ranges_m, magnitude)) in enumerate(profiles.items()):
        levels_db = relative_db(magnitude**2, _FLOOR_DB - 5)
        axes.plot(ranges_m, levels_db, label=literal(name), **line_style(index))
    axes.set_ylim(_FLOOR_DB, 3)
    finish(axes, "Output range profile", "Range beyond the target (m)", "Level (dB)")


def _name_rows(axes: Axes, names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), [literal(name) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
