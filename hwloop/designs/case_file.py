"""The part of a design's file that holds its cases."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

import designer
from hwloop.designs.packing import pack, unpack

if TYPE_CHECKING:
    from designer.cases import CasesDesign

CASE_NAMES, LIKELIEST_CASE = "case_names", "likeliest_case"
"""Keys of a design's details. The second is set once the design has been on the air."""


def pack_cases(design: "CasesDesign", arrays: dict[str, Any]) -> list[dict[str, Any]]:
    """JSON data for each case. The first one's problem is saved as the design's own."""
    arrays["filters"] = np.asarray(design.stacked_filters, np.complex128)
    return [
        {"doppler": case.doppler, "worst_case_sinr_db": guarantee_db}
        | ({"problem": pack(case.problem, f"cases.{index}", arrays)} if index else {})
        for index, (case, guarantee_db) in enumerate(
            zip(design.cases, design.guarantees_db, strict=True)
        )
    ]


def with_cases(
    first: designer.Design,
    problem: designer.Problem,
    saved: list[dict[str, Any]],
    arrays: Mapping[str, np.ndarray],
) -> "CasesDesign":
    """`first` with every case, each judged again. Raises ValueError if they do not fit it."""
    from designer.cases import Case, CasesDesign, judge_cases

    problems = [problem, *(unpack(each["problem"], arrays) for each in saved[1:])]
    cases = tuple(Case(p, each["doppler"]) for p, each in zip(problems, saved, strict=True))
    names, likeliest = first.details[CASE_NAMES], first.details.get(LIKELIEST_CASE, 0)
    if len(names) != len(cases) or not all(isinstance(name, str) for name in names):
        raise ValueError(f"it needs a name for each of its {len(cases)} cases")
    if type(likeliest) is not int or not 0 <= likeliest < len(cases):
        raise ValueError(f"its {LIKELIEST_CASE} is not the number of a case")
    stacked = arrays["filters"]
    if stacked.ndim != 3 or not np.array_equal(stacked[0, :, : problem.window], first.filter):
        raise ValueError("its filter is not the first of its filters")
    judged = judge_cases(cases, first.code, stacked, bound=False)
    guarantees_db = tuple(
        each["worst_case_sinr_db"] if _agree(each["worst_case_sinr_db"], actual_db) else actual_db
        for each, actual_db in zip(saved, judged.guarantees_db, strict=True)
    )
    return CasesDesign(
        *(first.code, first.filter, min(guarantees_db), first.upper_bound_db),
        *(first.method, first.seconds, first.details),
        cases=cases,
        filters=tuple(
            each[:, : case.problem.window].astype(np.complex128)
            for each, case in zip(stacked, cases, strict=True)
        ),
        guarantees_db=guarantees_db,
    )


def _agree(stored_db: float | None, actual_db: float) -> bool:
    return stored_db is not None and math.isclose(stored_db, actual_db, abs_tol=1e-6)
