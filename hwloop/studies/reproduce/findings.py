"""What a reproduction was asked for, and what it found."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Settings:
    """What the figures depend on. `full` uses the paper's methods in place of the fast one."""

    full: bool = False
    seed: int = 0
    stacking: str = "paper"

    @property
    def mode(self) -> str:
        return "full" if self.full else "quick"


@dataclass(frozen=True)
class Finding:
    """One figure of ours, with the paper's number for it, or its words where it gives none.

    An SINR of zero, or a figure made from one, is None.
    """

    quantity: str
    method: str
    ours: float | None
    unit: str = "dB"
    paper: float | None = None
    paper_says: str = ""

    @property
    def difference(self) -> float | None:
        return None if self.ours is None or self.paper is None else self.ours - self.paper


@dataclass(frozen=True)
class Outcome:
    """One finished experiment. `plot` is a file's name, and `solver` is None in quick mode."""

    title: str
    findings: tuple[Finding, ...]
    plot: str
    solver: str | None
    seconds: float


@dataclass(frozen=True)
class Reproduction:
    """The experiments that `folder` holds, by name, in the paper's order."""

    folder: Path
    settings: Settings
    experiments: dict[str, Outcome]
