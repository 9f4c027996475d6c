"""When a loop should stop."""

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
    return converged or has_enough(rounds[-2:], options)


def _until_converged(options: Mapping[str, Any]) -> bool:
    return options["rounds"] is None and not options["continuous"]


def has_enough(recent: Sequence[Round], options: Mapping[str, Any]) -> bool:
    if not recent or options["continuous"]:
        return False
    if options["rounds"] is not None:
        return bool(recent[-1].number >= options["rounds"])
    return recent[-1].number >= MOST_ROUNDS_TO_CONVERGE or all(map(_gained_nothing, recent))


def _gained_nothing(finished: Round) -> bool:
    """Whether the new design is no better than the earlier one, within the measurement's error."""
    if finished.earlier is None:
        return False
    clearly_better = max(finished.earlier.interval_db[1], finished.earlier.sinr_db + _WORTHWHILE_DB)
    return finished.new.sinr_db <= clearly_better


def has_converged(entries: Mapping[str, DesignRecord], options: Mapping[str, Any]) -> bool:
    """Whether a loop with no set end would gain too little from measuring `entries`."""
    if EARLIER not in entries:
        return False
    promise_db = entries[NEW].design.worst_case_sinr_db - entries[EARLIER].design.worst_case_sinr_db
    return _until_converged(options) and promise_db < _WORTHWHILE_DB
