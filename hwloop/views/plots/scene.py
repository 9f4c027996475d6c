"""The scene from above: the array, the target and its paths, walls, clutter and interferers."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hwloop.scenario import Scenario
from hwloop.scenario.geometry import image_of, unit_vector
from hwloop.scenario.scene_tables import Direction
from hwloop.views.plots.style import CLUTTER, COLOURS, GUIDE, MULTIPATH, TARGET, finish

_FROM_ABOVE = [0, 2]
_MARGIN = 0.2
_LEVEL = 0.99
_MOST_NAMED = 8


def draw_scene(axes: Axes, scenario: Scenario, *, title: str = "The scene from above") -> None:
    """In metres. A scenario that gives the target no range has its directions drawn alone."""
    target, range_m = scenario.target, scenario.target.range_m or 1.0
    place = range_m * unit_vector(target.direction)
    marks = [np.zeros(3), place]
    _line(axes, marks, color=TARGET, linewidth=1.4)
    _line(axes, marks[:1], "^", color="black", markersize=9, label="array", zorder=4)
    _line(axes, [place], "*", color=TARGET, markersize=13, label=_target_label(scenario), zorder=4)

    marks += _draw_walls(axes, scenario, place)
    multipaths = [path.direction for path in scenario.multipath]
    marks += _draw_rays(axes, multipaths, range_m, MULTIPATH, "multipath")
    jammers = [Direction(each.angle_deg, each.elevation_deg) for each in scenario.interferer]
    marks += _draw_rays(axes, jammers, range_m, COLOURS[1], "interferer")
    patches = [(each.range_m or 1.0) * unit_vector(each.direction) for each in scenario.patches()]
    if patches:
        _line(axes, patches, "o", color=CLUTTER, markersize=5, label="clutter")

    # The view keeps to these marks, and widens to fill the panel at one scale.
    points = np.array([*marks, *patches])[:, _FROM_ABOVE]
    margin = _MARGIN * max(np.ptp(points, axis=0).max(), 0.1 * range_m)
    axes.ignore_existing_data_limits = True
    axes.update_datalim([points.min(axis=0) - margin, points.max(axis=0) + margin])
    axes.set_aspect("equal", adjustable="datalim")
    if target.range_m is None:
        axes.set(xticks=[], yticks=[])
        named = [target.direction, *multipaths, *jammers]
        for each in named if len(named) <= _MOST_NAMED else named[:1]:
            across, ahead = 1.12 * unit_vector(each)[_FROM_ABOVE]
            axes.text(across, ahead, f"{each.angle_deg:g}°", ha="center", va="center", fontsize=8)
        finish(axes, f"{title}: directions only", "Across", "Ahead", grid=False)
    else:
        finish(axes, title, "Across (m)", "Ahead (m)")


def _target_label(scenario: Scenario) -> str:
    speed = scenario.doppler_hz * scenario.wavelength_m / 2
    return f"target, {abs(speed):.3g} m/s {'in' if speed > 0 else 'out'}" if speed else "target"


def _draw_walls(axes: Axes, scenario: Scenario, place: np.ndarray) -> list[np.ndarray]:
    """Each wall where it meets the array's height, and the point where the echo bounces off it."""
    bounces: list[np.ndarray] = []
    labels = {"wall": "wall", "path": "path by a wall", "level": "floor or ceiling bounce"}
    for wall in scenario.planes().values():
        normal, image = unit_vector(wall.direction), image_of(place, wall)
        bounces.append(image * wall.distance_m / (normal @ image))
        if abs(normal[1]) > _LEVEL:
            _line(axes, bounces[-1:], "x", color=MULTIPATH, label=labels.pop("level", None))
            continue
        flat = normal[_FROM_ABOVE]
        foot = flat * wall.distance_m / (flat @ flat)
        along = foot + wall.distance_m * np.array([-flat[1], flat[0]])
        axes.axline(tuple(foot), tuple(along), color=GUIDE, lw=3, label=labels.pop("wall", None))
        route = [np.zeros(3), bounces[-1], place]
        _line(axes, route, "--", color=MULTIPATH, linewidth=1.2, label=labels.pop("path", None))
    return bounces


def _draw_rays(
    axes: Axes, directions: list[Direction], length: float, colour: str, label: str
) -> list[np.ndarray]:
    ends = [length * unit_vector(direction) for direction in directions]
    for index, end in enumerate(ends):
        _line(axes, [np.zeros(3), end], ":", color=colour, label=None if index else label)
    return ends


def _line(axes: Axes, points: list[np.ndarray], style: str = "-", **look: Any) -> None:
    across, ahead = np.array(points)[:, _FROM_ABOVE].T
    axes.plot(across, ahead, style, **look)
