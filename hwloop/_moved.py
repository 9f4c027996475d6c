"""Keep released modules importable after their names have moved to other homes."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_HOMES = {
    "hwloop.design_file": {"DesignRecord": "designs.record", "load_design": "designs.record"},
    "hwloop.errors": dict.fromkeys(
        ("HwloopError", "InputError", "RadioError", "RequirementError"), "core.errors"
    ),
    "hwloop.exchange": {
        "Export": "designs.exporting",
        "export": "designs.exporting",
        "read_code": "files.codes.reading",
    },
    "hwloop.radios.board": {
        "describe_plan": "bench.connecting",
        "mute_board": "radios.boards.opening",
        "open_board": "bench.connecting:open_radio",
    },
    "hwloop.recordings": dict.fromkeys(("Recording", "read_recording"), "files.recordings"),
    "hwloop.report": {
        "Echoes": "views.report.echoes",
        "Report": "views.report.writing",
        "read_echoes": "views.report.echoes",
        "write_report": "views.report.writing",
    },
    "hwloop.sweep": {
        "Sweep": "studies.sweep.grid",
        "SweepResult": "studies.sweep.running",
        "run_sweep": "studies.sweep.running",
    },
}
"""For each old module, where each of its names now lives, and after a colon any new name."""


class _Importer:
    """Python asks this last, so it costs other imports nothing."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _HOMES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Take the default, an empty module."""

    def exec_module(self, module: ModuleType) -> None:
        importlib.import_module("hwloop.core.shadowing").check_not_shadowed()
        homes = _HOMES[module.__name__]
        for name, home in homes.items():
            place, _, renamed = home.partition(":")
            found = getattr(importlib.import_module(f"hwloop.{place}"), renamed or name)
            setattr(module, name, found)
        vars(module)["__all__"] = list(homes)


def install() -> None:
    sys.meta_path.append(_Importer())
