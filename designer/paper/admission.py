"""Which problems the paper's methods take, decided before anything is allocated."""

from typing import TypeVar

from designer.errors import ProblemError
from designer.problem import Problem
from designer.sets import Annulus, Sphere

MAX_BYTES = 4 * 2**30
_Set = TypeVar("_Set", Sphere, Annulus)
_USE_INSTEAD = {Sphere: "dmsdr, sampled or fast", Annulus: "dmdsdr or fast"}


def admitted_set(problem: Problem, method: str, kind: type[_Set]) -> _Set:
    """The problem's uncertainty set, if it is the `kind` that `method` is for."""
    if problem.clutter:
        raise ProblemError(
            f"the method {method} cannot design against clutter: use the fast method"
        )
    if not isinstance(problem.uncertainty, kind):
        found = type(problem.uncertainty)
        raise ProblemError(
            f"the method {method} is for the {kind.__name__.lower()}, but the uncertainty set is "
            f"the {found.__name__.lower()}: use {_USE_INSTEAD[found]}"
        )
    if problem.constraints:
        raise ProblemError(
            f"the method {method} knows no constraint but constant modulus: use the fast method"
        )
    return problem.uncertainty


def check_memory(problem: Problem, method: str, solver: str, sizes: list[int], rows: int) -> None:
    """Refuse programs over matrices of these `sizes` if they would take more than `MAX_BYTES`.

    Each has `rows` linear functions of its matrix.
    """
    paths = len(problem.paths)
    needed = 64 * paths * problem.tx * problem.length * problem.rx * problem.window
    needed += sum(_program_bytes(size, paths, rows, solver) for size in sizes)
    if needed > MAX_BYTES:
        raise ProblemError(
            f"{method} with {solver} would need about {needed / 2**30:,.1f} GB for {problem.tx}x"
            f"{problem.rx} antennas, {problem.length} chips and {paths} paths, and its limit is "
            f"{MAX_BYTES // 2**30} GB: use the fast method, which has no such matrices"
        )


def _program_bytes(size: int, paths: int, rows: int, solver: str) -> int:
    """Rounded up from peaks measured with SCS and Clarabel; MOSEK's is from its matrices' size."""
    data = size**2 * (4000 + 16 * paths**2 + 250 * rows)
    # An interior-point solver also factors a dense matrix with a row for each entry of a cone.
    entries = sum((side * (2 * side + 1)) ** 2 for side in (size, paths + 1))
    return data + entries * {"SCS": 0, "MOSEK": 6}.get(solver, 56)
