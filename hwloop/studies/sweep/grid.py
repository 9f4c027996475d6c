"""What a sweep is: a scenario, the values to try in it, and the seeds."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from hwloop.core.errors import InputError
from hwloop.core.limits import check_pulses
from hwloop.core.spelling import fold
from hwloop.scenario import Scenario
from hwloop.scenario.loading import ScenarioSource, as_scenario
from hwloop.studies.sweep.methods import Method, by_name, checked_method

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
    `method`, and each value of the key "method", is a built-in method's name or your own function.
    """

    scenario: ScenarioSource
    vary: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    seeds: Sequence[int] = (0,)
    pulses: int | None = None
    draw: bool = False
    method: Method = "fast"
    solver: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "scenario", as_scenario(self.scenario))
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
        object.__setattr__(self, "method", checked_method(self.method))
        vary = {key: _plain(key, self.vary[typed]) for key, typed in self._keys().items()}
        if "method" in vary and self.method != "fast":
            raise InputError("the method cannot be both given and varied")
        if self.solver is not None and all(map(callable, vary.get("method", [self.method]))):
            raise InputError("a method of your own takes no solver")
        object.__setattr__(self, "vary", vary)
        object.__setattr__(self, "seeds", tuple(map(int, self.seeds)))

    def __len__(self) -> int:
        return math.prod(map(len, [self.seeds, *self.vary.values()]))

    @property
    def base(self) -> Scenario:
        """The scenario that the points vary."""
        return as_scenario(self.scenario)

    @property
    def methods(self) -> dict[str, Method]:
        """Each method in use, by its name in the table."""
        return by_name(self.vary.get("method", [self.method]))

    @property
    def axes(self) -> dict[str, Sequence[Any]]:
        """`vary` as plain data, with each method by its name."""
        return {key: list(self.methods) if key == "method" else self.vary[key] for key in self.vary}

    @property
    def has_own_method(self) -> bool:
        return any(map(callable, self.methods.values()))

    def point(self, index: int) -> Point:
        """Seeds change fastest, then the last key."""
        index, place = divmod(index, len(self.seeds))
        seed, values = self.seeds[place], {}
        for key, choices in reversed(list(self.axes.items())):
            index, place = divmod(index, len(choices))
            values[key] = choices[place]
        return Point({key: values[key] for key in self.vary}, seed)

    def scenario_at(self, point: Point) -> Scenario:
        # Copied, since a later key may write into a table that an earlier one put in place.
        values = json.loads(json.dumps(point.values))
        values.pop("method", None)
        return self.base.with_values(values | {"radio.uri": "sim", "radio.board": None})

    def settings(self, point: Point | None = None) -> dict[str, Any]:
        """What `point` needs besides its scenario, or with none, what the points share."""
        method, solver = next(iter(self.methods)), self.solver
        if point is not None and "method" in point.values:
            method = point.values["method"]
            if callable(self.methods[method]) or self.methods[method] == "fast":
                solver = None
        pulses = self.pulses and int(self.pulses)
        return {"method": method, "solver": solver, "pulses": pulses, "draw": self.draw}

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
    if key == "method":
        return list(map(checked_method, values))

    def convert(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else str(value)

    try:
        return json.loads(json.dumps(list(values), default=convert, allow_nan=False))
    except ValueError:
        raise InputError(f"{key}: every value must be finite") from None
