"""Open a run, finished or not."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hwloop.calibration.file import Calibration, load_calibration
from hwloop.core.errors import InputError
from hwloop.designs.record import DesignRecord, load_design
from hwloop.files.confinement import check_confined
from hwloop.files.locking import try_lock
from hwloop.files.records import read_record
from hwloop.files.versions import check_version
from hwloop.radios.virtual.figures import VirtualScene
from hwloop.runs.latest import MANIFEST, latest_run
from hwloop.runs.results import Round, RunResult, Score
from hwloop.runs.schemas import LoopManifest, Manifest
from hwloop.runs.stages import DESCRIPTION, StageFolder
from hwloop.scenario import Scenario, parse_scenario

FORMAT, VERSION = "hwloop-run", 3
LOCK, STAGES = ".lock", "stages"
GIVEN_DESIGN, GIVEN_CALIBRATION = "given-design.npz", "given-calibration.npz"
BACKGROUND = "background.npz"
_CUT_SHORT = {
    "interrupted": "The loop was interrupted.",
    "failed": "The loop was ended by an error.",
    "killed": "The loop's process was killed.",
}


@dataclass(frozen=True)
class Run:
    path: Path
    manifest: dict[str, Any]

    @property
    def status(self) -> str:
        """`running`, `completed`, `failed`, `interrupted`, or `killed`: nothing is running it."""
        if self.manifest["status"] != "running":
            return self.manifest["status"]
        try:
            with (self.path / LOCK).open("rb") as lock:
                return "killed" if try_lock(lock) else "running"
        except OSError:
            return "killed"

    def scenario(self) -> Scenario:
        return parse_scenario(self.manifest["scenario"], f"{self.path / MANIFEST}: scenario")

    @property
    def emulated(self) -> bool:
        """Whether any attempt was on the emulator. Earlier runs show that only in its model."""
        return any(
            radio.get("emulated")
            or radio.get("settings", {})
            .get("context", {})
            .get("hw_model", "")
            .startswith("Emulated")
            for radio in self._radios
        )

    def result(self, best: Score, rounds: tuple[Round, ...] = ()) -> RunResult:
        virtual = self.virtual_scene(best.design.stem)
        return RunResult(
            self.path, self.status, best, rounds, virtual, self.emulated, self.stop_reason
        )

    @property
    def stop_reason(self) -> str | None:
        """A sentence on why a loop ended; None while it runs, or if it saved none."""
        if self.manifest["command"] != "loop":
            return None
        status = self.status
        return self.manifest.get("stop_reason") if status == "completed" else _CUT_SHORT.get(status)

    def virtual_scene(self, design: str) -> VirtualScene | None:
        """The latest figures of a virtual scene, for the `design` of that name in its stage."""
        radios = self._radios
        return VirtualScene.of(radios[-1].get("settings", {}), design) if radios else None

    def given_design(self) -> DesignRecord | None:
        path = self.path / GIVEN_DESIGN
        return load_design(path) if path.exists() else None

    def given_calibration(self) -> Calibration | None:
        path = self.path / GIVEN_CALIBRATION
        return load_calibration(path) if path.exists() else None

    def recorded_background(self) -> Calibration | None:
        """The calibration that holds the background which this run recorded for itself."""
        path = self.path / BACKGROUND
        return load_calibration(path) if path.exists() else None

    def stages(self, purpose: str | None = None) -> list[StageFolder]:
        """In the order that they ran."""
        found = sorted((self.path / STAGES).glob(f"*/{DESCRIPTION}"))
        folders = [StageFolder(description.parent) for description in found]
        return [folder for folder in folders if purpose in (None, folder.purpose)]

    def check_records(self) -> None:
        """Raise InputError if any stage's JSON files, or the latest frame, are damaged."""
        folders = self.stages()
        for folder in folders:
            folder.description()
            folder.result()
            folder.captures()
        if folders:
            folders[-1].load()

    @property
    def _radios(self) -> list[dict[str, Any]]:
        return [each["radio"] for each in self.manifest["attempts"] if "radio" in each]


def open_run(path: str | Path) -> Run:
    """A folder of runs means its latest."""
    path = latest_run(path)
    if path.name == MANIFEST:
        path = path.parent
    if not (path / MANIFEST).is_file():
        cause = f"it has no {MANIFEST}" if path.exists() else "it does not exist"
        raise InputError(f"{path} is not a run: {cause}")
    check_confined(path, "run")
    manifest = read_record(path / MANIFEST)
    if manifest.get("format") != FORMAT:
        raise InputError(
            f"{path / MANIFEST} is not the manifest of an hwloop run: its format is not {FORMAT}"
        )
    check_version(
        "run", manifest.get("format_version"), VERSION, f"{path / MANIFEST}: format_version"
    )
    schema = LoopManifest if manifest.get("command") == "loop" else Manifest
    schema.check(manifest, path / MANIFEST)
    run = Run(path, manifest)
    run.scenario()
    return run
