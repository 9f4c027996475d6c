"""From the taps of an impulse response to measured paths."""

import numpy as np

from designer import Path
from hwloop.core.arrays import likeness, power
from hwloop.core.errors import RadioError
from hwloop.receiver.frame import RESPONSE_CHIPS
from hwloop.receiver.sync.fit import PilotFit
from hwloop.receiver.sync.origin import is_spread_of

NO_PATH = "no path stands clear of the noise: take more pulses, or raise the gain"

NEGLIGIBLE = 1e-3
"""A tap with less than this share of the echo's power cannot change the SINR by 0.005 dB."""

_CLEAR_SPREAD = 7.0
"""Noise alone gives one number this much energy once in a thousand times."""


def find_paths(fit: PilotFit, *, every_tap: bool = False) -> tuple[Path, ...]:
    """The paths in `fit`: the direct one, the later ones in order, then any that come before it.

    Each path is a measured matrix, so the array needs no calibration, with the weak copies that
    the front end spreads beside it as its response. Matrices have norm 1 after whitening the
    noise: the errors of the coefficients are then alike, even beside a strong interferer.

    A filter that rejects clutter may reject most of the target too, and live on the rest. For such
    a design, `every_tap` makes each tap a path, however faint.
    """
    whitened = fit.weighted_taps
    floor = 0 if every_tap else NEGLIGIBLE * sum(map(power, whitened.values()))
    responses: dict[int, dict[int, complex]] = {}
    for delay in sorted(whitened, key=lambda delay: -power(whitened[delay])):
        tap = whitened[delay]
        for main, response in responses.items():
            lost = (1 - likeness(tap, whitened[main])) * power(tap)
            if is_spread_of(whitened, delay, main) and lost < 5 * floor:
                response[delay] = complex(np.vdot(whitened[main], tap)) / power(whitened[main])
                break
        else:
            # What arrives before the direct path, and is unlike it, is leakage.
            early = any(is_spread_of(whitened, delay, main) for main in responses)
            if (delay >= 0 or early or every_tap) and power(tap) > floor:
                responses[delay] = {delay: 1}
    if not responses:
        raise RadioError(NO_PATH)

    _add_faint_spread(fit, responses)
    paths = []
    for main, response in sorted(responses.items(), key=lambda item: (item[0] < 0, item[0])):
        size = np.sqrt(power(whitened[main]))
        weights = [response.get(delay, 0) for delay in range(min(response), max(response) + 1)]
        paths.append(Path(fit.taps[main] / size, min(response), weights))
    return tuple(paths)


def _add_faint_spread(fit: PilotFit, responses: dict[int, dict[int, complex]]) -> None:
    """Fill in the front end's response where it is too faint to stand as a tap.

    It still adds in amplitude to a narrowband code: 26 dB down moves the SINR by 0.4 dB. All
    paths pass the same front end, so each offset is one number, pooled over them.
    """
    probes = [
        (main, offset)
        for main in responses
        for offset in range(-RESPONSE_CHIPS, RESPONSE_CHIPS + 1)
        if main + offset in fit.regression.delays and (not offset or main + offset not in responses)
    ]
    weights, covariance, _ = fit.project([Path(fit.taps[main], main + by) for main, by in probes])
    offsets = np.array([offset for _, offset in probes])
    for offset in set(offsets.tolist()) - {0}:
        precisions = 1 / covariance.diagonal().real[offsets == offset]
        pooled = complex(np.average(weights[offsets == offset], weights=precisions))
        if abs(pooled) ** 2 * precisions.sum() > _CLEAR_SPREAD:
            for main, by in probes:
                if by == offset and main + by not in fit.taps:
                    responses[main][main + by] = pooled
