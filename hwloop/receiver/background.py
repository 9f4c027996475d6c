"""What the radar receives with the target away: leakage, and clutter that may vary."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from hwloop.core.arrays import Samples

STACKS = ("components", "held_out", "held_out_noise")
"""The fields of a `Background` that hold several responses."""


def _none() -> Samples:
    return np.zeros(0, complex)


@dataclass(frozen=True, eq=False)
class Background:
    """The mean `response`, and how it varies. Each stack is (count, samples, rx, tx).

    The response in one capture is the mean plus each of the `components` times a random number
    of mean 0 and variance 1. They were fitted to half of the captures. `held_out` has the other
    half's deviations from the mean, or all of them if there are no components. `held_out_noise`
    has a sample of the noise in each.

    The mean's own error has `mean_error` times the variance of one capture. `phase_noise` is the
    variance of the whole echo's phase from pulse to pulse, in square radians. With `steady_phase`,
    every capture had the mean's own phase. A response of no samples says that nothing stood clear
    of the noise.
    """

    response: Samples
    components: Samples = field(default_factory=_none)
    held_out: Samples = field(default_factory=_none)
    held_out_noise: Samples = field(default_factory=_none)
    mean_error: float = 0.0
    phase_noise: float = 0.0
    steady_phase: bool = False

    def __post_init__(self) -> None:
        for name in STACKS:
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.zeros((0, *self.response.shape), complex))

    @property
    def is_empty(self) -> bool:
        return not len(self.response)

    @property
    def peak(self) -> int:
        """The sample with the most power."""
        stack = np.concatenate([[self.response], self.components])
        return int(np.sum(np.abs(stack) ** 2, axis=(0, 2, 3)).argmax())

    @property
    def varies(self) -> bool:
        return bool(len(self.components))

    @property
    def captures(self) -> int:
        """How many it was learnt from; 0 if that is not known."""
        return len(self.held_out) * (2 if self.varies else 1)

    def describe(self) -> str:
        if self.is_empty:
            return "recorded: nothing stood clear of the noise"
        if not self.captures:
            return "recorded as its mean alone, so it is taken to be still"
        ways = len(self.components)
        varies = f"varies in {ways} way{'s' * (ways > 1)}" if ways else "is still"
        return f"recorded from {self.captures} captures: it {varies}"

    def share_in_mean(self, captures: int) -> float:
        """The share of one capture's clutter that is left in the mean of so many later ones."""
        return 1 / captures + self.mean_error

    def varying(self) -> Samples:
        """The components, and the still background as far as its phase jitters."""
        if not self.phase_noise:
            return self.components
        return np.concatenate([self.components, [self.response * np.sqrt(self.phase_noise)]])

    def restless(self, growth: float) -> "Background":
        """With `growth` times the power in all that varies."""
        grown = {name: getattr(self, name) * np.sqrt(growth) for name in STACKS}
        return replace(self, **grown)

    def transformed(self, change: Callable[[Samples], Samples]) -> "Background":
        """With a linear `change` made to every response. It must allow leading axes."""
        changed = {name: change(getattr(self, name)) for name in ("response", *STACKS)}
        return replace(self, **changed)  # type: ignore[arg-type]
