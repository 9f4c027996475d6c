"""Captures from which the background has been taken, ready to be locked on to at any timing."""

from collections.abc import Sequence

import numpy as np

from designer import Path
from hwloop.core.arrays import Samples, power
from hwloop.receiver.measurement import filter_outputs, unit_peak
from hwloop.receiver.room.remains import Remains, kernel
from hwloop.receiver.room.scatter import Scatter, flatten
from hwloop.receiver.room.shifting import arrival, to_chips, window
from hwloop.receiver.room.subtracting import Subtracted
from hwloop.receiver.stage import Stage
from hwloop.receiver.sync.lock import Lock, lock_at
from hwloop.receiver.sync.sighting import Sighting, sample_response


class Cleaned:
    """Captures without their background, and the target's `response` in them.

    Timings are samples of the background's response, and are rounded to samples of the captures.
    The sighting's delay 0 is at the timing `start`.
    """

    def __init__(self, room: Subtracted, sighting: Sighting, stage: Stage, captures: int) -> None:
        self._room, self._sighting, self._stage, self._captures = room, sighting, stage, captures
        regression, self._per_chip = sighting.regression, stage.samples_per_chip
        self.response = sample_response(
            regression, sighting.pilots, self._per_chip, sighting.cycles_per_chip
        )
        self._beams = regression.whitener.spatial
        period = stage.frame.length * self._per_chip
        whole = (sighting.start - room.position + period // 2) % period - period // 2
        self.start = whole - room.fraction
        self._first = self.start + regression.delays.start * self._per_chip
        self._locks: dict[int, Lock] = {}
        self._remains: dict[float, Remains] = {}

    def nearest(self, timing: float) -> float:
        """The nearest timing that falls on a sample of the captures."""
        return self.start + round(timing - self.start)

    def lock(self, timing: float) -> Lock:
        room, sighting = self._room, self._sighting
        direct = sighting.start + round(timing - self.start)
        if direct not in self._locks:
            frame = self._stage.frame
            self._locks[direct] = lock_at(room.samples, frame, self._per_chip, sighting, direct, 0)
        return self._locks[direct]

    def remains(self, timing: float) -> Remains:
        nearest = self.nearest(timing)
        if nearest not in self._remains:
            room, origin, per_chip = self._room, self._origin(timing), self._per_chip
            delay, doubts = to_chips(room.doubts, origin, per_chip)
            taps = room.background.transformed(lambda each: to_chips(each, origin, per_chip)[1])
            self._remains[nearest] = Remains(taps, doubts, delay, self._captures, nearest)
        return self._remains[nearest]

    def arrival(self, timing: float) -> tuple[float, float]:
        """When the path near `timing` arrives, and its share of the echo."""
        first = round(timing - self._first) - self._per_chip
        whole = self._beams @ self.response
        near = window(whole, first, 3 * self._per_chip)
        return self._first + first + arrival(near, self._per_chip), power(near) / power(whole)

    def best_timing(self, code: int, direct: float) -> float:
        """The timing that suits a design against clutter, whose nulls allow no error in it."""
        chips, weights = self._stage.code(code), unit_peak(self._stage.filters[code])
        noise = float(np.mean(np.abs(filter_outputs(self.lock(direct), code, weights)[1]) ** 2))
        reach = self._stage.frame.max_delay * self._per_chip
        # At sample level the filter holds each weight for a chip, and then it only has to slide.
        gains = kernel(chips, weights, 1 - weights.shape[1], 2 * weights.shape[1] - 1)
        gains, lead = np.repeat(gains, self._per_chip, 0), (weights.shape[1] - 1) * self._per_chip

        def output(responses: Samples, origin: int) -> float:
            overlap = window(gains, lead - origin, responses.shape[-3])
            return power(np.tensordot(responses, overlap, axes=3)) / self._per_chip**2

        def sinr(timing: float) -> float:
            clutter = output(varying, self._origin(timing))
            return output(self.response, round(timing - self._first)) / (noise + clutter)

        varying = self._room.background.varying()
        return max((direct + later for later in range(-reach, reach + 1)), key=sinr)

    def explained_by(self, paths: Sequence[Path], timing: float) -> float:
        """The share of the echo that `paths` explain, of what the clutter leaves to be seen."""
        delay, taps = to_chips(self.response, round(timing - self._first), self._per_chip)
        remains, count = self.remains(timing), len(taps)
        fit = self._sighting.fit
        noise = fit.tap_noise
        clutter = window(remains.background.components, delay - remains.delay, count)
        scatter = Scatter(flatten(self._beams @ clutter), noise)
        models = [
            window(path.response[:, None, None] * path.matrix, delay - path.delay, count)
            for path in paths
        ]
        columns = flatten(scatter.whiten(flatten(self._beams @ np.array(models)))).T
        seen = scatter.whiten(flatten(self._beams @ taps)).ravel()
        explained = power(columns @ np.linalg.lstsq(columns, seen)[0])
        return explained / max(power(seen) - seen.size, explained, 1e-300)

    def _origin(self, timing: float) -> int:
        return round(self.nearest(timing) + self._room.fraction)
