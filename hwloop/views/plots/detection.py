"""Detection probability against false-alarm rate."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from designer.analysis import DetectionCurve, detection_probability
from hwloop.views.plots.style import finish, line_style, literal

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def draw_detection(
    axes: Axes,
    sinrs_db: Mapping[str, float],
    measured: DetectionCurve | None = None,
    *,
    title: str = "Detection of one pulse",
) -> None:
    """The theory's curve at each named SINR, and any measured points with their 95% intervals."""
    least_rate = 1e-8 if measured is None else min(1e-6, measured.false_alarm_rates.min())
    rates = np.geomspace(least_rate, 1, 200)
    for index, (name, sinr_db) in enumerate(sinrs_db.items()):
        probabilities = detection_probability(sinr_db, rates)
        axes.plot(rates, probabilities, label=literal(name), **line_style(index))
    if measured is not None:
        shares = measured.probabilities
        axes.errorbar(
            measured.false_alarm_rates,
            shares,
            yerr=[shares - measured.lower, measured.upper - shares],
            fmt="o",
            color="black",
            markersize=3,
            elinewidth=0.8,
            zorder=4,
            label="measured, 95%",
        )
    axes.set_xscale("log")
    # matplotlib would set these as mathematics, which is slow to parse.
    axes.xaxis.set_major_formatter(
        lambda rate, _: f"10{f'{np.log10(rate):z.0f}'.translate(_RAISED)}"
    )
    axes.minorticks_off()
    axes.set_xlim(least_rate, 1)
    axes.set_ylim(-0.03, 1.03)
    finish(axes, title, "False-alarm rate", "Detection probability")
