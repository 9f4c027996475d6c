"""Call a user's function, and check that what it returns is a code, or a code and filter."""

import copy
import inspect
import time
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from designer.checks import Complex, complex_array
from designer.errors import ConstraintError, ProblemError
from designer.fast.threads import one_blas_thread
from designer.problem import Problem
from designer.result import Design

OwnMethod = Callable[..., Any]
"""From a `Problem` to a code, a code and filter, or a `Design`. It may also take `seed`."""

_CALLERS = ("designer", "hwloop", "importlib")


class Proposal(NamedTuple):
    """A code (tx, length) and any filter (rx, window): finite and not all zeros, but unjudged."""

    code: Complex
    filter: Complex | None
    seconds: float
    name: str


def propose(problem: Problem, method: OwnMethod, seed: int) -> Proposal:
    """What `method` returns for a copy of `problem`. Raises `ProblemError` if it fails."""
    name, own_copy = name_of(method), copy.deepcopy(problem)
    options = {"seed": seed} if _takes_seed(method) else {}
    try:
        with one_blas_thread():
            began = time.perf_counter()
            returned = method(own_copy, **options)
            seconds = time.perf_counter() - began
    except ConstraintError as error:
        raise ConstraintError(f"the method {name} gave up: {error}") from error
    except (Exception, SystemExit) as error:
        raise ProblemError(f"the method {name} raised {described(error)}") from error
    code, filter = _parts(returned, name)
    code = checked(code, f"the code from {name}", problem.tx, problem.length)
    if filter is not None:
        filter = checked(filter, f"the filter from {name}", problem.rx, problem.window)
    return Proposal(code, filter, seconds, name)


def checked(value: Any, name: str, antennas: int, chips: int) -> Complex:
    """A copy of `value`, if it is a finite matrix of that shape and not all zeros."""
    try:
        matrix = complex_array(value, name, antennas, chips)
    except RuntimeError as error:  # As from a tensor that is on a GPU, or tracks its gradient.
        raise ProblemError(f"{name} must be an array of numbers: {error}") from error
    if not matrix.any():
        raise ProblemError(f"{name} is all zeros")
    return matrix


def name_of(method: OwnMethod) -> str:
    """`module:function`. The colon sets it apart from the name of every built-in method."""
    source = source_of(method)
    return f"{source.__module__}:{source.__qualname__.rpartition('<locals>.')[2]}"


def source_of(method: OwnMethod) -> Any:
    """The function or class in which `method` is written."""
    while isinstance(method, partial):
        method = method.func
    return (
        method
        if hasattr(method, "__qualname__") and hasattr(method, "__module__")
        else type(method)
    )


def described(error: BaseException) -> str:
    """A caught error and the line of the user's file that led to it, in place of a traceback."""
    text = f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
    theirs = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if str(frame.f_globals.get("__name__")).partition(".")[0] not in _CALLERS
    ]
    if not theirs or isinstance(error, SyntaxError):
        return text
    file, line = [each for each in theirs if each[0] == theirs[0][0]][-1]
    return f"{text} ({file}, line {line})"


def _takes_seed(method: OwnMethod) -> bool:
    if isinstance(method, partial) and "seed" in method.keywords:
        return False
    try:
        return "seed" in list(inspect.signature(method).parameters)[1:]
    except (TypeError, ValueError):
        return False


def _parts(returned: Any, name: str) -> tuple[Any, Any]:
    if isinstance(returned, Design):
        return returned.code, returned.filter
    if returned is None or isinstance(returned, str | dict):
        found = "None" if returned is None else f"a {type(returned).__name__}"
        raise ProblemError(f"the method {name} must return a code or (code, filter), not {found}")
    if not isinstance(returned, tuple | list) or not returned or not _is_matrix(returned[0]):
        return returned, None
    if len(returned) != 2:
        raise ProblemError(
            f"the method {name} must return a code or (code, filter), not a sequence of "
            f"{len(returned)}"
        )
    return returned[0], returned[1]


def _is_matrix(value: Any) -> bool:
    """A code for two antennas may come as a pair too, but of rows."""
    try:
        return np.ndim(value) >= 2
    except (ValueError, TypeError):
        return True
