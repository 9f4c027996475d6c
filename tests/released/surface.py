"""Describe the public API and the command line as plain data.

After a release, `python -m tests.released.surface > tests/released/NAME.json` pins it.
"""

import dataclasses
import importlib
import inspect
import json
from pathlib import Path

import typer

MODULES = [
    *("designer", "designer.analysis", "designer.constraints", "designer.paper", "designer.sets"),
    *("designer.stock", "firmware_config", "sim", "sim.iiod", "hwloop", "hwloop.calibration"),
    *("hwloop.design_file", "hwloop.examples", "hwloop.exchange", "hwloop.pytest_plugin"),
    *("hwloop.radios.board", "hwloop.recordings", "hwloop.report", "hwloop.reproduce"),
    *("hwloop.scenario", "hwloop.sweep"),
]
OURS = ("designer", "firmware_config", "hwloop", "sim")


def _default(value):
    plain = value is None or isinstance(value, bool | int | float | str | tuple | Path)
    return repr(str(value) if isinstance(value, Path) else value) if plain else "..."


def _parameters(function):
    """Each as "name" or "name=default", with a "*" in front if it cannot be given by position."""
    marks = {"KEYWORD_ONLY": "*", "VAR_POSITIONAL": "*args:", "VAR_KEYWORD": "**"}
    return [
        marks.get(each.kind.name, "")
        + each.name
        + ("" if each.default is each.empty else f"={_default(each.default)}")
        for each in inspect.signature(function).parameters.values()
    ]


def _members(kind):
    members = dict.fromkeys(getattr(kind, "model_fields", ()))
    if dataclasses.is_dataclass(kind):
        members |= dict.fromkeys(field.name for field in dataclasses.fields(kind))
    for base in kind.__mro__:
        if base.__module__.partition(".")[0] in OURS:
            for name in vars(base).keys() - members.keys():
                member = getattr(kind, name, None)
                members[name] = (
                    _parameters(member) if inspect.isroutine(member) and name[0] != "_" else None
                )
    return {name: each for name, each in members.items() if not name.startswith(("_", "model_"))}


def python_names():
    """Every public name, with its parameters if it can be called."""
    names = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, key = getattr(module, name), f"{module.__name__}:{name}"
            names[key] = _parameters(value) if inspect.isfunction(value) else None
            if inspect.isclass(value):
                if dataclasses.is_dataclass(value) or "__init__" in vars(value):
                    names[key] = _parameters(value)
                names |= {f"{key}.{member}": each for member, each in _members(value).items()}
    return names


def flags():
    """Every spelling of every command's flags, and its arguments, with their defaults."""
    from hwloop.cli.main import _build_app

    return {
        f"{name} {spelling}": _default(parameter.default)
        for name, command in typer.main.get_command(_build_app()).commands.items()
        for parameter in command.params
        for spelling in (*parameter.opts, *parameter.secondary_opts)
    }


if __name__ == "__main__":
    sections = {"python": python_names(), "flags": flags()}
    lines = {
        title: ",\n".join(f"{json.dumps(key)}: {json.dumps(rows[key])}" for key in sorted(rows))
        for title, rows in sections.items()
    }
    print("{" + ",\n".join(f'"{title}": {{\n{rows}\n}}' for title, rows in lines.items()) + "}")
