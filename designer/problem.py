"""Everything that a design depends on."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from designer.checks import Complex, complex_array, settle, whole_number
from designer.clutter import Clutter
from designer.constraints import Constraint
from designer.constraints.combining import check_combination
from designer.errors import ProblemError
from designer.limits import MAX_CHIPS, MAX_CLUTTER, MAX_CLUTTER_DB, MAX_ECHO_SAMPLES, MAX_PATHS
from designer.noise import MeasuredNoise, Noise
from designer.path import Path
from designer.sets import Uncertainty


@dataclass(frozen=True, eq=False, init=False)
class Problem:
    """Find a code (tx, length) and a filter (rx, window) with the best worst-case SINR.

    The receiver sees `sum_k u_k echo_k + clutter + noise`, for some u in `uncertainty`. By default
    the window is the shortest that holds the end of every path's echo. Clutter is cut to it.
    """

    paths: tuple[Path, ...]
    noise: Noise
    uncertainty: Uncertainty
    length: int
    window: int
    constraints: tuple[Constraint, ...]
    clutter: tuple[Clutter, ...]

    def __init__(
        self,
        paths: Iterable[Path],
        noise: Noise,
        uncertainty: Uncertainty,
        length: int,
        window: int | None = None,
        constraints: Iterable[Constraint] = (),
        clutter: Iterable[Clutter] = (),
    ) -> None:
        paths = _tuple_of(paths, Path, "paths")
        if not 1 <= len(paths) <= MAX_PATHS:
            raise ProblemError(f"there must be from 1 to {MAX_PATHS} paths, not {len(paths)}")
        length = whole_number(length, "length", 1, MAX_CHIPS)
        if window is None:
            window = length + max(0, *(path.delay + len(path.response) - 1 for path in paths))
        settle(
            self,
            paths=paths,
            noise=noise,
            uncertainty=uncertainty,
            length=length,
            window=whole_number(window, "window", 1, 2 * MAX_CHIPS),
            constraints=_tuple_of(constraints, Constraint, "constraints"),
            clutter=_tuple_of(clutter, Clutter, "clutter"),
        )
        self._check_parts_agree()
        self._check_size()
        if self.clutter:
            self._check_clutter()
            self._check_clutter_level()
        check_combination(self.constraints)
        for constraint in self.constraints:
            constraint.check_fits(self.tx, self.length)

    @property
    def tx(self) -> int:
        return self.paths[0].matrix.shape[1]

    @property
    def rx(self) -> int:
        return self.paths[0].matrix.shape[0]

    def echoes(self, code: ArrayLike) -> Complex:
        """Y, (coefficients, rx, window): each path's echo of `code` (tx, length)."""
        chips = complex_array(code, "the code", self.tx, self.length)
        return np.stack([path.echo(chips, self.window) for path in self.paths])

    def clutter_echoes(self, code: ArrayLike) -> Complex:
        """(patches, rx, window): each clutter's echo of `code`, times the root of its power."""
        chips = complex_array(code, "the code", self.tx, self.length)
        echoes = np.empty((len(self.clutter), self.rx, self.window), np.complex128)
        for row, each in zip(echoes, self.clutter, strict=True):
            row[...] = each.power**0.5 * each.echo(chips, self.window)
        return echoes

    def clutter_power(self, code: ArrayLike, filter: ArrayLike) -> float:
        """`sum(p_j |z_j|^2)`, the clutter's power at the output of `filter` (rx, window).

        `z_j = sum(conj(W) * Z_j)`, where Z_j is clutter j's echo of `code`. The noise's power in
        the same units is `noise.output_power(filter)`.
        """
        weights = complex_array(filter, "the filter", self.rx, self.window)
        outputs = self.clutter_echoes(code).reshape(-1, weights.size) @ weights.conj().ravel()
        return float(np.vdot(outputs, outputs).real)

    def _check_parts_agree(self) -> None:
        if not isinstance(self.noise, Noise):
            raise ProblemError("noise must be a CorrelatedNoise or a MeasuredNoise")
        if not isinstance(self.uncertainty, Uncertainty):
            raise ProblemError("uncertainty must be a Sphere or an Annulus")
        for index, path in enumerate(self.paths):
            if path.matrix.shape != (self.rx, self.tx):
                raise ProblemError(
                    f"path {index} has a matrix of shape {path.matrix.shape}, "
                    f"but path 0 has {(self.rx, self.tx)}"
                )
        if self.uncertainty.count != len(self.paths):
            raise ProblemError(
                f"the uncertainty set has {self.uncertainty.count} coefficients, "
                f"but there are {len(self.paths)} paths"
            )
        if isinstance(self.noise, MeasuredNoise) and self.noise.rx != self.rx:
            raise ProblemError(
                f"the noise has {self.noise.rx} receive channels, but the paths have {self.rx}"
            )
        if not any(p.matrix.any() and p.taps(self.length, self.window) for p in self.paths):
            raise ProblemError(f"no path has an echo inside the window of {self.window} chips")

    def _check_size(self) -> None:
        samples = len(self.paths) * max(self.tx, self.rx) * max(self.length, self.window)
        if samples > MAX_ECHO_SAMPLES:
            raise ProblemError(
                f"the problem is too large: paths x antennas x chips is {samples:,}, "
                f"and the limit is {MAX_ECHO_SAMPLES:,}"
            )

    def _check_clutter(self) -> None:
        if len(self.clutter) > MAX_CLUTTER:
            raise ProblemError(
                f"there may be at most {MAX_CLUTTER} clutter patches, not {len(self.clutter)}"
            )
        for index, each in enumerate(self.clutter):
            if each.taps.shape[1:] != (self.rx, self.tx):
                raise ProblemError(
                    f"clutter {index} has taps of shape {each.taps.shape[1:]}, "
                    f"but the paths have {(self.rx, self.tx)}"
                )
        samples = max(self.tx, self.rx) * max(self.length, self.window)
        longest = max(len(each.taps) for each in self.clutter)
        sizes = {
            "patches x antennas x chips": len(self.clutter) * samples,
            "patches x taps x rx x tx": len(self.clutter) * longest * self.rx * self.tx,
            "taps x antennas x chips": min(longest, self.length + self.window) * samples,
        }
        for name, size in sizes.items():
            if size > MAX_ECHO_SAMPLES:
                raise ProblemError(
                    f"the clutter is too large: {name} is {size:,}, "
                    f"and the limit is {MAX_ECHO_SAMPLES:,}"
                )

    def _check_clutter_level(self) -> None:
        # Phases without a pattern feel the noise in every direction and at every frequency.
        probe = np.exp(1j * np.arange(self.rx * self.window) ** 2).reshape(self.rx, -1)
        noise_db = -10 * math.log10(np.mean(np.abs(self.noise.whiten(probe)) ** 2))
        for index, each in enumerate(self.clutter):
            if each.power > 0 and (largest := np.abs(each.taps).max()) > 0:
                level_db = 10 * math.log10(each.power) + 20 * math.log10(largest) - noise_db
                if level_db > MAX_CLUTTER_DB:
                    raise ProblemError(
                        f"clutter {index} is {level_db:.0f} dB above the noise, and the limit is "
                        f"{MAX_CLUTTER_DB} dB: check that both are in the same units"
                    )


def _tuple_of(items: Any, kind: type, name: str) -> tuple[Any, ...]:
    found = tuple(items) if isinstance(items, Iterable) else None
    if found is None or not all(isinstance(item, kind) for item in found):
        raise ProblemError(f"{name} must be a sequence of {kind.__name__} objects")
    return found
