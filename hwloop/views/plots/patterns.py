"""Gain against angle."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from hwloop.views.plots.style import (
    CLUTTER,
    MULTIPATH,
    TARGET,
    finish,
    line_style,
    literal,
    relative_db,
)

FLOOR_DB = -50.0


def draw_patterns(
    axes: Axes,
    angles_deg: np.ndarray,
    patterns_db: Mapping[str, np.ndarray],
    target_deg: float | None = None,
    multipaths_deg: Sequence[float] = (),
    clutter_deg: Sequence[float] = (),
    *,
    title: str = "Transmit-receive pattern",
) -> None:
    """Each named pattern below its own peak, with the directions of the echoes marked."""
    for index, (name, pattern_db) in enumerate(patterns_db.items()):
        levels_db = relative_db(10 ** (pattern_db / 10), FLOOR_DB - 5)
        axes.plot(angles_deg, levels_db, label=literal(name), **line_style(index))
    marks = [] if target_deg is None else [("target", [target_deg], TARGET)]
    if len(multipaths_deg):
        marks.append(("multipath", list(multipaths_deg), MULTIPATH))
    for name, directions_deg, colour in marks:
        places = _in_front(directions_deg)
        axes.vlines(places, FLOOR_DB, 3, colors=colour, linestyles=":", linewidth=1.2, label=name)
    if len(clutter_deg):
        # There may be hundreds of patches, so they get short ticks that hide no curve.
        axes.vlines(_in_front(clutter_deg), FLOOR_DB, FLOOR_DB + 4, colors=CLUTTER, label="clutter")
    axes.set_xticks(range(-90, 91, 30))
    axes.set_xlim(np.min(angles_deg), np.max(angles_deg))
    axes.set_ylim(FLOOR_DB, 3)
    finish(axes, title, "Angle (degrees)", "Gain below the peak (dB)")


def _in_front(directions_deg: Sequence[float]) -> np.ndarray:
    """A line array cannot tell front from back, so a direction behind it shows in front."""
    return np.degrees(np.arcsin(np.sin(np.radians(directions_deg))))
