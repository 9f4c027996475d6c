"""Bring a table as someone typed it into the form that its pydantic model takes.

The walk follows the models' annotations, so a new key needs nothing here.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from hwloop.core.spelling import choose, find_name, fold, suggest
from hwloop.scenario.file_names import FILE_KEYS, resolve_file
from hwloop.scenario.quantities import Measure, parse_measure, parse_quantity, split_unit

_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class KeyProblem(ValueError):
    """What is wrong at one dotted key."""

    def __init__(self, key: Sequence[object], cause: object) -> None:
        super().__init__(f"{'.'.join(map(str, key))}: {cause}" if key else str(cause))


def normalise(data: object, model: type[BaseModel], folder: Path) -> dict[str, Any]:
    """`data` with keys and choices as `model` spells them, numbers parsed and paths absolute."""
    if not isinstance(data, Mapping):
        raise KeyProblem((), f"must be a table, not {_described(data)}")
    return _Walk(model, folder).table(data, model, ())


@dataclass(frozen=True)
class _Walk:
    root: type[BaseModel]
    folder: Path

    def table(self, data: Mapping, model: type[BaseModel], at: tuple[str, ...]) -> dict[str, Any]:
        fields = {field.alias or name: field for name, field in model.model_fields.items()}
        typed_as: dict[str, str] = {}
        result = {}
        for typed, value in data.items():
            stem, unit = split_unit(fold(str(typed)))
            name = find_name(stem, fields)
            if name is None:
                raise KeyProblem((*at, f"{typed!s:.80}"), self._unknown(str(typed), model))
            if name in result:
                raise KeyProblem((*at, name), f"is given twice, as {typed_as[name]} and {typed}")
            typed_as[name] = typed
            if unit:
                value = _in_unit(value, unit)
            result[name] = self.value(value, fields[name].annotation, (*at, name))
        return result

    def value(self, value: Any, annotation: Any, at: tuple[str, ...]) -> Any:
        options = list(_options(annotation))
        if hasattr(value, "tolist"):
            value = value.tolist()
        if value is None or isinstance(value, BaseModel) or Any in options:
            return value
        models = [option for option in options if _is_model(option)]
        lists = [option for option in options if get_origin(option) in (list, tuple, Sequence)]
        if models and isinstance(value, Mapping):
            return self.table(value, _model_of_kind(value, models, at), at)
        if lists and Any in get_args(lists[0]):
            return value
        if lists and isinstance(value, list | tuple):
            return self._entries(value, lists[0], at)
        if lists and all(option in lists or option is NoneType for option in options):
            # Text such as "0,5" could be one entry or two.
            if isinstance(value, str) and not at[-1].isdigit():
                raise KeyProblem(at, f"must be a list in square brackets, not {_described(value)}")
            return self._entries([value], lists[0], at)
        try:
            return self._scalar(value, options, next(key for key in at[::-1] if not key.isdigit()))
        except ValueError as error:
            raise KeyProblem(at, error) from None

    def _entries(self, values: Sequence, annotation: Any, at: tuple[str, ...]) -> list:
        entry = get_args(annotation)[0]
        return [self.value(value, entry, (*at, str(index))) for index, value in enumerate(values)]

    def _scalar(self, value: Any, options: list, key: str) -> Any:
        choices = [
            c for option in options if get_origin(option) is Literal for c in get_args(option)
        ]
        words = [choice for choice in choices if isinstance(choice, str)]
        numeric = float in options or int in options or len(words) < len(choices)
        if isinstance(value, str | PurePath):
            text = str(value)
            if Path in options or (str in options and key in FILE_KEYS):
                return resolve_file(key, text, self.folder)
            if words and (find_name(text, words) or not (numeric or str in options)):
                return choose(text, words)
            if str in options:
                return text.strip()
            if bool in options and fold(text) in _BOOLEANS:
                return _BOOLEANS[fold(text)]
            if numeric and (measure := parse_measure(text, key)):
                return Measure(_number(measure.value, whole=False), measure.unit)
            if numeric:
                value = parse_quantity(text, key)
        if isinstance(value, bool):
            if bool in options:
                return value
        elif numeric and isinstance(value, int | float):
            return _number(value, whole=float not in options)
        raise ValueError(f"must be {_expected(options, words, numeric)}, not {_described(value)}")

    def _unknown(self, typed: str, model: type[BaseModel]) -> str:
        homes = [
            f"[{table}]" + (f" with kind = {kind!r}" if (kind := _kind(other)) else "")
            for table, other in _tables(self.root)
            if find_name(typed, other.model_fields)
        ]
        if homes:
            return f"unknown key here; it belongs in {' or '.join(homes)}"
        if find_name(typed, self.root.model_fields):
            return "unknown key here; it belongs at the top level"
        return f"unknown key; {suggest(typed, model.model_fields)}"


def _options(annotation: Any) -> Iterator[Any]:
    """The types that a union allows, without their constraints."""
    if get_origin(annotation) is Annotated:
        yield from _options(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for option in get_args(annotation):
            yield from _options(option)
    else:
        yield annotation


def _in_unit(value: Any, unit: str) -> Any:
    """Plain numbers as text in `unit`, for a key such as `delay_s` that stands for `delay`."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [_in_unit(entry, unit) for entry in value]
    return f"{value} {unit}" if str(value).strip()[-1:].isdigit() else value


def _is_model(option: Any) -> bool:
    return isinstance(option, type) and issubclass(option, BaseModel)


def _tables(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, type[BaseModel]]]:
    for name, field in model.model_fields.items():
        for option in _options(field.annotation):
            for table in filter(_is_model, (option, *get_args(option))):
                yield prefix + name, table
                yield from _tables(table, f"{prefix}{name}.")


def _kind(model: type[BaseModel]) -> str | None:
    """The word that selects `model` from a union."""
    field = model.model_fields.get("kind")
    kinds = get_args(field.annotation) if field else ()
    return kinds[0] if len(kinds) == 1 else None


def _model_of_kind(data: Mapping, models: list, at: tuple[str, ...]) -> type[BaseModel]:
    if len(models) == 1:
        return models[0]
    kinds = {str(_kind(model)): model for model in models}
    typed = next((value for key, value in data.items() if fold(str(key)) == "kind"), None)
    if typed is None:
        known = {name for model in models for name in model.model_fields}
        for key in (key for key in data if not find_name(str(key), known)):
            raise KeyProblem((*at, key), f"unknown key; {suggest(str(key), sorted(known))}")
        raise KeyProblem((*at, "kind"), f"is missing; choose from {', '.join(kinds)}")
    try:
        return kinds[choose(str(typed), kinds)]
    except ValueError as error:
        raise KeyProblem((*at, "kind"), error) from None


def _number(value: float, *, whole: bool) -> float:
    if isinstance(value, int) and value.bit_length() > 1000:
        raise ValueError("is too large a number")
    if not math.isfinite(value):
        raise ValueError(f"must be a finite number, not {value}")
    if whole and value != int(value):
        raise ValueError(f"must be a whole number, not {value}")
    return int(value) if whole else value


def _expected(options: list, words: list[str], numeric: bool) -> str:
    if numeric:
        return "a number"
    if words:
        return f"one of {', '.join(words)}"
    if bool in options:
        return "true or false"
    return "a table" if any(map(_is_model, options)) else "text in quotes"


def _described(value: object) -> str:
    if isinstance(value, Mapping):
        return "a table"
    if isinstance(value, list | tuple):
        return "a list"
    return str(value).lower() if isinstance(value, bool) else f"{value!r:.60}"
