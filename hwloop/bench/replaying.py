"""Hear the last rounds of a loop again, so that it can go on from what it had learnt."""

from collections.abc import Sequence
from contextlib import suppress

from hwloop.core.errors import InputError
from hwloop.estimation.pool import MOST_ROUNDS
from hwloop.receiver.sounding import Sounding
from hwloop.runs.results import Round
from hwloop.runs.stages import StageFolder


def heard_in(rounds: Sequence[Round]) -> list[list[Sounding]]:
    """The soundings of the last round and of those that were pooled with it, oldest first."""
    if not rounds:
        return []
    pooled = min((rounds[-1].found or {}).get("rounds_pooled", 1), MOST_ROUNDS)
    heard = []
    for finished in rounds[-pooled:-1]:
        # An older round only adds precision, so the loop can do without its captures.
        with suppress(InputError):
            heard.append(_soundings(finished))
    return [*heard, _soundings(rounds[-1])]


def _soundings(finished: Round) -> list[Sounding]:
    folder = StageFolder(finished.new.design.parent)
    receiver = folder.replay()
    if not receiver.pulses:
        raise folder.lost_captures()
    return list(receiver.soundings())
