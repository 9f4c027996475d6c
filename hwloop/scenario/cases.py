"""`[[case]]`: the keys that each case changes, and its name."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hwloop.scenario.dotted import steps_of
from hwloop.scenario.normalise import KeyProblem

MAX_CASES = 256
OWN_CASE = "base"

_LONGEST_NAME = 40
_DEEPEST = 8
_SHARED = "one code serves every case, so a case cannot change [{}]"
_ONE_WORLD = "the simulator plays one world, so a case cannot change [{}]"
_FIXED = {
    **dict.fromkeys(("array", "waveform", "radio", "constraints"), _SHARED),
    **dict.fromkeys(("truth", "frontend"), _ONE_WORLD),
    "version": "a case cannot have a version of its own",
    "case": "a case cannot have cases of its own",
}


def read_cases(typed: Any) -> list[dict[str, Any]]:
    """Each case as one table of dotted keys, with `name` if it has one. Raises KeyProblem."""
    tables = [typed] if isinstance(typed, Mapping) else typed or []
    if not isinstance(tables, list | tuple) or not all(isinstance(t, Mapping) for t in tables):
        raise KeyProblem(["case"], "must be tables, each headed [[case]]")
    if len(tables) > MAX_CASES:
        raise KeyProblem(["case"], f"has {len(tables)} entries, and the limit is {MAX_CASES}")
    cases = [_read_case(table, index) for index, table in enumerate(tables)]
    names = case_names(cases)
    for index, name in enumerate(names):
        if name in names[:index]:
            raise KeyProblem(["case", index - 1, "name"], f"another case is called {name!r}")
    return cases


def case_names(cases: Sequence[Mapping[str, Any]]) -> list[str]:
    """The scenario's own first, so that "case 1" is at place 1."""
    return [OWN_CASE, *(case.get("name", f"case {place}") for place, case in enumerate(cases, 1))]


def changes_of(case: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in case.items() if key != "name"}


def _read_case(table: Mapping[str, Any], index: int) -> dict[str, Any]:
    case: dict[str, Any] = {}
    for steps, value in _flattened(table, []):
        key = ".".join(steps)
        if steps[0] in _FIXED:
            raise KeyProblem(["case", index, key], _FIXED[steps[0]].format(steps[0]))
        if key in case:
            raise KeyProblem(["case", index, key], "is given twice")
        case[key] = value
    if "name" in case:
        name = case["name"] = str(case["name"]).strip()
        if not (0 < len(name) <= _LONGEST_NAME and name.isprintable()):
            cause = f"must be one line of 1 to {_LONGEST_NAME} characters, all of them visible"
            raise KeyProblem(["case", index, "name"], cause)
    if not changes_of(case):
        raise KeyProblem(["case", index], "changes nothing; give it a key such as target.angle_deg")
    return case


def _flattened(table: Mapping[str, Any], prefix: list[str]) -> Iterator[tuple[list[str], Any]]:
    for key, value in table.items():
        steps = [*prefix, *steps_of(str(key))]
        if isinstance(value, Mapping) and len(steps) < _DEEPEST:
            yield from _flattened(value, steps)
        else:
            yield steps, value
