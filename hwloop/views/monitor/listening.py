"""Measurements that follow one another, where a run's would add up."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from hwloop.core.arrays import Samples
from hwloop.core.errors import RadioError
from hwloop.receiver.measurement import Measurement, Tally
from hwloop.receiver.receiving import Receiver
from hwloop.receiver.stage import Stage
from hwloop.receiver.sync.lock import Lock

_EVERY_PULSE = 2**40
_NO_SIGNAL = (
    "no signal found: the pilots are not in the capture. Check the target, the antennas or cables,"
    " and the gains"
)


class Listening:
    """A `Receiver` that gives each measurement afresh, from the captures since the one before."""

    def __init__(self, stage: Stage, gain_db: float) -> None:
        self.gain_db, self.measurements = gain_db, 0
        self._locks: list[Lock] = []
        self.receiver = Receiver(
            replace(stage, pulses=_EVERY_PULSE),
            on_lock=partial(_keep_first, self._locks),
        )

    def take(self, samples: Samples) -> tuple[Lock, Measurement] | None:
        """None if it needs more captures. Raises `RadioError` if this one is of no use."""
        receiver = self.receiver
        if not receiver.take(samples, self.gain_db):
            receiver.inspector.latest.refuse_if_unmeasurable()
            raise receiver.missed_target or RadioError(_NO_SIGNAL)
        if not self._locks:
            return None
        found = self._locks.pop(), receiver.measurements()[0]
        receiver.tallies = [Tally() for _ in receiver.tallies]
        self.measurements += 1
        return found


def _keep_first(kept: list[Lock], locks: Sequence[Lock], joined: int) -> None:
    kept[:] = locks[:1]
