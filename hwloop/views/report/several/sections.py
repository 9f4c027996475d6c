"""The page that sets runs side by side."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from hwloop.core.progress import Progress
from hwloop.designs.scene import chip_metres
from hwloop.views.plots.runs import draw_figures, draw_profiles, draw_sinrs
from hwloop.views.report.blocks import Block, Panel, Table, level
from hwloop.views.report.flattening import shown
from hwloop.views.report.page import fill
from hwloop.views.report.pictures import Pictures
from hwloop.views.report.several.differences import Difference
from hwloop.views.report.several.entries import ComparedRun
from hwloop.views.report.sinr import interval

_HEADINGS = (
    *("Run", "Method", "Measured SINR (dB)", "95% interval (dB)", "Guarantee (dB)", "Bound (dB)"),
    *("Seconds to design", "Output sidelobe (dB)", "Range resolution (m)", "Remarks"),
)
_MOST_PLOTTED, _MOST_CURVES, _LONGEST_LABEL = 16, 6, 18


def render(
    runs: Sequence[ComparedRun], found: Sequence[Difference], left_out: int, progress: Progress
) -> str:
    progress("Drawing", 0, None)
    pictures = Pictures()
    sections: dict[str, Sequence[Block]] = {
        "Side by side": [_figures(runs), *_plots(runs)],
        "What differs": [_difference(each) for each in {it.topic: it for it in found}.values()],
        "The runs": [_run(each) for each in runs],
    }
    warnings = [each.message for each in found if each.bars_comparison]
    notes = [each.message for each in found if not each.bars_comparison]
    if not warnings and sum(run.result is not None for run in runs) > 1:
        notes.insert(
            0,
            "The runs record the same scene, radio and gains. They were measured at different"
            " times, so any change in a real room between them is in the figures.",
        )
    if left_out:
        warnings.append(f"Left out, since they cannot be read as runs: {left_out} of the paths.")
    return fill(
        [run.subject for run in runs],
        name=f"{len(runs)} run{'s' * (len(runs) > 1)} side by side",
        status="not comparable" if any(each.bars_comparison for each in found) else "",
        description="A loop is shown by the design that it kept.",
        headlines=[],
        warnings=warnings,
        notes=notes,
        sections={
            title: list(map(pictures.of, blocks)) for title, blocks in sections.items() if blocks
        },
    )


def cells(run: ComparedRun) -> tuple[str, ...]:
    """The run's figures, from its method to its range resolution."""
    figures, best = run.figures, run.result.best if run.result else None
    if figures["method"] is None and best is None:
        return ("",) * 8
    seconds, metres = figures["seconds"], figures["range_resolution_m"]
    return (
        figures["method"] or "",
        level(best.sinr_db if best else None),
        interval(best) if best else "none",
        level(best.worst_case_sinr_db if best else figures["worst_case_sinr_db"]),
        level(figures["upper_bound_db"]),
        "none" if seconds is None else _three_figures(seconds),
        level(figures["output_sidelobe_db"], 1),
        "none" if metres is None else _three_figures(metres),
    )


def _three_figures(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _figures(runs: Sequence[ComparedRun]) -> Table:
    return Table(
        "Figures",
        _HEADINGS,
        [(f"{run.number}. {run.name}", *cells(run), ", ".join(run.remarks)) for run in runs],
        "Only the SINR and its interval are measured; the rest is from each design's model. No code"
        " can guarantee more than the bound. The output sidelobe is the highest at the filter's"
        " output, and the range resolution is the main lobe's width there.",
        wide=True,
        prose=True,
    )


def _plots(runs: Sequence[ComparedRun]) -> Iterator[Block]:
    sent = [run for run in runs if run.figures["method"] is not None]
    for first in range(0, len(sent), _MOST_PLOTTED):
        yield from _plots_of({_label(run): run for run in sent[first : first + _MOST_PLOTTED]})
    profiles = {
        _label(run): (
            run.profile.delays * chip_metres(run.subject.scenario.waveform.chip_rate_hz),
            run.profile.magnitude,
        )
        for run in sent
        if run.profile
    }
    if profiles:
        last = dict(list(profiles.items())[-_MOST_CURVES:])
        caption = f"Of the last {_MOST_CURVES} runs." if len(last) < len(profiles) else ""
        yield Panel(partial(draw_profiles, profiles=last), caption)


def _plots_of(runs: dict[str, ComparedRun]) -> Iterator[Block]:
    def column(key: str) -> np.ndarray:
        return np.array([run.figures[key] for run in runs.values()], float)

    scores = [run.result.best if run.result else None for run in runs.values()]
    measured_db = np.array([(s.sinr_db, *s.interval_db) if s else [math.nan] * 3 for s in scores])
    promised_db = column("worst_case_sinr_db"), column("upper_bound_db")
    yield Panel(lambda axes: draw_sinrs(axes, list(runs), measured_db, *promised_db))
    for key, title, unit in (
        ("output_sidelobe_db", "Peak sidelobe at the filter's output", "Level (dB)"),
        ("range_resolution_m", "Range resolution", "Width of the main lobe (m)"),
        ("seconds", "Time to design", "Seconds"),
    ):
        values = dict(zip(runs, column(key), strict=True))
        yield Panel(partial(draw_figures, values=values, title=title, x_label=unit))


def _label(run: ComparedRun) -> str:
    # A picture's text cannot be cleaned later, and a function may be named by its file.
    method = " ".join(run.figures["method"].replace("\\", "/").rpartition("/")[2].split())
    if len(method) > _LONGEST_LABEL:
        method = f"…{method[1 - _LONGEST_LABEL :]}"
    return f"{run.number}. {method}" + "\n(breaks a rule)" * bool(run.figures["violations"])


def _difference(difference: Difference) -> Table:
    numbers = next(iter(difference.values.values()))
    return Table(
        difference.topic.capitalize(),
        ("Setting", *(f"Run {number}" for number in numbers)),
        [
            (key, *(shown(value) or "not set" for value in row.values()))
            for key, row in difference.values.items()
        ],
        wide=True,
        prose=True,
    )


def _run(run: ComparedRun) -> Table:
    subject, result = run.subject, run.result
    rows = [
        ("Setup", subject.description),
        ("Status", subject.status),
        ("Board", "emulated" if subject.run.emulated else subject.radio.get("board", "none")),
        ("Virtual scene", "yes" if subject.scenario.radio.virtual_scene else "no"),
    ]
    if result:
        rows.append(("Pulses", f"{result.best.pulses:,}"))
    if result and result.rounds:
        rows.append(("Rounds", str(len(result.rounds))))
    if result and result.stop_reason:
        rows.append(("Stopped", result.stop_reason))
    if result and len(result.best.cases) > 1:
        rows.append(
            ("Cases", f"{len(result.best.cases)}, with the least guarantee and the best SINR shown")
        )
    if run.profile:
        rows.append(("Main lobe", f"{run.profile.resolution_chips:.1f} chips"))
    rows += [("Warning", warning) for warning in run.warnings or ["none"]]
    rows += [("Fault", fault) for fault in run.faults or ["none"]]
    return Table(f"{run.number}. {run.name}", (), rows, prose=True)
