"""When a loop should stop, and why."""

from collections.abc import Mapping, Sequence
from typing import Any

from hwloop.core.errors import InputError
from hwloop.designs.record import DesignRecord
from hwloop.runs.results import EARLIER, NEW, Round
from hwloop.runs.run import Run
from hwloop.runs.scores import saved_rounds

MOST_ROUNDS_TO_CONVERGE = 20
_WORTHWHILE_DB = 0.1


def stop_rule(rounds: int | None, continuous: bool) -> dict[str, Any]:
    if rounds is not None and continuous:
        raise InputError("choose either a number of rounds or a continuous loop")
    if rounds is not None and rounds < 1:
        raise InputError(f"rounds must be at least 1, not {rounds}")
    return {"rounds": rounds, "continuous": continuous}


def is_finished(run: Run) -> bool:
    """Whether the loop has reached the end that its options set."""
    options, rounds = run.manifest["options"], saved_rounds(run)
    converged = bool(rounds) and _until_converged(options) and run.status == "completed"
    return converged or reason_to_stop(rounds[-2:], options) is not None


def _until_converged(options: Mapping[str, Any]) -> bool:
    return options["rounds"] is None and not options["continuous"]


def reason_to_stop(recent: Sequence[Round], options: Mapping[str, Any]) -> str | None:
    """A sentence on why the `recent` rounds are the last; None if they are not."""
    if not recent or options["continuous"]:
        return None
    number, wanted = recent[-1].number, options["rounds"]
    weak = " The echo is weak, and more rounds may still gain." * bool(recent[-1].pulses_lacking)
    if wanted is not None:
        rounds = "the one round that was" if wanted == 1 else f"the {wanted} rounds that were"
        return f"The loop ran {rounds} asked for.{weak}" if number >= wanted else None
    if all(map(_gained_nothing, recent)):
        return "The loop converged: two redesigns in a row gained nothing."
    if number >= MOST_ROUNDS_TO_CONVERGE:
        return (
            f"The loop reached its limit of {MOST_ROUNDS_TO_CONVERGE} rounds before it converged."
        )
    return None


def _gained_nothing(finished: Round) -> bool:
    """Whether the new design is no better than the earlier one, within the measurement's error."""
    if finished.earlier is None or finished.pulses_lacking:
        return False
    clearly_better = max(finished.earlier.interval_db[1], finished.earlier.sinr_db + _WORTHWHILE_DB)
    return finished.new.sinr_db <= clearly_better


def reason_not_to_measure(
    entries: Mapping[str, DesignRecord], latest: Round, options: Mapping[str, Any]
) -> str | None:
    """The same, if a loop with no set end would gain too little from measuring `entries`."""
    if EARLIER not in entries or latest.number == 1 or latest.pulses_lacking:
        return None
    promise_db = entries[NEW].design.worst_case_sinr_db - entries[EARLIER].design.worst_case_sinr_db
    if _until_converged(options) and promise_db < _WORTHWHILE_DB:
        return f"The loop converged: another redesign promised less than {_WORTHWHILE_DB:g} dB."
    return None
