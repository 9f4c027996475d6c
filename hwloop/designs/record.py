"""Save a design, load it again, and check that it fits a scenario."""

import json
import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

import designer
from designer.display import Tabular
from hwloop.core import limits
from hwloop.core.errors import InputError
from hwloop.designs.case_file import CASE_NAMES, pack_cases, with_cases
from hwloop.designs.packing import pack, unpack
from hwloop.files.atomic import atomic_write
from hwloop.files.numpy_file import read_npz
from hwloop.files.plain_json import dumps
from hwloop.files.versions import check_version
from hwloop.scenario import Scenario, parse_scenario
from hwloop.scenario.named_files import warn_of_files

if TYPE_CHECKING:
    from designer.cases import CasesDesign

DESIGN_VERSION = 3

_FORMAT = "hwloop-design"
_BELIEF = (
    *("array", "waveform", "target", "multipath", "clutter"),
    *("noise", "uncertainty", "constraints"),
    *("link", "wall", "floor", "interferer", "case"),
)
_EDITED_DB = 1e-3
_NO_GUARANTEE_DB = -200.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class DesignRecord(Tabular):
    """A design and the problem that it solves, which came from captures if `measured`.

    With cases, `design` is a `CasesDesign`, and `problem` and `filter` are the first case's.
    """

    design: designer.Design
    problem: designer.Problem
    scenario: Scenario
    seed: int
    measured: bool = False

    @property
    def code(self) -> np.ndarray:
        """(tx, length)."""
        return self.design.code

    @property
    def filter(self) -> np.ndarray:
        """(rx, window)."""
        return self.design.filter

    @property
    def case_names(self) -> tuple[str, ...]:
        """Empty unless the scenario has cases, a spread or a moving target."""
        return tuple(self.design.details.get(CASE_NAMES, ()))

    def results(self) -> dict[str, Any]:
        """The design's figures, by the names that they have in its file and under `--json`."""
        names = ("worst_case_sinr_db", "upper_bound_db", "method", "seconds", "details")
        return {name: getattr(self.design, name) for name in names}

    def guarantees_db(self) -> dict[str, float]:
        """Each case's guarantee, by its name. The design's own is the least of them."""
        each = getattr(self.design, "guarantees_db", ())
        return dict(zip(self.case_names, each, strict=True))

    def _rows(self) -> Iterator[tuple[str, str]]:
        yield from self.design._rows()
        yield "Model", "measured" if self.measured else "the scenario's"

    def save(self, path: str | Path) -> None:
        """Write the `.npz` file, whole or not at all."""
        arrays: dict[str, Any] = {
            "code": np.asarray(self.code, np.complex128),
            "filter": np.asarray(self.filter, np.complex128),
        }
        meta = {
            "format": _FORMAT,
            "format_version": DESIGN_VERSION,
            "seed": self.seed,
            "measured": self.measured,
            **self.results(),
            "scenario": self.scenario.to_dict(),
            "problem": pack(self.problem, "problem", arrays),
        }
        if self.case_names:
            meta["cases"] = pack_cases(cast("CasesDesign", self.design), arrays)
        with atomic_write(Path(path)) as stream:
            np.savez(stream, meta=dumps(meta), **arrays)

    def check_fits(self, scenario: Scenario) -> None:
        """Refuse a scenario of another size, and warn of one that describes another scene."""
        (tx, length), rx = self.code.shape, self.filter.shape[0]
        sizes = {
            "array.tx": (tx, scenario.array.tx),
            "array.rx": (rx, scenario.array.rx),
            "waveform.length": (length, scenario.waveform.length),
        }
        misfits = [
            f"{key} is {designed} in the design and {wanted} in the scenario"
            for key, (designed, wanted) in sizes.items()
            if designed != wanted
        ]
        if misfits:
            raise InputError(f"the design does not fit the scenario: {'; '.join(misfits)}")
        if self.design.caution:
            _log.warning("%s", self.design.caution)
        changed = [key for key in _BELIEF if getattr(scenario, key) != getattr(self.scenario, key)]
        if changed:
            _log.warning(
                "the design was made for another %s, so its guarantee is not for this scenario",
                ", ".join(f"[{key}]" for key in changed),
            )


