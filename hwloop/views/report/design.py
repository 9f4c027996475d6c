"""The section on the design itself, beside the stock codes. It is all from the design's model."""

from collections.abc import Iterator

import numpy as np

import designer
from designer import analysis
from hwloop.designs.scene import Directions, reaches, target_steering
from hwloop.views.plots.design_panels import DesignPanels
from hwloop.views.report.blocks import Block, Panel, Table, level
from hwloop.views.report.subject import Subject

_HEADINGS = (
    "Code",
    "Guarantee (dB)",
    "Peak sidelobe (dB)",
    "Integrated sidelobes (dB)",
    "Main lobe (chips)",
    "Autocorrelation sidelobe (dB)",
    "PAR (dB)",
)


def blocks(subject: Subject) -> Iterator[Block]:
    record, found = subject.design, subject.found
    if record is None or subject.is_calibration:
        return
    directions = None
    if record.measured and found and found["paths"][0]["angle_deg"] is not None:
        target_deg, *multipaths_deg = (path["angle_deg"] for path in found["paths"])
        directions = Directions(target_deg, tuple(multipaths_deg))
    panels, steering = DesignPanels(record, directions), target_steering(record)
    yield Table(
        "Beside the stock codes",
        _HEADINGS,
        [
            (name, *_figures(design, panels.profiles[name], steering))
            for name, design in panels.designs.items()
        ],
        "Each stock code has its own best robust filter, which keeps output_sidelobe_db if it"
        " can, and is held to no other constraint. Sidelobes and the main lobe are those at the"
        " filter's output. The autocorrelation is that of the signal toward the target.",
        wide=True,
    )
    design, (tx, length), (rx, window) = record.design, record.code.shape, record.filter.shape
    rows = [
        ("Model", "measured" if record.measured else "the scenario's"),
        ("Method", design.method),
        ("Code", f"{tx} x {length} chips"),
        ("Filter", f"{rx} x {window} chips"),
    ]
    if design.caution:
        rows.append(("Caution", design.caution))
    whole = subject.whole_design or record
    if (bound_db := whole.design.upper_bound_db) is not None:
        label = "Upper bound on the least guarantee" if whole.case_names else "Upper bound"
        rows.append((label, f"{level(bound_db)} dB"))
    if (cost_db := design.details.get("constraint_cost_db")) is not None:
        rows.append(("Cost of the constraints, against constant modulus", f"{level(cost_db)} dB"))
    yield from map(Panel, panels)
    yield Table("The design shown", (), rows)


def _figures(
    design: designer.Design, profile: analysis.RangeProfile | None, steering: np.ndarray
) -> tuple[str, ...]:
    code, lobes = design.code, ("", "", "")
    if profile is not None:
        lobes = (
            level(profile.peak_sidelobe_db, 1),
            level(profile.integrated_sidelobe_db, 1),
            f"{profile.resolution_chips:.1f}",
        )
    own = level(analysis.peak_sidelobe_db(code, steering), 1) if reaches(code, steering) else ""
    return level(design.worst_case_sinr_db), *lobes, own, level(analysis.par_db(code))
