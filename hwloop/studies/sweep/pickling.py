"""Pickle a user's function, and note which files the pickle leans on."""

import dis
import sys
from contextlib import ExitStack
from io import BytesIO
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from designer.own.calling import OwnMethod, source_of
from hwloop.designs.own_method import ImportedMethod
from hwloop.studies.sweep.sources import files_named, is_installed


class _Pickler(cloudpickle.Pickler):
    def __init__(self, stream: BytesIO) -> None:
        super().__init__(stream)
        self.files: set[Path] = set()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            for step in dis.get_instructions(value):
                if step.opname == "IMPORT_NAME":
                    self.files.update(files_named(Path.cwd(), step.argval))
        elif (file := _file_of(value)) and not is_installed(file):
            self.files.add(file)
        return super().reducer_override(value)


def pickled(method: OwnMethod) -> tuple[bytes, set[Path]]:
    """The caller's own function goes with the values that it uses, as they are now."""
    source, stream = source_of(method), BytesIO()
    pickler, file = _Pickler(stream), _file_of(source)
    with ExitStack() as undo:
        if file and not isinstance(source, ImportedMethod) and not is_installed(file):
            module = sys.modules[source.__module__]
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        pickler.dump(method)
    return stream.getvalue(), pickler.files | ({file} if file else set())


def _file_of(value: Any) -> Path | None:
    """Where a module, function or class is written."""
    if isinstance(value, ImportedMethod):
        value = value.module
    elif callable(value):
        value = sys.modules.get(getattr(value, "__module__", None) or "")
    file = getattr(value, "__file__", None) if isinstance(value, ModuleType) else None
    return Path(file) if file else None
