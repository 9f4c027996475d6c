"""Where runs differ in more than their designs, so that their figures cannot be compared."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hwloop.scenario import Scenario
from hwloop.views.report.flattening import leaves
from hwloop.views.report.several.entries import ComparedRun
from hwloop.views.report.subject import Subject

_MODEL, _SIMULATED = ("uncertainty", "case"), ("truth", "frontend")
_NOT_THE_SCENE = ("version", "radio", "constraints", "frontend", *_MODEL)
_RADIO = ("board", "uri", "serial", "tx", "rx", "carrier_hz", "sample_rate_hz")
_MOST_NAMED = 3

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Difference:
    """`values` has each key that differs, with its value in each run that sent a design.

    If the difference `bars_comparison`, the measured SINRs do not rank the designs.
    """

    topic: str
    message: str
    bars_comparison: bool
    values: dict[str, dict[int, Any]]


def _tables(scenario: Scenario, wanted: Callable[[str], bool]) -> Values:
    # Defaults are filled in, so a key that is written out equals one that is left out.
    tables = {key: value for key, value in scenario.model_dump().items() if wanted(key)}
    return dict(leaves(tables))


def _designed_for(subject: Subject) -> Scenario:
    return subject.design.scenario if subject.design else subject.scenario


def _scene(subject: Subject) -> Values:
    return _tables(subject.scenario, lambda key: key not in _NOT_THE_SCENE)


def _radio(subject: Subject) -> Values:
    return {
        **{key: subject.radio.get(key) for key in _RADIO},
        "emulated": subject.run.emulated,
        "virtual_scene": bool(subject.scenario.radio.virtual_scene),
        **_tables(subject.scenario, lambda key: key == "frontend"),
    }


def _gains(subject: Subject) -> Values:
    gains = {key: subject.radio.get(key) for key in ("tx_gain_db", "rx_gain_db")}
    return gains | {"backoff_db": subject.scenario.radio.backoff_db}


def _background(subject: Subject) -> Values:
    best = subject.result.best if subject.result else None
    return {"background": bool(best and best.powers)}


def _seed(subject: Subject) -> Values:
    return {"seed": subject.run.manifest["options"]["seed"]}


def _model(subject: Subject) -> Values:
    believed, scene = _designed_for(subject), _scene(subject)
    meant = _tables(believed, lambda key: key not in (*_NOT_THE_SCENE, *_SIMULATED))
    return {
        **_tables(believed, lambda key: key in _MODEL),
        **{f"designed for {key}": it for key, it in meant.items() if scene.get(key) != it},
        "calibration given": subject.is_calibrated,
    }


def _constraints(subject: Subject) -> Values:
    return _tables(_designed_for(subject), lambda key: key == "constraints")


_UNLIKE = "so the measured SINRs are not comparable"
_TOPICS: dict[str, tuple[Callable[[Subject], Values], bool, str]] = {
    "scenes": (_scene, True, _UNLIKE),
    "radios": (_radio, True, _UNLIKE),
    "gains": (_gains, True, _UNLIKE),
    "measurements": (_background, True, f"{_UNLIKE}: only some tell the target from the room"),
    "models": (_model, False, "so the guarantees and bounds answer different questions"),
    "constraints": (_constraints, False, "so a higher SINR may be the gain from a looser limit"),
    "seeds": (_seed, False, "so a simulator drew anew whatever the scenario leaves to chance"),
}


def differences(runs: Sequence[ComparedRun]) -> Iterator[Difference]:
    sent = {run.number: run.subject for run in runs if run.figures["method"] is not None}
    for topic, (read, bars, consequence) in _TOPICS.items():
        settings = {number: read(subject) for number, subject in sent.items()}
        if values := _unequal(settings):
            keys = ", ".join(list(values)[:_MOST_NAMED])
            if len(values) > _MOST_NAMED:
                keys += f" and {len(values) - _MOST_NAMED} more"
            message = f"The {topic} differ ({keys}), {consequence}.{_alike(values)}"
            yield Difference(topic, message, bars, values)
    broken = {run.number: run.figures["violations"] for run in runs if run.number in sent}
    for number in filter(broken.get, broken) if len(sent) > 1 else ():
        message = (
            f"The design of run {number} breaks {'; and '.join(broken[number])}, so its figures are"
            " not comparable with those of a design that keeps the rules."
        )
        values = {"breaks a rule": {each: bool(rules) for each, rules in broken.items()}}
        yield Difference("rules", message, True, values)
    learnt = {number: bool(it.design and it.design.measured) for number, it in sent.items()}
    if len(sent) > 1 and any(learnt.values()):
        message = (
            "A loop's guarantee and bound hold for the model that it measured for itself, so they"
            " are not comparable with another run's."
        )
        yield Difference("measured models", message, False, {"measured model": learnt})


def _unequal(settings: Mapping[int, Values]) -> dict[str, dict[int, Any]]:
    keys = dict.fromkeys(key for values in settings.values() for key in values)
    rows = {key: {number: each.get(key) for number, each in settings.items()} for key in keys}
    return {key: row for key, row in rows.items() if _varies(list(row.values()))}


def _varies(values: list[Any]) -> bool:
    return any(value != values[0] for value in values)


def _alike(values: Mapping[str, Mapping[int, Any]]) -> str:
    """Name the runs that agree among themselves, if any do."""
    groups: dict[str, list[str]] = {}
    for number in next(iter(values.values())):
        groups.setdefault(repr([row[number] for row in values.values()]), []).append(str(number))
    return "".join(
        f" Runs {', '.join(group[:-1])} and {group[-1]} agree in this."
        for group in groups.values()
        if len(group) > 1
    )
