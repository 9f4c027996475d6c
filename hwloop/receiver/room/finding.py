"""Lock on to the target in captures from which the background is to be subtracted."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hwloop.core.arrays import power
from hwloop.receiver.health.locating import Located
from hwloop.receiver.health.recalling import Memory
from hwloop.receiver.health.template import Template
from hwloop.receiver.room import cautions, judging
from hwloop.receiver.room.cleaned import Cleaned
from hwloop.receiver.room.hearing import Heard
from hwloop.receiver.room.likenesses import leakage_arrival
from hwloop.receiver.room.placing import Earlier, place
from hwloop.receiver.room.subtracting import Subtracted, subtract
from hwloop.receiver.stage import Stage
from hwloop.receiver.sync.origin import find_origin
from hwloop.receiver.sync.sighting import Sighting, at_every_timing, find_frame
from hwloop.receiver.sync.timing import has_fractions
from hwloop.receiver.sync.weak import frames_to_be_clear

_SEEN = 0.02
"""A direct path with less of the echo than this gives no range."""


@dataclass(frozen=True, eq=False)
class Found:
    """The target, which `scene` can lock on to at any timing.

    Timings are samples of the background's response. Each code is read at its entry of `timings`.
    The direct path `arrives` so many chips `behind_leakage`, which is None without leakage.
    It would be `clear_in` so many frames, if its background is as easily placed.
    """

    scene: Cleaned
    timings: tuple[float, ...]
    arrives: float
    behind_leakage: float | None
    model_fit: float
    clear_in: float
    warnings: tuple[str, ...]


@dataclass
class Known:
    """What a stage's earlier captures of a still room have shown, to save seeking it again."""

    placing: Earlier = field(default_factory=Earlier)
    target: Memory | None = None


def find_target(heard: Sequence[Heard], stage: Stage, known: Known) -> Found | judging.LeftIn:
    """Subtract the stage's background, if that can be done. Raises `NoTargetError`."""
    assert stage.background is not None
    frame, per_chip = stage.frame, stage.samples_per_chip
    placement = place(heard, stage.background, stage, known.placing)
    whole = float(np.mean([power(each.response) for each in heard]))
    if placement is None:
        return judging.left_in(stage, whole, merged=False)
    room = subtract(heard, placement, frame, per_chip)
    sighting = _sight(room, stage, known)
    if sighting is None:
        raise judging.no_target(placement, per_chip)
    if not stage.measured and has_fractions(stage.paths):
        sighting = at_every_timing(sighting, per_chip)
    scene = Cleaned(room, sighting, stage, len(heard))
    timing, fit = next(iter(sighting.fits.items()))
    remains = scene.remains(scene.start + timing)
    if not judging.stands_out(fit, remains):
        raise judging.no_target(placement, per_chip)

    origin = find_origin(
        sighting.fits,
        stage.paths,
        stage.measured,
        judging.faintest_tap(fit, remains),
        stage.nominal,
    )
    direct = scene.start + origin.timing + origin.delay * per_chip
    timings = tuple(
        scene.best_timing(code, direct) if stage.against_clutter else direct
        for code in range(len(stage.filters))
    )
    (arrives, share), energy = scene.arrival(timings[0]), power(scene.response)
    if judging.is_merged(placement, arrives, energy, stage):
        return judging.left_in(stage, whole, merged=True)
    leakage = leakage_arrival(stage.background.response, energy, per_chip)
    behind = None
    if leakage is not None and share > _SEEN and arrives > leakage - per_chip / 4:
        behind = max(0.0, arrives - leakage) / per_chip
    varies = stage.background.varies and stage.paths
    model_fit = scene.explained_by(stage.paths, timings[0]) if varies else origin.model_fit
    warnings = (
        *cautions.of_placement(placement, behind, energy, per_chip),
        *cautions.of_reach(fit, remains, frame.max_delay),
    )
    fit_known = known.placing.fit is not None and known.placing.fit.apart
    clear_in = frames_to_be_clear(sighting) if fit_known else np.inf
    return Found(scene, timings, arrives, behind, model_fit, clear_in, warnings)


def _sight(room: Subtracted, stage: Stage, known: Known) -> Sighting | None:
    layout = stage.frame, stage.samples_per_chip
    if recalled := known.target and known.target.recall(room.bare):
        return recalled.sighting
    sighting = find_frame(room.bare, *layout, room.position + room.background.peak)
    if sighting and not room.background.varies:
        template = Template.of(sighting, *layout)
        known.target = Memory.of(Located(room.bare, sighting), template, *layout)
    return sighting
