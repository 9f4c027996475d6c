"""Recordings among the variables of a MATLAB, Octave or `.npz` file."""

from pathlib import Path

import numpy as np

from hwloop.core import limits
from hwloop.core.spelling import suggest
from hwloop.files.recordings.arrays import even_step, numbers_source
from hwloop.files.recordings.recording import Source, Stated
from hwloop.files.recordings.settings import with_settings
from hwloop.files.variables import join_parts, read_variables

_BYTES_A_SAMPLE = 16
_FEWEST_SAMPLES = 16


def variables_source(path: Path, kind: str, stated: Stated) -> Source:
    max_bytes = _BYTES_A_SAMPLE * limits.MAX_RECORDING_SAMPLES
    arrays = read_variables(path, kind, "recording", max_bytes)
    scalars = [
        (name, float(array.item()))
        for name, array in arrays.items()
        if array.size == 1 and array.dtype.kind != "c"
    ]
    arrays = join_parts(arrays)
    name = _choose(arrays, stated.variable)
    array = arrays[name].squeeze()
    if array.dtype.kind != "c" and array.ndim == 2 and len(array) < array.shape[1]:
        array = array.T
    return with_settings(numbers_source(array, stated, f"{name:.80} in {kind}"), scalars)


def _choose(arrays: dict[str, np.ndarray], variable: str | None) -> str:
    if variable is not None:
        # Either part's name stands for a pair.
        for name in arrays:
            if variable in (name, *name.split(" + j ")):
                return name
        raise ValueError(f"has no numeric variable {variable!r:.60}; {suggest(variable, arrays)}")
    long = [name for name, array in arrays.items() if array.size >= _FEWEST_SAMPLES]
    found = [name for name in long if arrays[name].dtype.kind == "c"] or [
        name for name in long if not even_step(arrays[name].ravel())
    ]
    if not found:
        raise ValueError("holds no array of samples")
    if len(found) > 1:
        held = ", ".join(f"{name:.60}" for name in found[:8])
        raise ValueError(f'holds {held}; name the one to use, as in variable = "{found[0]:.60}"')
    return found[0]
