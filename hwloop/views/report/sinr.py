"""The section on measured against guaranteed SINR."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from hwloop.core.arrays import decibels
from hwloop.receiver.measurement import CaseFigure
from hwloop.runs.results import Round, Score
from hwloop.views.plots.sinr import draw_rounds, draw_stretches
from hwloop.views.report.blocks import Block, Panel, Table, level
from hwloop.views.report.echoes import Echoes
from hwloop.views.report.subject import Subject

_MOST_STRETCHES, _FEWEST_PULSES_A_STRETCH = 32, 32


def blocks(subject: Subject) -> Iterator[Block]:
    if subject.result is None:
        return
    if rounds := subject.result.rounds:
        yield Panel(
            partial(draw_rounds, rounds=rounds),
            "Round 1 sends the first design as it is. Each later round sends one made from the"
            " captures before it.",
        )
        yield Table(
            "Rounds (dB)",
            ("Round", "Guarantee", "Measured", "95% interval", "Earlier", "LFM", "Kept"),
            [_row(each) for each in rounds],
            "The new design, the best earlier one and the LFM baseline share each frame, so they"
            " meet the same channel and noise.",
            wide=True,
        )
    elif subject.echoes is not None:
        yield _stretches(subject.echoes, subject.result.best)
    if len(cases := subject.result.best.cases) > 1:
        yield Table(
            "Cases (dB)",
            ("Case", "Guarantee", "Measured", "95% interval"),
            [(c.name, level(c.worst_case_sinr_db), level(c.sinr_db), interval(c)) for c in cases],
            "Every filter was applied to the same pulses. A guarantee holds only if its case is the"
            " true one. The plots on this page are of the case that the echo is most like.",
            wide=True,
        )


def interval(score: Score | CaseFigure) -> str:
    return span(score.interval_db)


def span(interval_db: tuple[float, float]) -> str:
    low_db, high_db = interval_db
    if np.isfinite(low_db):
        return (
            f"{level(low_db)} to {level(high_db)}"
            if np.isfinite(high_db)
            else f"from {level(low_db)} up"
        )
    return f"up to {level(high_db)}" if np.isfinite(high_db) else "none"


def _row(finished: Round) -> tuple[object, ...]:
    new, earlier = finished.new, finished.earlier
    return (
        finished.number,
        level(new.worst_case_sinr_db),
        level(new.sinr_db),
        interval(new),
        level(earlier.sinr_db) if earlier else "",
        level(finished.lfm.sinr_db),
        "cut short" if not finished.found else "new" if finished.best is new else "earlier",
    )


def _stretches(echoes: Echoes, score: Score) -> Panel:
    ratios = np.abs(echoes.pulse_outputs) ** 2 / np.mean(np.abs(echoes.unwanted_outputs) ** 2)
    count = min(_MOST_STRETCHES, max(1, len(ratios) // _FEWEST_PULSES_A_STRETCH))
    stretches = np.array_split(ratios, count)
    ends = np.cumsum([len(stretch) for stretch in stretches])
    sinrs_db = np.array([decibels(stretch.mean() - 1) for stretch in stretches])
    return Panel(
        lambda axes: draw_stretches(axes, ends, sinrs_db, score.worst_case_sinr_db),
        f"Each point is about {ends[0]:,} pulses, over the noise of all the quiet stretches and"
        " any clutter that a background shows. A trend is drift or fading.",
    )
