"""Find a recorded background again, in captures that also hold the target."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hwloop.core.arrays import Samples, power
from hwloop.receiver.background import Background
from hwloop.receiver.room.aligning import Alignment, vertex
from hwloop.receiver.room.batch import Batch
from hwloop.receiver.room.hearing import Heard
from hwloop.receiver.room.placement import Placement, placement_of
from hwloop.receiver.room.scatter import Scatter, flatten
from hwloop.receiver.room.separating import separate
from hwloop.receiver.room.shifting import ramp
from hwloop.receiver.room.split import Scene, Split
from hwloop.receiver.stage import Stage

_STEP = 0.125
_PLACES_TRIED = 3
_DOMINANT = 0.8
"""A background that explains this share of the echo needs no other place to be tried."""

_LEVEL_TOLERANCE, _RULED_OUT = 0.3, 30.0
_NEARLY_WHOLE, _PRICE_A_PATH = 0.1, 3.0
_PRICE_OF_FREEDOM, _PRICE_A_PAIR, _WITHIN_DOUBT = 0.9, 3.0, 3.5


@dataclass
class Earlier:
    """The last free `fit` beneath a still background, and the `pulses` that are worth a try."""

    fit: Split | None = None
    pulses: tuple[str, ...] = ("hold", "own")


def place(
    heard: Sequence[Heard], background: Background, stage: Stage, earlier: Earlier
) -> Placement | None:
    """None if `background` is not in the captures at about its recorded level."""
    batch = Batch(heard, background, stage)
    placer = _Placer(batch, earlier)
    found = placer.by_mean() if background.response.any() else placer.by_variation()
    return None if found is None else placement_of(batch, *found)


class _Placer:
    def __init__(self, batch: Batch, earlier: Earlier) -> None:
        self._batch, self._earlier = batch, earlier
        # Delays wrap round the window, and the right one leaves the background's peak inside it.
        self._delays = np.arange(0, batch.length, _STEP) - batch.background.peak

    def by_mean(self) -> tuple[Alignment, Split] | None:
        """Try each place at which the still background matches, and also no background at all."""
        batch = self._batch
        scene = batch.scene(batch.rough, None)
        starts = self._matches(scene, scene.mean)
        dominant = [each for each in starts if self._explained(scene, each) > _DOMINANT]
        if dominant and power(batch.parts) > _DOMINANT / 2 * power(scene.mean):
            found = self._followed(max(dominant, key=lambda s: self._explained(scene, s)), True)
            return found if abs(found[1].level) < _LEVEL_TOLERANCE else None

        empty = replace(scene, parts=0 * scene.parts)
        nothing = Split.of(scene, np.zeros(len(scene.parts)), 0.0)
        for most in (1, 3):
            # A stronger target may hide the background, until its own paths are taken out.
            paths = separate(empty, nothing, most=most)
            more = self._matches(scene, paths.rest(empty), least=0.25)
            starts += [new for new in more if all(abs(new.delay - s.delay) > 0.5 for s in starts)]
        tried = [self._followed(start, False) for start in starts]
        tried = [each for each in tried if abs(each[1].level) < _LEVEL_TOLERANCE]
        if not tried:
            return None
        # Spare paths fit noise, which can outweigh an explanation that needs far fewer of them.
        a_path = min(_PRICE_A_PATH, scene.mean.shape[1] - 1)

        def cost(split: Split) -> float:
            return split.score + a_path * len(split.delays)

        best = min(tried, key=lambda each: cost(each[1]) + batch.spectra[0].size * each[0].surprise)
        if batch.is_pinned(best[0]):
            return best
        if batch.background.varies:
            empty = replace(batch.scene(*best), parts=empty.parts)
        absent, price = separate(empty, nothing), _PRICE_OF_FREEDOM
        if len(best[1].delays) <= len(absent.delays):
            # Paths can stand in for a weak background, but would hardly mimic an array's by chance.
            price += _PRICE_A_PAIR * (scene.mean.shape[1] - 1)
        return best if cost(best[1]) < cost(absent) + price else None

    def by_variation(self) -> tuple[Alignment, Split]:
        """With no still part, the background lies where its components explain most."""
        batch = self._batch
        rough, nothing = batch.rough, np.zeros(len(batch.parts))
        delays = self._explaining_delays(batch.spectra)[:2]
        delays.append(self._explaining_delays(rough.aligned - rough.mean)[0] + rough.delays.mean())
        start = Split.of(batch.scene(rough, None), nothing, 0.0)
        starts = [replace(start, delay=delay) for delay in delays]
        tried = [(batch.aligned(batch.spectra, each), each) for each in starts]
        alignment, start = min(tried, key=lambda each: each[0].surprise)
        delay = self._explaining_delays(alignment.aligned - alignment.mean)[0]
        start = replace(start, delay=delay)
        alignment = batch.aligned(batch.spectra, start)
        scene = batch.scene(alignment, start)
        return alignment, separate(scene, start)

    def _followed(self, start: Split, dominant: bool) -> tuple[Alignment, Split]:
        """The best fit from `start`. A `dominant` background also shows the shape of a pulse."""
        batch = self._batch
        rough = alignment = batch.rough
        if batch.background.varies:
            again = batch.aligned(rough.aligned, start)
            delays, phasors = rough.delays + again.delays, rough.phasors * again.phasors
            alignment = replace(again, delays=delays, phasors=phasors)
            start = replace(start, delay=start.delay - again.delays.mean())
        scene = batch.scene(alignment, start)
        start = separate(scene, start, most=0)
        scene = batch.scene(alignment, start)
        remembers = dominant and not batch.background.varies
        earlier = self._earlier if remembers else Earlier()
        fits = {}
        for name in earlier.pulses if dominant or batch.can_hide else ["hold"]:
            shaped = replace(scene, pulse=batch.own_pulse() if name == "own" else batch.hold)
            fits[name] = separate(shaped, start, like=earlier.fit), shaped
            if remembers:
                earlier.fit = fits[name][0]
        best, scene = min(fits.values(), key=lambda fit: fit[0].score)
        if remembers:
            earlier.fit = best
            if best.apart:
                worst = best.score + _RULED_OUT
                earlier.pulses = tuple(name for name, (fit, _) in fits.items() if fit.score < worst)
        forced = abs(best.level) > _LEVEL_TOLERANCE and batch.is_pinned(alignment)
        for held in self._steadiness(alignment, best):
            steadier = separate(scene, start, held, like=earlier.fit)
            if not forced and not _is_as_good(steadier, best):
                break
            best = steadier
        return alignment, best

    def _steadiness(self, alignment: Alignment, split: Split) -> Iterator[dict[str, Any]]:
        """More and more of what may not have changed since the background was recorded."""
        batch = self._batch
        held: dict[str, Any] = {"level": 0.0}
        if alignment.whole_samples and abs(split.delay - round(split.delay)) < _NEARLY_WHOLE:
            held["delay"] = float(round(split.delay))
        yield held
        if batch.is_steady(alignment):
            phase = -np.angle(alignment.phasors.sum())
            turns = np.round((split.phases - phase) / (2 * np.pi))
            yield held | {"phases": phase + 2 * np.pi * turns}

    def _matches(self, scene: Scene, spectrum: Samples, least: float = 0.5) -> list[Split]:
        """The places where `spectrum` holds the background at nearest its recorded level."""
        batch = self._batch
        products = np.sum(batch.parts.conj() * spectrum, axis=-1)
        outputs = products @ ramp(-self._delays, batch.length).T
        levels = np.abs(outputs).sum(axis=0) / power(batch.parts)
        peaks = _peaks(levels)
        peaks = peaks[levels[peaks] > least]
        peaks = peaks[np.argsort(np.abs(np.log(levels[peaks])))][:_PLACES_TRIED]
        return [Split.of(scene, np.angle(outputs[:, i]), self._summit(levels, i)) for i in peaks]

    def _explained(self, scene: Scene, split: Split) -> float:
        """The share of the mean that the background would explain at its best level."""
        whole = split.background(scene).sum(axis=0)
        return float(abs(np.vdot(whole, scene.mean)) ** 2 / power(whole) / power(scene.mean))

    def _explaining_delays(self, spectra: Samples) -> list[float]:
        """The delays at which the components explain most of `spectra`, the best first."""
        batch = self._batch
        explaining = Scatter(batch.weighted(batch.background.components)).explaining
        products = spectra.swapaxes(0, 1) @ explaining.conj().transpose(1, 2, 0)
        gram = flatten(products) @ flatten(products).conj().T

        def explained(delays: NDArray[np.floating]) -> NDArray[np.floating]:
            turns = ramp(-delays, batch.length)
            return np.sum(turns @ gram * turns.conj(), axis=-1).real

        scores = explained(self._delays)
        delays = np.array([self._summit(scores, index) for index in _peaks(scores)])
        delays += 0.01 * vertex(*explained(delays + 0.01 * np.array([[-1], [0], [1]])))
        return delays[np.argsort(-explained(delays))].tolist()

    def _summit(self, values: NDArray[np.floating], index: int) -> float:
        around = np.take(values, [index - 1, index, index + 1], mode="wrap")
        return float(self._delays[index] + _STEP * vertex(*around))


def _is_as_good(steadier: Split, freer: Split) -> bool:
    """Whether the fit with fewer unknowns is no worse, or lies within the other's doubt."""
    moved = np.abs(steadier.unknowns - freer.unknowns) / np.sqrt(freer.doubt.diagonal())
    return bool(steadier.score < freer.score + _PRICE_OF_FREEDOM or moved.max() < _WITHIN_DOUBT)


def _peaks(values: NDArray[np.floating]) -> NDArray[np.integer]:
    return np.flatnonzero((values >= np.roll(values, 1)) & (values >= np.roll(values, -1)))
