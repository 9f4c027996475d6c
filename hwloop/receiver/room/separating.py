"""Split a mean response into the background and a few paths.

The background's timing, phase and level are not known exactly, and an error in any of them looks
like a faint echo. What tells the two apart is that a path has one delay and a matrix of rank one.
So paths are added one at a time, and fitted together with the background.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hwloop.receiver.room.fitter import Fitter
from hwloop.receiver.room.split import Scene, Split

_MOST_PATHS, _WORK = 8, 2**22
_NEARLY_SETTLED = 0.5
"""The gain of a last step, in units of the noise, for paths that begin near their end."""


def separate(
    scene: Scene,
    start: Split,
    held: Mapping[str, Any] | None = None,
    most: int = _MOST_PATHS,
    like: Split | None = None,
) -> Split:
    """Fit the background from `start`, with as many paths as stand clear, up to `most`.

    `held` gives values to any of its `phases`, `delay` and `level` that are not to be fitted.
    The paths of a fit that it is `like` save the search for them, unless they could be traded for
    a change in the background: then they would hand on whatever they had taken from it.
    """
    held = held or {}
    names = ["phases"] * len(scene.parts) + ["delay", "level"]
    fitter = Fitter(
        scene, np.array([name not in held for name in names]) & scene.parts.any(), start
    )
    sides = start.received.shape[1] + start.sent.shape[1]
    most = min(most, max(1, round((_WORK / scene.mean.size) ** 0.5 / sides)))
    start = replace(start, **held)
    helped = like and like.apart and len(like.delays) <= most and fitter.helped_by(like, start)
    best = split = fitter.refined(helped, _NEARLY_SETTLED) if helped else fitter.refined(start)
    for _ in range(most - len(split.delays)):
        if (longer := fitter.with_another_path(split)) is None:
            break
        split = fitter.refined(longer)
        if split.score < best.score or not len(best.delays):
            best = split
    return fitter.with_doubt(best)
