"""What a sweep is: a scenario, the values to try in it, and the seeds."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from designer.designing import METHODS
from hwloop.core.errors import InputError
from hwloop.core.limits import check_pulses
from hwloop.core.spelling import choose, fold
from hwloop.scenario import Scenario

MAX_POINTS = 100_000

_RADIO_CHOICES = ("radio", "radio.uri", "radio.board")


@dataclass(frozen=True)
class Point:
    values: dict[str, Any]
    seed: int


@dataclass(frozen=True, eq=False)
class Sweep:
    """Every combination of the values in `vary`, by dotted key, with each of `seeds`.

    A point is designed, and with `pulses` also measured in the simulator, never on a board.
    With `draw`, each seed draws the true coefficients from the uncertainty set.
    """

    scenario: Scenario
    vary: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    seeds: Sequence[int] = (0,)
    pulses: int | None = None
    draw: bool = False
    method: str = "fast"
    solver: str | None = None

    def __post_init__(self) -> None:
        for key, values in {**self.vary, "seeds": self.seeds}.items():
            if isinstance(values, str) or not hasattr(values, "__len__") or not len(values):
                raise InputError(f"{key} needs a list of at least one value")
        if (count := math.prod(map(len, [self.seeds, *self.vary.values()]))) > MAX_POINTS:
            raise InputError(f"the sweep has {count:,} points, and the limit is {MAX_POINTS:,}")
        if not all(isinstance(seed, Integral) and int(seed) >= 0 for seed in self.seeds):
            raise InputError("seeds must be whole numbers from 0")
        if self.pulses is not None:
            check_pulses(self.pulses)
        elif self.draw:
            raise InputError("only a sweep that measures can draw the truth: give it pulses")
        try:
            object.__setattr__(self, "method", choose(self.method, METHODS))
        except ValueError as error:
            raise InputError(f"method: {error}") from None
        vary = {key: _plain(key, self.vary[typed]) for key, typed in self._keys().items()}
        object.__setattr__(self, "vary", vary)
        object.__setattr__(self, "seeds", tuple(map(int, self.seeds)))

    def __len__(self) -> int:
        return math.prod(map(len, [self.seeds, *self.vary.values()]))

    def point(self, index: int) -> Point:
        """Seeds change fastest, then the last key."""
        index, place = divmod(index, len(self.seeds))
        seed, values = self.seeds[place], {}
        for key, choices in reversed(list(self.vary.items())):
            index, place = divmod(index, len(choices))
            values[key] = choices[place]
        return Point({key: values[key] for key in self.vary}, seed)

    def scenario_at(self, point: Point) -> Scenario:
        # Copied, since a later key may write into a table that an earlier one put in place.
        values = json.loads(json.dumps(point.values))
        return self.scenario.with_values(values | {"radio.uri": "sim", "radio.board": None})

    def settings(self) -> dict[str, Any]:
        """What every point shares besides its scenario."""
        pulses = self.pulses and int(self.pulses)
        return {"method": self.method, "solver": self.solver, "pulses": pulses, "draw": self.draw}

    def _keys(self) -> dict[str, str]:
        """Each key as the scenario spells it, and as it was typed."""
        keys: dict[str, str] = {}
        for typed in self.vary:
            key = ".".join(map(fold, typed.split(".")))
            if key in keys:
                raise InputError(f"{key} is varied twice")
            if key in _RADIO_CHOICES:
                raise InputError(f"{key} cannot be varied: a sweep only ever uses the simulator")
            if self.draw and key.startswith(("truth.magnitude", "truth.phase_deg")):
                raise InputError(f"{key} cannot be both varied and drawn")
            if self.pulses is None and key.split(".")[0] in ("truth", "frontend"):
                raise InputError(f"{key} changes no design: to vary it, measure with --pulses N")
            keys[key] = typed
        return keys


def _plain(key: str, values: Iterable[Any]) -> list[Any]:
    def convert(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else str(value)

    try:
        return json.loads(json.dumps(list(values), default=convert, allow_nan=False))
    except ValueError:
        raise InputError(f"{key}: every value must be finite") from None