def load_design(path: str | Path) -> DesignRecord:
    """Read a file that `DesignRecord.save` wrote. Raises InputError."""
    path = Path(path).expanduser()
    arrays = read_npz(path, "design", limits.MAX_DESIGN_BYTES)
    meta = _read_meta(arrays, path)
    try:
        return _build(meta, arrays, path)
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"{path}: this design is incomplete: it has no {error}") from error
    except (ValueError, TypeError, AttributeError, IndexError, OverflowError) as error:
        raise InputError(f"{path}: this design is damaged: {error}") from error


def _read_meta(arrays: dict[str, np.ndarray], path: Path) -> dict[str, Any]:
    if "meta" not in arrays:
        raise InputError(
            f"{path}: is not a hwloop design: it has no meta. "
            "To use a code of your own, give it to `hwloop design --code`"
        )
    try:
        meta = json.loads(arrays["meta"].item())
    except (ValueError, TypeError, RecursionError):
        meta = None
    if not isinstance(meta, dict) or meta.get("format") != _FORMAT:
        raise InputError(f"{path}: is not a hwloop design: its meta does not describe one")
    check_version("design", meta.get("format_version"), DESIGN_VERSION, path)
    return meta


def _build(meta: dict[str, Any], arrays: dict[str, np.ndarray], path: Path) -> DesignRecord:
    scenario = parse_scenario(meta["scenario"], f"{path}: scenario")
    measured = bool(meta["measured"])
    # A script that rewrites the three main arrays drops the rest, which the scenario implies.
    if set(arrays) == {"code", "filter", "meta"} and not measured and "cases" not in meta:
        warn_of_files(scenario, path, simulated=False)
        problem = scenario.problem()
    else:
        problem = unpack(meta["problem"], arrays)
    code = _matrix(arrays, "code", (problem.tx, problem.length))
    filter = _matrix(arrays, "filter", (problem.rx, problem.window))
    bound_db = meta["upper_bound_db"]
    design = designer.Design(
        code=code,
        filter=filter,
        worst_case_sinr_db=designer.worst_case_sinr_db(problem, code, filter),
        upper_bound_db=None if bound_db is None else float(bound_db),
        method=str(meta["method"]),
        seconds=float(meta["seconds"]),
        details=dict(meta["details"]),
    )
    if "cases" in meta or CASE_NAMES in design.details:
        design = with_cases(design, problem, meta["cases"], arrays)
    guarantee_db = _guarantee_db(meta["worst_case_sinr_db"], design.worst_case_sinr_db, path)
    design = replace(design, worst_case_sinr_db=guarantee_db)
    return DesignRecord(design, problem, scenario, int(meta["seed"]), measured)


def _matrix(arrays: dict[str, np.ndarray], name: str, shape: tuple[int, int]) -> np.ndarray:
    matrix = arrays[name]
    if matrix.shape != shape:
        raise ValueError(f"its {name} has shape {matrix.shape}, and its scene needs {shape}")
    if matrix.dtype.kind not in "iufc" or not np.isfinite(matrix).all():
        raise ValueError(f"its {name} holds values that are not finite numbers")
    if not matrix.any():
        raise ValueError(f"its {name} is all zeros")
    return matrix.astype(np.complex128)


def _guarantee_db(stored: Any, actual_db: float, path: Path) -> float:
    """The stored guarantee, unless the arrays were edited and no longer give it."""
    stored_db = -math.inf if stored is None else float(stored)
    if abs(stored_db - actual_db) < _EDITED_DB or max(stored_db, actual_db) < _NO_GUARANTEE_DB:
        return stored_db
    _log.warning(
        "%s: its code and filter guarantee %.2f dB, not the %.2f dB that it states; was it edited?",
        *(path, actual_db, stored_db),
    )
    return actual_db
