"""The echo of a looped frame through a measured or ray-traced channel."""

import numpy as np

from sim.channels.played import PlayedChannel
from sim.signals import Complex, looped
from sim.transmission import Transmission

_KEPT_PACKETS = 4


class ChannelEcho:
    """Each packet's echo is worked out for one period. Between packets, two such echoes mix."""

    def __init__(self, channel: PlayedChannel, sent: Transmission, target_present: bool) -> None:
        self._channel, self._sent = channel, sent
        self._drifts = target_present and channel.drifts
        self._kept: dict[int, Complex] = {}
        self._still = sent.through(channel.background.response(0, sent.size, sent.rate_hz))
        if target_present and not self._drifts:
            (packet,), (share,) = channel.place(np.zeros(1))
            self._still += float(1 - share) * self._period(packet)
            if share:
                self._still += float(share) * self._period(packet + 1)

    def add(self, echo: Complex, start: int, offset: int) -> None:
        """Add to `echo`, which begins at sample `start` of the clock and `offset` of the loop."""
        count = echo.shape[1]
        echo += looped(self._still, offset, count)
        if not self._drifts:
            return
        packets, shares = self._channel.place(np.arange(start, start + count) / self._sent.rate_hz)
        for packet in np.flatnonzero(np.bincount(packets)).tolist():
            samples = np.flatnonzero(packets == packet)
            within = (offset + samples) % self._sent.size
            before, after = (self._period(packet + step).take(within, axis=1) for step in (0, 1))
            echo[:, samples] += before + shares[samples].astype(np.float32) * (after - before)

    def _period(self, packet: int) -> Complex:
        if packet not in self._kept:
            if len(self._kept) == _KEPT_PACKETS:
                del self._kept[next(iter(self._kept))]
            sent = self._sent
            response = self._channel.target.response(packet, sent.size, sent.rate_hz)
            self._kept[packet] = sent.through(response)
        return self._kept[packet]
