"""Which constraints go together."""

from collections.abc import Sequence
from typing import TypeVar

from designer.constraints.base import Constraint
from designer.constraints.output_sidelobe import OutputSidelobe
from designer.constraints.peak_to_average import PeakToAverage
from designer.constraints.phases import Phases
from designer.errors import ProblemError

_Kind = TypeVar("_Kind", bound=Constraint)


def check_combination(constraints: Sequence[Constraint]) -> None:
    once = {Phases: "phases", PeakToAverage: "par_db", OutputSidelobe: "output_sidelobe_db"}
    for kind, name in once.items():
        if sum(isinstance(constraint, kind) for constraint in constraints) > 1:
            raise ProblemError(f"{name} may be given only once")
    if alphabet_of(constraints) and envelope_of(constraints):
        raise ProblemError(
            "phases and par_db do not go together: roots of unity all have modulus 1, "
            "so the envelope cannot vary. Remove one of them"
        )


def alphabet_of(constraints: Sequence[Constraint]) -> Phases | None:
    return _first(constraints, Phases)


def envelope_of(constraints: Sequence[Constraint]) -> PeakToAverage | None:
    """The constraint that frees the code from constant modulus, if one does."""
    envelope = _first(constraints, PeakToAverage)
    return envelope if envelope and envelope.limit > 0 else None


def output_limit_of(constraints: Sequence[Constraint]) -> OutputSidelobe | None:
    return _first(constraints, OutputSidelobe)


def _first(constraints: Sequence[Constraint], kind: type[_Kind]) -> _Kind | None:
    return next((each for each in constraints if isinstance(each, kind)), None)
