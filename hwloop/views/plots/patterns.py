"""Gain against angle."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from hwloop.views.plots.style import MULTIPATH, TARGET, finish, line_style, literal, relative_db

FLOOR_DB = -50.0


def draw_patterns(
    axes: Axes,
    angles_deg: np.ndarray,
    patterns_db: Mapping[str, np.ndarray],
    target_deg: float | None = None,
    multipaths_deg: Sequence[float] = (),
    *,
    title: str = "Transmit-receive pattern",
) -> None:
    """Each named pattern below its own peak, with the paths' directions marked."""
    for index, (name, pattern_db) in enumerate(patterns_db.items()):
        levels_db = relative_db(10 ** (pattern_db / 10), FLOOR_DB - 5)
        axes.plot(angles_deg, levels_db, label=literal(name), **line_style(index))
    marks = [] if target_deg is None else [("target", [target_deg], TARGET)]
    if len(multipaths_deg):
        marks.append(("multipath", list(multipaths_deg), MULTIPATH))
    for name, directions_deg, colour in marks:
        # A line array cannot tell front from back, so a direction behind it shows in front.
        in_front = np.degrees(np.arcsin(np.sin(np.radians(directions_deg))))
        axes.vlines(in_front, FLOOR_DB, 3, colors=colour, linestyles=":", linewidth=1.2, label=name)
    axes.set_xticks(range(-90, 91, 30))
    axes.set_xlim(np.min(angles_deg), np.max(angles_deg))
    axes.set_ylim(FLOOR_DB, 3)
    finish(axes, title, "Angle (degrees)", "Gain below the peak (dB)")
