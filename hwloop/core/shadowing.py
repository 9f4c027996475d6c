"""Notice a user's own file that Python would import in place of one of our packages."""

import importlib.util
import sys
from pathlib import Path

from hwloop.core.errors import InputError

_SIBLINGS = ("designer", "firmware_config", "sim")


class ShadowedError(InputError, ImportError):
    """A name that hwloop imports leads to some other file."""


def check_not_shadowed() -> None:
    """Raise `ShadowedError` unless our other packages are the ones beside this one.

    Python searches a script's own folder first, so a `sim.py` there hides the simulator. The
    user's file is only looked for, never run.
    """
    home = Path(__file__).parents[2]
    for name in _SIBLINGS:
        found = _origin(name)
        if found is None or found.resolve() == (home / name / "__init__.py").resolve():
            continue
        culprit = found.parent if found.stem == "__init__" else found
        raise ShadowedError(
            f"{culprit} hides hwloop's own package `{name}`, because Python finds it first."
            f" Rename it, for example to my_{culprit.name}, or run from another folder",
        )


def _origin(name: str) -> Path | None:
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None)
    else:
        origin = getattr(importlib.util.find_spec(name), "origin", None)
    return None if origin is None else Path(origin)
