"""How long a measurement goes on: for so many pulses, or until its interval is narrow."""

import math
from numbers import Real
from typing import Any

from hwloop.core.errors import InputError
from hwloop.core.limits import check_pulses
from hwloop.receiver.precision import Precision


class _Unstated(int):
    """A default that can be told from the same number when a caller states it."""


DEFAULT_PULSES: int = _Unstated(1024)
_FIRST_PULSES, _MOST_FOR_A_WIDTH, _MOST_UNASKED = 64, 65_536, 16_384


def extent_options(
    pulses: int, precision_db: float | None, lengthen: bool = True
) -> dict[str, Any]:
    """A run's options: the `pulses` that it takes at least, and any `Precision`.

    With `precision_db`, stated `pulses` are the most to take. With neither, a weak echo gets more
    than the default, if the run may `lengthen`.
    """
    check_pulses(pulses)
    stated = not isinstance(pulses, _Unstated)
    if precision_db is None:
        more = {} if stated or not lengthen else Precision(_MOST_UNASKED).to_dict()
        return {"pulses": int(pulses), **more}
    if not isinstance(precision_db, Real) or not 0 < precision_db < math.inf:
        raise InputError(f"precision_db must be a finite width above 0 dB, not {precision_db}")
    most = int(pulses) if stated else _MOST_FOR_A_WIDTH
    return {"pulses": min(_FIRST_PULSES, most), **Precision(most, float(precision_db)).to_dict()}
