"""A radio that shows the monitor what passes through it."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hwloop.core.arrays import Samples
from hwloop.radios.protocol import Capture, Radio, RadioInfo
from hwloop.views.monitor.programme import Programme
from hwloop.views.monitor.state import State
from hwloop.views.monitor.worker import Job, Played

_MOST_FRAMES, FEWEST_FRAMES, _MOST_VALUES = 65, 9, 2**20
_SHORTEST_INTERVAL_S = 0.06


class TappedRadio:
    """Passes every call on to `radio`, and a copy of some captures to `offer`.

    `source` explains the frames that are played next. `check` may raise, to stop the run.
    """

    def __init__(
        self,
        radio: Radio,
        source: Programme | Path | None,
        state: State,
        offer: Callable[[Job], None],
        check: Callable[[], None],
    ) -> None:
        self.source = source
        self._radio, self._state, self._offer, self._check = radio, state, offer, check
        self._played: Played | None = None
        self._offered_s = -math.inf

    def __getattr__(self, name: str) -> Any:
        """What only some radios have, such as `set_target_away`."""
        return getattr(self._radio, name)

    @property
    def info(self) -> RadioInfo:
        return self._radio.info

    def play(self, frame: Samples) -> None:
        self._check()
        # A call that fails partway may already have begun to transmit.
        self._state.set(transmitter="on")
        self._radio.play(frame)
        self._played = Played(np.array(frame), self.source)

    def capture(self, count: int) -> Capture:
        self._check()
        capture = self._radio.capture(count)
        try:
            self._show(capture)
        except Exception as error:
            self._state.warn(f"the monitor missed a capture: {error!r}")
        return capture

    def set_rx_gain(self, gain_db: float) -> None:
        self._radio.set_rx_gain(gain_db)

    def mute(self) -> None:
        try:
            self._radio.mute()
        except BaseException:
            self._state.set(transmitter="unknown")
            raise
        self._state.set(transmitter="off")

    def _show(self, capture: Capture) -> None:
        now_s = self._state.now_s()
        if self._played is None or now_s - self._offered_s < _SHORTEST_INTERVAL_S:
            return
        self._offered_s, period = now_s, self._played.frame.shape[1]
        frames = _MOST_VALUES // (period * len(capture.samples))
        count = period * min(_MOST_FRAMES, max(FEWEST_FRAMES, frames))
        # A copy, since the radio or the run may use the array again.
        part = replace(capture, samples=capture.samples[:, :count].copy())
        self._offer(Job(part, self.info, self._played, now_s))
