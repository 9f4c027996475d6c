"""A quick test that the frame keeps its place throughout a capture."""

import numpy as np
from numpy.typing import NDArray

from hwloop.core.arrays import Samples
from hwloop.receiver.health.template import Template

_DEVIATIONS, _OUTLIER = 4.0, 6.0
_LEVEL_CHANGE, _TIMING_CHANGE = 0.15, 0.03
"""The least changes worth a closer look, as shares of the echo's amplitude."""

_FRAMES_TO_COMPARE, _LOUDER = 16, 2.0


def is_steady(
    samples: Samples, template: Template, phasors: Samples, period: int, samples_per_chip: int
) -> bool:
    """Whether the pilots' level and timing hold still. A false alarm costs only time."""
    spacing = max(1, samples_per_chip // 2)
    outputs = template.outputs(samples, period, (-spacing, 0, spacing))
    count = min(outputs.shape[1], len(phasors))
    turned = outputs[:, :count] * phasors[:count].conj()
    early, prompt, late = (turned * np.exp(-1j * np.angle(turned[1].sum()))).real.astype(float)
    level = prompt.mean()
    drops_out = prompt.min() < level - max(_OUTLIER * _noise(prompt), level / 2)
    return not (
        drops_out
        or _changes(prompt, _LEVEL_CHANGE * level)
        or _changes(late - early, _TIMING_CHANGE * level)
    )


def doubtful_end(quiet: Samples) -> int:
    """How many of the last frames of `quiet`, (frames, rx, samples), should not be trusted.

    No later pilots vouch for them, and a break there would carry an echo into their quiet.
    """
    if len(quiet) < _FRAMES_TO_COMPARE:
        return 0
    spread = max(1, len(quiet) // (4 * _FRAMES_TO_COMPARE))
    ends, others = (np.var(each, axis=2).sum(axis=1) for each in (quiet[-2:], quiet[:-2:spread]))
    loud = ends > _LOUDER * others.max()
    return 2 if loud[0] else int(loud[1])


def _noise(values: NDArray[np.floating]) -> float:
    """The standard deviation, going by neighbours, so that a step or a trend does not count."""
    return float(1.05 * np.median(np.abs(np.diff(values))))


def _changes(values: NDArray[np.floating], least: float) -> bool:
    """Whether the mean before some frame differs from the mean after it."""
    before = np.arange(1, len(values))
    weight = before * (len(values) - before) / len(values)
    step = np.abs(np.cumsum(values - values.mean())[:-1]) / weight
    return bool((step > np.maximum(least, _DEVIATIONS * _noise(values) / np.sqrt(weight))).any())
