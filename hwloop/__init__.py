"""Hardware-in-the-loop waveform generation for colocated MIMO radar.

    import hwloop

    scenario = hwloop.load_scenario("sphere")
    result = hwloop.transmit(scenario)
    print(result.best.sinr_db, result.best.worst_case_sinr_db)

Names load on first use, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

from hwloop import _moved

if TYPE_CHECKING:
    from hwloop.bench.calibrating import calibrate
    from hwloop.bench.connecting import describe_plan, open_radio
    from hwloop.bench.doctor import diagnose
    from hwloop.bench.resuming import resume
    from hwloop.bench.rounds import loop
    from hwloop.bench.transmission import measure, transmit
    from hwloop.bench.virtual import cabled_world, with_virtual_scene
    from hwloop.calibration import Calibration, load_calibration
    from hwloop.core.errors import HwloopError, InputError, RadioError, RequirementError
    from hwloop.designs.designing import design
    from hwloop.designs.exporting import export
    from hwloop.designs.record import DesignRecord, load_design
    from hwloop.files.codes.reading import read_code
    from hwloop.files.recordings import read_recording
    from hwloop.radios.boards.opening import mute_board
    from hwloop.radios.boards.restoring import restore_board
    from hwloop.radios.protocol import Capture, Radio, RadioInfo
    from hwloop.radios.virtual.figures import VirtualScene
    from hwloop.receiver.measurement import Measurement, Powers
    from hwloop.runs.results import Round, RunResult, Score
    from hwloop.runs.scores import analyze
    from hwloop.scenario import Scenario, load_scenario, parse_scenario
    from hwloop.scenario.world import world_for
    from hwloop.studies.sweep.grid import Sweep
    from hwloop.studies.sweep.running import run_sweep
    from hwloop.views.monitor.playing import monitor
    from hwloop.views.monitor.watching import Monitor
    from hwloop.views.plots.design_sheet import design_sheet
    from hwloop.views.report.echoes import read_echoes
    from hwloop.views.report.writing import write_report

__all__ = [
    "Calibration",
    "Capture",
    "DesignRecord",
    "HwloopError",
    "InputError",
    "Measurement",
    "Monitor",
    "Powers",
    "Radio",
    "RadioError",
    "RadioInfo",
    "RequirementError",
    "Round",
    "RunResult",
    "Scenario",
    "Score",
    "Sweep",
    "VirtualScene",
    "analyze",
    "cabled_world",
    "calibrate",
    "describe_plan",
    "design",
    "design_sheet",
    "diagnose",
    "export",
    "load_calibration",
    "load_design",
    "load_scenario",
    "loop",
    "measure",
    "monitor",
    "mute_board",
    "open_radio",
    "parse_scenario",
    "read_code",
    "read_echoes",
    "read_recording",
    "restore_board",
    "resume",
    "run_sweep",
    "transmit",
    "with_virtual_scene",
    "world_for",
    "write_report",
]

_HOMES = {
    "bench.calibrating": ("calibrate",),
    "bench.connecting": ("describe_plan", "open_radio"),
    "bench.doctor": ("diagnose",),
    "bench.resuming": ("resume",),
    "bench.rounds": ("loop",),
    "bench.transmission": ("measure", "transmit"),
    "bench.virtual": ("cabled_world", "with_virtual_scene"),
    "radios.virtual.figures": ("VirtualScene",),
    "calibration": ("Calibration", "load_calibration"),
    "core.errors": ("HwloopError", "InputError", "RadioError", "RequirementError"),
    "designs.designing": ("design",),
    "designs.exporting": ("export",),
    "designs.record": ("DesignRecord", "load_design"),
    "files.codes.reading": ("read_code",),
    "files.recordings": ("read_recording",),
    "radios.boards.opening": ("mute_board",),
    "radios.boards.restoring": ("restore_board",),
    "radios.protocol": ("Capture", "Radio", "RadioInfo"),
    "receiver.measurement": ("Measurement", "Powers"),
    "runs.results": ("Round", "RunResult", "Score"),
    "runs.scores": ("analyze",),
    "scenario": ("Scenario", "load_scenario", "parse_scenario"),
    "scenario.world": ("world_for",),
    "studies.sweep.grid": ("Sweep",),
    "studies.sweep.running": ("run_sweep",),
    "views.monitor.playing": ("monitor",),
    "views.monitor.watching": ("Monitor",),
    "views.plots.design_sheet": ("design_sheet",),
    "views.report.echoes": ("read_echoes",),
    "views.report.writing": ("write_report",),
}

_moved.install()


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            # Not on import: pytest loads this package in every project, with or without a sim.py.
            if module != "core.errors":
                importlib.import_module("hwloop.core.shadowing").check_not_shadowed()
            globals()[name] = getattr(importlib.import_module(f"hwloop.{module}"), name)
            return globals()[name]
    if name == "__version__":
        return importlib.import_module("hwloop.core.release").installed_version()
    raise AttributeError(f"module 'hwloop' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
