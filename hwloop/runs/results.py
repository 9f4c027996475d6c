"""What a run measured."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

from designer.display import Tabular, in_db
from hwloop.core.errors import InputError
from hwloop.designs.record import load_design
from hwloop.files.atomic import atomic_write
from hwloop.radios.virtual.figures import VirtualScene
from hwloop.receiver.health.findings import Fault
from hwloop.receiver.measurement import CaseFigure, Measurement, Powers
from hwloop.runs.comparison import FairGain, fair_gain

NEW, EARLIER, LFM = "design", "earlier", "lfm"
"""The names of a stage's designs: the new one, the best before it, and the baseline."""

BEST = "best.npz"


@dataclass(frozen=True)
class Score(Measurement):
    """A measurement of the saved `design`, beside what its model promised.

    `predicted_sinr_db` is the SINR at the centre of a measured model; None for a scenario's.
    """

    design: Path
    worst_case_sinr_db: float
    predicted_sinr_db: float | None = None

    def _rows(self) -> Iterator[tuple[str, str]]:
        yield from super()._rows()
        yield "Guarantee", in_db(self.worst_case_sinr_db)
        yield "Design", str(self.design)

    def to_dict(self) -> dict[str, Any]:
        cases = [
            {
                "name": each.name,
                "realized_sinr_db": each.sinr_db,
                "interval_db": list(each.interval_db),
                "worst_case_sinr_db": each.worst_case_sinr_db,
            }
            for each in self.cases
        ]
        return {
            "realized_sinr_db": self.sinr_db,
            "interval_db": list(self.interval_db),
            "worst_case_sinr_db": self.worst_case_sinr_db,
            "predicted_sinr_db": self.predicted_sinr_db,
            "pulses": self.pulses,
            "powers": self.powers and asdict(self.powers),
            "range_m": self.range_m,
            "counts_every_echo": self.counts_every_echo,
            "faults": [asdict(fault) for fault in self.faults],
            **({"cases": cases, "best_case": self.best_case} if cases else {}),
            "design": self.design,
        }

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any], design: Path) -> "Score":
        def level(value: float | None) -> float:
            return -math.inf if value is None else float(value)

        low, high = map(level, saved["interval_db"])
        powers = saved.get("powers")
        return cls(
            level(saved["realized_sinr_db"]),
            (low, high),
            int(saved["pulses"]),
            design,
            level(saved["worst_case_sinr_db"]),
            saved["predicted_sinr_db"],
            powers=Powers(*(level(powers.get(f.name)) for f in fields(Powers))) if powers else None,
            range_m=saved.get("range_m"),
            counts_every_echo=bool(saved.get("counts_every_echo")),
            faults=tuple(Fault(each["kind"], each["message"]) for each in saved.get("faults", ())),
            cases=tuple(
                CaseFigure(
                    each["name"],
                    level(each["realized_sinr_db"]),
                    (level(each["interval_db"][0]), level(each["interval_db"][1])),
                    level(each["worst_case_sinr_db"]),
                )
                for each in saved.get("cases", ())
            ),
            best_case=saved.get("best_case"),
        )


@dataclass(frozen=True)
class Round(Tabular):
    """A `new` design, the best `earlier` one and the `lfm` baseline, on the same captures.

    `found` is plain data on the channel and the noise in them; None if the round was cut short.
    """

    number: int
    new: Score
    earlier: Score | None
    lfm: Score
    found: Mapping[str, Any] | None

    def _rows(self) -> Iterator[tuple[str, str]]:
        yield "Round", str(self.number)
        scores = {"New design": self.new, "Earlier best": self.earlier, "LFM": self.lfm}
        yield from ((name, in_db(each.sinr_db)) for name, each in scores.items() if each)

    @property
    def best(self) -> Score:
        """The one that measures higher, unless the echo is weak and the pooled model chose."""
        if self.earlier is None:
            return self.new
        higher = self.new.sinr_db >= self.earlier.sinr_db
        return self.new if (self.found or {}).get("keeps_new", higher) else self.earlier

    @property
    def pulses_lacking(self) -> int:
        """How many more pulses a weak echo needs, before its model is precise."""
        return int((self.found or {}).get("pulses_lacking", 0))

    def to_dict(self) -> dict[str, Any]:
        return {
            "round": self.number,
            **self.new.to_dict(),
            "accepted": self.best is self.new,
            EARLIER: self.earlier and self.earlier.to_dict(),
            LFM: self.lfm.to_dict(),
            "found": self.found,
        }


