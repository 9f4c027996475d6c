"""The sections on how the run was made: its calibration, its captures and its settings."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from hwloop.calibration import load_calibration
from hwloop.core.arrays import decibels
from hwloop.runs.results import NEW
from hwloop.views.report.blocks import Block, Table, level
from hwloop.views.report.flattening import leaves, shown
from hwloop.views.report.subject import Subject

_STATUSES = ("good", "clipped", "no-signal", "faulty")
_MOST_FAULTS = 20
_SIMULATED = ("truth", "frontend")


def calibration(subject: Subject) -> Iterator[Block]:
    made = subject.run.path / "calibration.npz"
    used = load_calibration(made) if made.exists() else subject.run.given_calibration()
    if (recorded := subject.run.recorded_background()) and recorded.background:
        yield Table("The room", (), [("Background", recorded.background.describe())])
    if used is None:
        return
    figures = used.describe()
    for side, title in (("tx", "Transmitters"), ("rx", "Receivers")):
        pairs = zip(figures[f"{side}_gain_db"], figures[f"{side}_phase_deg"], strict=True)
        rows = [
            (f"{side.upper()}{port}", level(gain), level(phase, 1))
            for port, (gain, phase) in enumerate(pairs, 1)
        ]
        yield Table(title, ("Port", "Gain (dB)", "Phase (deg)"), rows)
    front_end = [
        ("Source", "measured in this run" if made.exists() else "given to this run"),
        ("Loss at half the chip rate", f"{level(figures['loss_at_band_edge_db'])} dB"),
        ("Background", used.background.describe() if used.background else "none"),
    ]
    yield Table("Front end", (), front_end)


def captures(subject: Subject) -> Iterator[Block]:
    rows, last = [], None
    for folder in subject.run.stages():
        saved = folder.captures()
        counts = Counter[str](folder.pruned or (capture.status for capture in saved))
        name = folder.path.name + (" (deleted)" if folder.pruned else "")
        rows.append((name, *(counts[status] for status in _STATUSES)))
        last = saved[-1] if saved else last
    if rows:
        caption = "Bad captures are kept on the disk, and left out of every figure."
        yield Table("By stage", ("Stage", "Good", "Clipped", "No signal", "Faulty"), rows, caption)
    if found := list(faults(subject)):
        yield Table("Faults in the captures", ("Stages", "Fault"), found, wide=True, prose=True)
    if last is not None:
        levels = [
            (
                f"RX{port}",
                level(decibels(float(np.abs(samples.view(np.float32)).max()) ** 2), 1),
                level(decibels(float(np.mean(np.abs(samples) ** 2))), 1),
            )
            for port, samples in enumerate(last.samples(), 1)
        ]
        yield Table(
            f"Levels in the last capture ({last.status})",
            ("Receiver", "Peak of I or Q (dBFS)", "Mean power (dBFS)"),
            levels,
        )


def faults(subject: Subject) -> Iterator[tuple[str, str]]:
    """Each fault of the stages that finished, with the first and the last that had it."""
    stages: dict[str, list[str]] = {}
    for folder in subject.run.stages():
        scores = (folder.result() or {}).get("scores", {})
        for fault in scores.get(NEW, {}).get("faults", ()):
            stages.setdefault(fault["message"], []).append(folder.path.name)
    for message, names in list(stages.items())[-_MOST_FAULTS:]:
        span = names[0] if len(names) == 1 else f"{len(names)}, from {names[0]} to {names[-1]}"
        yield span, message[:1].upper() + message[1:]


def settings(subject: Subject) -> Iterator[Block]:
    manifest = subject.run.manifest
    scenario, attempts = manifest["scenario"], manifest["attempts"]
    groups = {
        "Scenario": {key: value for key, value in scenario.items() if key not in _SIMULATED},
        "Radio, as read back": subject.radio,
        "Tables that only the simulator reads": {key: scenario.get(key, {}) for key in _SIMULATED},
        "Options": manifest["options"],
        "Software": attempts[-1]["software"] if attempts else {},
    }
    for title, values in groups.items():
        if rows := [(key, shown(value)) for key, value in leaves(values)]:
            yield Table(title, (), rows)
    if attempts:
        keys = ("started", "ended", "status")
        states = [*attempts[:-1], attempts[-1] | {"status": subject.status}]
        endings = [[_readable(str(each.get(key, ""))) for key in keys] for each in states]
        yield Table(
            "Attempts", [key.title() for key in keys], endings, "Times are in UTC.", prose=True
        )


def _readable(moment: str) -> str:
    return moment.removesuffix("+00:00").replace("T", " ")
