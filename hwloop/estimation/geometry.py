"""Angles and coefficients for measured paths. They inform the user; designs do not need them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from designer import Array, Path
from hwloop.core.arrays import Samples, power
from hwloop.receiver.sync.origin import main_delay

_ANGLES_DEG = np.linspace(-90, 90, 1801)
_CALIBRATED_FIT = 0.9
_MOST_PATHS_AT_A_DELAY = 3


@dataclass(frozen=True)
class FoundPath:
    """One coefficient of the signal model, relative to the direct path's.

    `angle_deg` is None without an array.
    """

    delay: int
    angle_deg: float | None
    magnitude: float
    phase_deg: float


@dataclass(frozen=True)
class Geometry:
    """The paths found, the direct one first.

    Unless `absolute`, the array is uncalibrated: its gains were taken from the direct path, as
    if the target stood where the scenario says.
    """

    paths: tuple[FoundPath, ...]
    absolute: bool


def find_geometry(
    paths: Sequence[Path],
    coefficients: Samples,
    mixing: Samples,
    array: Array,
    gains: tuple[Samples, Samples],
    target_angle_deg: float,
    reciprocal: bool,
) -> Geometry:
    """Fit the signal model to measured `paths`, given the (tx, rx) `gains` of the channels.

    `mixing` takes the antennas to beams in which each entry of a tap has an error of about 1.
    """
    taps = [mixing @ path.matrix * value for path, value in zip(paths, coefficients, strict=True)]

    def steering(angle_deg: float | np.ndarray) -> tuple[Samples, Samples]:
        received = (array.receive_steering(angle_deg) * gains[1]) @ mixing.T
        return array.transmit_steering(angle_deg) * gains[0], received

    transmit, receive = steering(_ANGLES_DEG)
    matched = np.abs(np.sum((receive.conj() @ taps[0]) * transmit.conj(), axis=1)) ** 2
    shares = matched / (_powers(transmit) * _powers(receive) * power(taps[0]))
    # Grating lobes tie, and the one nearest the expected angle wins.
    best = np.argmax(shares - 1e-6 * np.abs(_ANGLES_DEG - target_angle_deg))
    absolute = bool(shares[best] > _CALIBRATED_FIT)
    if absolute:
        target_angle_deg = float(_ANGLES_DEG[best])
    else:
        left, _, right = np.linalg.svd(taps[0])
        gains = (
            right[0] / array.transmit_steering(target_angle_deg),
            np.linalg.solve(mixing, left[:, 0]) / array.receive_steering(target_angle_deg),
        )
        transmit, receive = steering(_ANGLES_DEG)

    toward, back = steering(target_angle_deg)
    outward = back[:, None] * transmit[:, None, :]
    inward = receive[:, :, None] * toward
    bases = (outward + inward)[:, None] if reciprocal else np.stack([outward, inward], axis=1)
    bases = bases.reshape(*bases.shape[:2], -1)
    direct = np.outer(back, toward).reshape(1, -1)

    found: list[tuple[int, float, complex]] = []
    for index, (path, tap) in enumerate(zip(paths, taps, strict=True)):
        known = direct[:0] if index else direct
        # Gains taken from the direct path are too rough to tell paths at one delay apart.
        most = _MOST_PATHS_AT_A_DELAY if absolute else 1 - len(known)
        angles, values = _explain(tap.ravel(), known, bases, most)
        angles = [target_angle_deg] * len(known) + angles
        found += [(main_delay(path), *pair) for pair in zip(angles, values, strict=True)]
    return Geometry(
        tuple(
            FoundPath(
                delay,
                round(angle_deg, 1) if taps[0].size > 1 else None,
                float(abs(value / found[0][2])),
                float(np.degrees(np.angle(value / found[0][2]))),
            )
            for delay, angle_deg, value in found
        ),
        absolute,
    )


def _explain(
    tap: Samples, known: Samples, bases: Samples, most: int
) -> tuple[list[float], Samples]:
    """Add up to `most` multipaths to the `known` rows until they explain `tap`, and fit all."""
    chosen: list[int] = []

    def fit(indices: Sequence[int]) -> tuple[Samples, float]:
        rows = np.concatenate([known, *bases[list(indices)]])
        values = np.linalg.lstsq(rows.T, tap)[0]
        return values, power(tap - values @ rows)

    def best_beside(indices: Sequence[int]) -> int:
        rows = np.concatenate([known, *bases[list(indices)]])
        flat = bases.reshape(-1, len(tap))
        free = (
            (flat - flat @ np.linalg.pinv(rows) @ rows).reshape(bases.shape) if len(rows) else bases
        )
        floor, explained, earlier = 1e-9 * power(bases[0]), np.zeros(len(bases)), None
        # Gram and Schmidt, on the one or two terms of every angle at once.
        for term in free.swapaxes(0, 1):
            if earlier is not None:
                term = term - earlier * np.vecdot(earlier, term)[:, None]
            size = np.sqrt(np.vecdot(term, term).real + floor)
            explained += (np.abs(term @ tap.conj()) / size) ** 2
            earlier = term / size[:, None] if free.shape[1] > 1 else None
        return int(explained.argmax())

    while not (len(known) or chosen) or (
        len(chosen) < min(most, tap.size // 4)
        and fit(chosen)[1] > max(0.05 * power(tap), 3 * tap.size)
    ):
        chosen.append(best_beside(chosen))
        # Overlapping beams pull each other's angles, so each is found again beside the others.
        for _ in range(4 * (len(chosen) - 1)):
            chosen = [*chosen[1:], best_beside(chosen[1:])]
    angles = np.repeat(_ANGLES_DEG[chosen], bases.shape[1])
    return angles.tolist(), fit(chosen)[0]


def _powers(rows: Samples) -> np.ndarray:
    return np.vecdot(rows, rows).real
