"""What comes back from a looped frame: one period is worked out, then repeated."""

from collections.abc import Sequence

import numpy as np

from sim.channel_echo import ChannelEcho
from sim.clutter import VaryingClutter
from sim.signals import Complex, looped, phasor
from sim.target import Target
from sim.transmission import Transmission
from sim.world import Path, World

_BATCH_SAMPLES = 2**23


class Echo:
    """The echo of `sent`, looped since sample `began` of the clock.

    `background` is the paths that stand still. An echo holds until the target leaves or returns.
    """

    def __init__(
        self,
        world: World,
        sent: Transmission,
        began: int,
        target: Target,
        background: Sequence[Path],
        clutter: VaryingClutter,
    ) -> None:
        self._sent, self._began, self._target, self._clutter = sent, began, target, clutter
        self._paths = world.target_paths()
        self._still = sent.silence()
        for path in background:
            self._still += sent.along(path)
        if not target.moves:
            for coefficient, path in zip(target.latest(0.0), self._paths, strict=True):
                self._still += complex(coefficient) * sent.along(path)
        channel = world.played_channel
        self._channel = None if channel is None else ChannelEcho(channel, sent, target.present)

    def samples(self, start: int, count: int) -> Complex:
        """Samples (rx, count) from sample `start` of the clock."""
        sent, period = self._sent, self._still
        if self._clutter.varies:
            period = period + sent.through(self._clutter.response(sent.size, sent.samples_per_chip))
        echo = looped(period, start - self._began, count)
        self._clutter.add_motion(echo, sent, start, self._began)
        if self._target.moves:
            self._add_moving(echo, start)
        if self._channel is not None:
            self._channel.add(echo, start, start - self._began)
        return echo

    def _add_moving(self, echo: Complex, start: int) -> None:
        """Doppler splits exactly into a turn for each period and a turn within the period."""
        (rx, period), rate_hz = self._still.shape, self._sent.rate_hz
        offset, count = (start - self._began) % period, echo.shape[1]
        periods = -(-(offset + count) // period)
        track = self._target.track((start - offset) / rate_hz, period / rate_hz, periods)
        track = track.astype(np.complex64)
        within_s = np.arange(period) / rate_hz
        size = max(1, _BATCH_SAMPLES // (rx * period))
        for first in range(0, len(self._paths), size):
            batch = slice(first, first + size)
            echoes = np.stack([self._sent.along(path) for path in self._paths[batch]], axis=1)
            echoes *= phasor(np.outer(self._target.doppler_hz[batch], within_s))
            echo += (track[batch].T @ echoes).reshape(rx, -1)[:, offset : offset + count]
