"""A background as named arrays, the way that calibrations and stages save it."""

from collections.abc import Mapping

import numpy as np

from hwloop.receiver.background import STACKS, Background

_NUMBERS = ("mean_error", "phase_noise", "steady_phase")


def background_arrays(background: Background | None) -> dict[str, np.ndarray]:
    if background is None:
        return {}
    return {
        "background": background.response,
        **{f"background_{name}": np.asarray(getattr(background, name)) for name in _NUMBERS},
        **{f"background_{name}": getattr(background, name) for name in STACKS},
    }


def background_from(arrays: Mapping[str, np.ndarray], rx: int, tx: int) -> Background | None:
    """Raises ValueError. Version 1 of each format has the mean alone, as of a still room."""
    if "background" not in arrays:
        return None
    response = arrays["background"].astype(complex)
    if response.shape[1:] != (rx, tx) or not np.isfinite(response).all():
        raise ValueError("its background has the wrong shape, or is not finite")
    if "background_held_out" not in arrays:
        return Background(response)
    stacks = [arrays[f"background_{name}"].astype(complex) for name in STACKS]
    numbers = [float(arrays[f"background_{name}"].item()) for name in _NUMBERS]
    components, held_out, noise = stacks
    fits = all(stack.shape[1:] == response.shape and np.isfinite(stack).all() for stack in stacks)
    judged = len(held_out) == len(noise) != 1 and (len(held_out) or not len(components))
    if not (fits and judged and all(0 <= number < np.inf for number in numbers)):
        raise ValueError("the variation of its background has the wrong shape, or is not finite")
    return Background(
        response, components, held_out, noise, numbers[0], numbers[1], bool(numbers[2])
    )
