"""Where a background lies in each capture, and how sure that is."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from hwloop.core.arrays import Samples, power
from hwloop.receiver.background import Background
from hwloop.receiver.room.aligning import Alignment
from hwloop.receiver.room.batch import Batch
from hwloop.receiver.room.scatter import Scatter, energies
from hwloop.receiver.room.shifting import ramp
from hwloop.receiver.room.split import Split

CLEAR_GROWTH = 2.5
_TOO_FEW_FOR_GROWTH, _STRONGEST = 8, 4
_DEEP_NULL, _NEGLIGIBLE = 10.0, 0.05


@dataclass(frozen=True, eq=False)
class Placement:
    """Where a background lies in each of several captures.

    `background` has the phases and level that were found. In each capture it begins at that
    entry of `positions`, in samples, times that entry of `phasors`, with `coefficients`
    (captures, components) of its components on top.

    `doubts` are responses by which the mean may be wrong, each times a real number of variance
    1. `doubt_share` is their energy over that of all that is left. `level` is how much stronger
    the background was than when it was recorded, in nepers. `growth` is the clutter's power over
    what it was then; if that is clearly more, `background` has been raised to match.
    It is `pinned` if it is one path whose phase is known not to have changed.
    """

    background: Background
    positions: NDArray[np.floating]
    phasors: Samples
    coefficients: Samples
    doubts: Samples
    doubt_share: float
    level: float
    growth: float
    pinned: bool

    @property
    def level_db(self) -> float:
        return float(20 * self.level / np.log(10))

    def level_matters(self, energy: float) -> bool:
        """Whether the change of level could have taken much from an echo of this `energy`."""
        return self.level**2 * power(self.background.response) > _NEGLIGIBLE * energy


def placement_of(batch: Batch, alignment: Alignment, split: Split) -> Placement:
    scene, gains = batch.scene(alignment, split), batch.gains(split)
    background = batch.background.transformed(lambda responses: responses * gains)
    known = batch.components(split)
    shared = split.clutter * np.sqrt(batch.share)
    left = scene.mean - split.background(scene).sum(axis=0) - np.tensordot(shared, known, 1)
    clutter, deviations = Scatter(known), alignment.aligned - alignment.mean
    growth = _growth(clutter.coefficients(deviations))
    # A moving target is a new component that outweighs what stands still. A fainter one is an
    # error of the known ones, and fitting it would only take their share from them.
    new = alignment.components
    new = new[energies(clutter.whiten(new)) > power(clutter.whiten(left))]
    each = Scatter(np.concatenate([known, new]))
    own = each.coefficients(deviations)[:, : len(known)]

    doubts = _doubts(background.response, batch.blocks, split)
    doubted = batch.weighted(doubts) * ramp(split.delay, batch.length)[:, None]
    varying = power(each.whiten(new))
    share = power(each.whiten(doubted)) / (power(each.whiten(left)) + varying or 1)
    # Doubt that shows only in a deep null of the clutter is a matter for the interval.
    share = min(share, _DEEP_NULL * power(doubted) / (power(left) + power(new) or 1))
    positions = batch.firsts + alignment.delays + split.delay
    coefficients = own + shared
    if growth > CLEAR_GROWTH:
        background, coefficients = background.restless(growth), coefficients / np.sqrt(growth)
    return Placement(
        background,
        positions,
        alignment.phasors,
        coefficients,
        doubts,
        share,
        split.level,
        growth,
        batch.is_pinned(alignment),
    )


def _growth(coefficients: Samples) -> float:
    """The variance of the strongest components, which was 1 when they were recorded."""
    if len(coefficients) <= _TOO_FEW_FOR_GROWTH or not coefficients.size:
        return 1.0
    return float(np.mean(np.var(coefficients[:, :_STRONGEST], axis=0)))


def _doubts(response: Samples, blocks: np.ndarray, split: Split) -> Samples:
    """The changes of `response` that the errors in `split` would make, made independent."""
    turn = -2j * np.pi * fft.fftfreq(len(response))[:, None, None]
    slope = fft.ifft(turn * fft.fft(response, axis=0), axis=0)
    changes = np.concatenate([1j * blocks[:, None] * response, [slope, response]])
    variances, mixtures = np.linalg.eigh(split.doubt)
    return np.tensordot((mixtures * np.sqrt(np.abs(variances))).T, changes, axes=1)
