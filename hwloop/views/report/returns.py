"""The section on what the radar sees with the design: range, Doppler and detection."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.constants import speed_of_light

from designer import ProblemError, analysis
from designer.constraints.combining import output_limit_of
from hwloop.core.errors import InputError
from hwloop.designs.scene import output_profile
from hwloop.runs.results import Score
from hwloop.scenario import Scenario
from hwloop.views.plots.detection import draw_detection
from hwloop.views.plots.pulse import draw_range_profiles
from hwloop.views.plots.surfaces import draw_range_doppler
from hwloop.views.report.blocks import Block, Panel
from hwloop.views.report.echoes import Echoes
from hwloop.views.report.subject import Subject

_ALWAYS_DETECTED_DB, _TELLING_DB = 10.0, 5.0


def blocks(subject: Subject) -> Iterator[Block]:
    echoes = subject.echoes
    if echoes is None or subject.result is None:
        return
    cells = echoes.range_doppler()
    yield _map(cells, subject.scenario)
    yield _profile(cells, echoes)
    with subject.optional("The detection curve"):
        try:
            yield _detection(echoes, subject.result.best)
        except ProblemError as error:
            raise InputError(f"{error}; take more pulses") from error


def _map(cells: analysis.RangeDopplerMap, scenario: Scenario) -> Panel:
    metres = speed_of_light / (2 * scenario.waveform.chip_rate_hz)
    closing = cells.peak[1] * speed_of_light / (2 * scenario.array.carrier_hz)
    return Panel(
        lambda axes: draw_range_doppler(
            axes,
            cells,
            chip_rate_hz=scenario.waveform.chip_rate_hz,
            carrier_hz=scenario.array.carrier_hz,
        ),
        f"The design's filter on the {len(cells.dopplers_hz):,} frames of one good capture."
        f" Delay 0 is the direct path, and a chip is {metres:,.1f} m. The strongest cell closes at"
        f" {closing:z,.2f} m/s, if the oscillators agree.",
    )


def _profile(cells: analysis.RangeDopplerMap, echoes: Echoes) -> Panel:
    profiles = {"measured": np.sqrt(cells.power[cells.power.max(axis=1).argmax()])}
    record = echoes.design
    if model := output_profile(record.problem, record.design):
        profiles["the design's model"] = np.interp(
            cells.delays, model.delays, model.magnitude, 0, 0
        )
    output = output_limit_of(record.problem.constraints)
    return Panel(
        lambda axes: draw_range_profiles(
            axes,
            profiles,
            output.level_db if output else None,
            first_delay=int(cells.delays[0]),
            title="Range profile at the filter's output",
            chip_rate_hz=record.scenario.waveform.chip_rate_hz,
        ),
        "The map's row through its strongest cell. The filter gathers the paths that it was made"
        " for into delay 0.",
    )


def _detection(echoes: Echoes, score: Score) -> Panel:
    strong = score.sinr_db > _ALWAYS_DETECTED_DB
    loss_db = math.floor(score.sinr_db - _TELLING_DB) if strong else 0
    curve = echoes.detection()
    title = "Detection of one pulse"
    caption = "Thresholds come from the quiet stretches. Theory is a steady echo in Gaussian noise."
    if score.powers and math.isfinite(score.powers.clutter_db):
        caption += " The thresholds are raised for the clutter, which is taken to be Gaussian too."
    if loss_db:
        title += f", echo {loss_db} dB weaker"
        caption = (
            f"As captured, {curve.probabilities[0]:.1%} of {len(echoes.pulse_outputs):,} pulses are"
            f" detected at a false-alarm rate of {curve.false_alarm_rates[0]:.2g}. Here they are"
            f" weakened, and their noise is made up with captured noise. {caption}"
        )
        curve = echoes.detection(loss_db=loss_db)
    sinrs_db = {
        "theory, measured SINR": score.sinr_db - loss_db,
        "theory, guarantee": score.worst_case_sinr_db - loss_db,
    }
    return Panel(lambda axes: draw_detection(axes, sinrs_db, curve, title=title), caption)
