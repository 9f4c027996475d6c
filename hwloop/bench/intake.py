"""Measure a capture and save it, both at once, while the radio takes the next."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from hwloop.bench.errand import Errand
from hwloop.bench.levels import HARMLESS_CLIPPING, finite
from hwloop.bench.sizing import Listener
from hwloop.radios.protocol import Capture, RadioInfo
from hwloop.receiver.health.findings import Health
from hwloop.runs.captures import SavedSamples, Status
from hwloop.runs.stages import StageFolder


@dataclass(frozen=True, eq=False)
class Taken:
    """A stage's capture of this `number`, which holds so many whole `frames`.

    `gain_db` is the sum of the gains in `info`, less the back-off.
    """

    number: int
    frames: int
    capture: Capture
    info: RadioInfo
    gain_db: float

    @property
    def clipped(self) -> bool:
        return self.capture.clipped > HARMLESS_CLIPPING

    def detached(self) -> "Taken":
        """With samples of its own, since a radio may fill the same array again."""
        return replace(self, capture=replace(self.capture, samples=self.capture.samples.copy()))


def take_in(
    taken: Taken,
    listener: Listener | None,
    folder: StageFolder | None,
    await_stage: Callable[[], None],
) -> Status:
    """Give `taken` to any `listener`, and return once it is whole in any `folder`."""

    def save(folder: StageFolder) -> SavedSamples:
        await_stage()  # No capture may be on the disk before its stage's description.
        return folder.add_samples(taken.number, capture)

    capture = taken.capture
    saving = folder and Errand(partial(save, folder))
    status: Status = "clipped" if taken.clipped else "unused"
    health = Health()
    try:
        if listener is not None and not taken.clipped:
            heard = listener.take(finite(capture).samples, taken.gain_db)
            health = listener.inspector.latest
            faulty = health.iq_swapped or health.unusable
            status = "good" if heard else "faulty" if faulty else "no-signal"
    finally:
        if saving:
            saving.result().describe(capture, taken.info, status, taken.gain_db, health)
    return status