@dataclass(frozen=True)
class RunResult(Tabular):
    """The run's folder, how it stands, its `best` design's latest measurement, and any `rounds`.

    It says whether the scene was virtual, and whether the board was `emulated`. A loop that has
    ended has a `stop_reason`, which is a sentence.
    """

    run: Path
    status: str
    best: Score
    rounds: tuple[Round, ...] = ()
    virtual_scene: VirtualScene | None = None
    emulated: bool = False
    stop_reason: str | None = None

    def _rows(self) -> Iterator[tuple[str, str]]:
        yield from self.best._rows()
        if (gain_db := self.gain_over_lfm_db) is not None:
            yield "Rounds", str(len(self.rounds))
            yield "Gain over LFM", in_db(gain_db)
        if self.stop_reason:
            yield "Stopped", self.stop_reason
        if self.virtual_scene:
            yield "Scene", "virtual"
        if self.emulated:
            yield "Board", "emulated"
        yield "Run", f"{self.run} ({self.status})"

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        result = {**self.best.to_dict(), "run": self.run, "status": self.status}
        result["emulated"] = self.emulated
        result["best_design"] = self.best_design
        if virtual := self.virtual_scene:
            result["virtual_scene"] = virtual.to_dict()
        if self.rounds:
            result["gain_over_lfm_db"] = self.gain_over_lfm_db
            interval_db = self.gain_over_lfm_interval_db
            result["gain_over_lfm_interval_db"] = interval_db and list(interval_db)
            result["fair_gain_over_lfm_db"] = self.fair_gain_over_lfm_db
            result["gain_over_lfm_remark"] = self.gain_over_lfm_remark
            result["stop_reason"] = self.stop_reason
            result["rounds"] = [each.to_dict() | {"run": self.run} for each in self.rounds]
        return result

    @property
    def best_design(self) -> Path:
        """The run's `best.npz`, or the best design's own file where that is not a copy of it."""
        copy = self.run / BEST
        try:
            return copy if copy.read_bytes() == self.best.design.read_bytes() else self.best.design
        except OSError:
            return self.best.design

    @property
    def gain_over_lfm_db(self) -> float | None:
        """Both figures come from the same captures. None outside a loop."""
        return self.best.sinr_db - self._lfm.sinr_db if self._lfm else None

    @property
    def gain_over_lfm_interval_db(self) -> tuple[float, float] | None:
        """Its 95% interval, from the two figures' own. None unless the gain is finite."""
        best, lfm, gain_db = self.best, self._lfm, self.gain_over_lfm_db
        if lfm is None or gain_db is None or not math.isfinite(gain_db):
            return None
        below = math.hypot(best.sinr_db - best.interval_db[0], lfm.interval_db[1] - lfm.sinr_db)
        above = math.hypot(best.interval_db[1] - best.sinr_db, lfm.sinr_db - lfm.interval_db[0])
        return gain_db - below, gain_db + above

    @property
    def fair_gain_over_lfm_db(self) -> float | None:
        """The gain between like designs, if only one of the two resolves range."""
        return self._fair.gain_db if self._fair else None

    @property
    def gain_over_lfm_remark(self) -> str:
        """Sentences that say so and give that figure; empty if the two are alike."""
        return self._fair.remark if self._fair else ""

    @property
    def _lfm(self) -> Score | None:
        return next((each.lfm for each in reversed(self.rounds) if each.best is self.best), None)

    @cached_property
    def _fair(self) -> FairGain | None:
        if self._lfm is None:
            return None
        try:
            return fair_gain(load_design(self.best.design), load_design(self._lfm.design))
        except InputError:
            # The figures outlive the designs' files.
            return None


def keep_best(run: Path, best: Score) -> None:
    """Leave a copy of the `best` design at one plain path in the folder of its `run`."""
    with atomic_write(run / BEST) as stream:
        stream.write(best.design.read_bytes())
