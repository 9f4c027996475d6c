"""Checks on a channel's arrays. Each returns the array as it is kept, or names its fault."""

import numpy as np
from numpy.typing import ArrayLike

from sim.errors import WorldError
from sim.signals import Complex, Real

_LARGEST = 1e12

Axes = dict[str, int | None]
"""The name of each axis and the length that it must have; None is any."""


def real_array(name: str, values: ArrayLike, axes: Axes) -> Real:
    return _checked(name, values, axes, "iuf", "real numbers").astype(float, copy=False)


def complex_array(name: str, values: ArrayLike, axes: Axes) -> Complex:
    return _checked(name, values, axes, "iufc", "numbers").astype(complex, copy=False)


def flags(name: str, values: ArrayLike, axes: Axes) -> np.ndarray:
    array = _checked(name, values, axes, "biuf", "true or false")
    if not np.isin(array, (0, 1)).all():
        raise WorldError(f"{name} must hold true or false")
    return array.astype(bool)


def rising(name: str, values: ArrayLike, axes: Axes) -> Real:
    array = real_array(name, values, axes)
    for index in np.flatnonzero(np.diff(array) <= 0)[:1]:
        before, after = array[index : index + 2]
        fault = (
            f"repeats {after:.12g}" if after == before else f"has {after:.12g} after {before:.12g}"
        )
        raise WorldError(f"{name} must rise from each entry to the next, but it {fault}")
    return array


def _checked(name: str, values: ArrayLike, axes: Axes, kinds: str, holding: str) -> np.ndarray:
    array = np.asarray(values)
    if array.dtype.kind not in kinds:
        raise WorldError(f"{name} must hold {holding}, not {array.dtype}")
    if array.ndim != len(axes) or any(
        wanted not in (None, length)
        for wanted, length in zip(axes.values(), array.shape, strict=True)
    ):
        shape = ", ".join(axis if size is None else f"{axis}={size}" for axis, size in axes.items())
        raise WorldError(f"{name} must be shaped ({shape}), not {array.shape}")
    if not np.isfinite(array).all():
        raise WorldError(f"{name} holds NaN or infinity")
    if float(np.abs(array).max(initial=0)) > _LARGEST:
        raise WorldError(f"{name} holds a value beyond the limit of {_LARGEST:g}")
    return array
