"""Import the function that `--method module:function` names.

This runs the user's code, so it is for text typed on the command line alone. No function of the
library passes it a string, which may have come from a file.
"""

import importlib
import importlib.util
import inspect
import os
import sys
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

from designer.own.calling import OwnMethod, described
from hwloop.core.diverting import printing_to_stderr
from hwloop.core.errors import InputError
from hwloop.core.spelling import suggest


class ImportedMethod:
    """The function that `text` names from `folder`. Another process imports it anew."""

    def __init__(self, text: str, folder: Path) -> None:
        place, _, name = text.rpartition(":")
        if not place or not all(part.isidentifier() for part in name.split(".")):
            raise InputError(f"{text}: write a method as module:function or file.py:function")
        try:
            with printing_to_stderr():
                self.module = _import(place, folder)
        except (Exception, SystemExit) as error:
            raise InputError(f"cannot import {place}: {_cause(error, place)}") from error
        self.__wrapped__ = _function(self.module, place, name)
        self.__module__, self.__qualname__ = place, name
        self._arguments = text, folder

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.__wrapped__(*arguments, **options)

    def __reduce__(self) -> tuple[type, tuple[str, Path]]:
        return ImportedMethod, self._arguments


def typed_method(text: str) -> str | OwnMethod:
    """The function that `text` names, or else `text` as the name of a built-in method."""
    if ":" in text or text.endswith(".py"):
        return ImportedMethod(text, Path.cwd())
    return text.lower()


def _import(place: str, folder: Path) -> ModuleType:
    is_path = place.endswith(".py")
    file = folder / os.path.expanduser(place if is_path else f"{place}.py")
    from_file = is_path or file.is_file()
    # Last, so that the user's files can import each other but hide no installed package.
    if (home := str(file.parent if from_file else folder)) not in sys.path:
        sys.path.append(home)
    importlib.invalidate_caches()
    return _run_file(file) if from_file else importlib.import_module(place)


def _run_file(file: Path) -> ModuleType:
    """From the source, since cached bytecode can miss an edit made within the same second."""
    name = file.stem
    if "." in name or name in sys.modules or _origin(name) != str(file):
        name = f"_own_method_{name.replace('.', '_')}"
    code = compile(file.read_bytes(), file, "exec")
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(file)
    exec(code, vars(module))
    return module


def _origin(name: str) -> str | None:
    return getattr(importlib.util.find_spec(name), "origin", None)


def _cause(error: BaseException, place: str) -> str:
    if isinstance(error, ModuleNotFoundError) and f"{place}.".startswith(f"{error.name}."):
        return "no such module is in the working folder, or installed"
    return described(error)


def _function(module: ModuleType, place: str, name: str) -> OwnMethod:
    try:
        found: Any = reduce(getattr, name.split("."), module)
    except AttributeError:
        names = [key for key, value in vars(module).items() if inspect.isfunction(value)]
        advice = f"; {suggest(name, names)}" if names else ""
        raise InputError(f"{place} has no function {name}{advice}") from None
    if not callable(found):
        raise InputError(f"{place}:{name} is not a function: its type is {type(found).__name__}")
    return found
