"""Collect the captures of a room until there are enough to find the target in."""

from typing import NamedTuple

from hwloop.core.arrays import Samples
from hwloop.receiver.room.finding import Found, Known, find_target
from hwloop.receiver.room.hearing import Heard, hear
from hwloop.receiver.room.judging import LeftIn, NoTargetError
from hwloop.receiver.stage import Stage
from hwloop.receiver.sync.sighting import Sighting

USUAL_BATCH = 32
_FEWEST_A_BATCH, _LARGEST_BATCH, _VALUES_A_BATCH = 4, 128, 2**24


class Verdict(NamedTuple):
    """What was `found` in a batch of captures."""

    found: Found | LeftIn | NoTargetError
    batch: list[Heard]


class Batcher:
    """A still room needs one capture for a verdict, and one that varies needs many."""

    def __init__(self, stage: Stage) -> None:
        self._stage, self._known = stage, Known()
        self._batch: list[Heard] = []
        self._size = USUAL_BATCH

    def add(self, samples: Samples, sighting: Sighting) -> Verdict | None:
        """None while the capture waits for others."""
        stage = self._stage
        self._batch.append(hear(samples, sighting, stage.frame, stage.samples_per_chip))
        if stage.background is None or not stage.background.varies:
            return self._judge()
        most = max(_FEWEST_A_BATCH, _VALUES_A_BATCH // samples.size)
        if len(self._batch) < min(most, self._size):
            return None
        found, batch = verdict = self._judge()
        if isinstance(found, NoTargetError) and len(batch) < min(most, _LARGEST_BATCH):
            # A target that is no stronger than the clutter may stand out of more captures.
            self._batch, self._size = batch, _LARGEST_BATCH
            return None
        return verdict

    def flush(self) -> Verdict | None:
        """On the captures that are waiting, if they are enough."""
        return self._judge() if len(self._batch) >= _FEWEST_A_BATCH else None

    def _judge(self) -> Verdict:
        batch, self._batch = self._batch, []
        try:
            return Verdict(find_target(batch, self._stage, self._known), batch)
        except NoTargetError as error:
            return Verdict(error, batch)
