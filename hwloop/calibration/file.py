"""A calibration, its file, and the tuning that it belongs to."""

import json
import logging
import math
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

import designer
from hwloop.calibration.background_file import background_arrays, background_from
from hwloop.calibration.gains import with_gains, with_response
from hwloop.core.arrays import Samples, decibels
from hwloop.core.errors import InputError
from hwloop.core.limits import MAX_DESIGN_BYTES
from hwloop.files.atomic import atomic_write
from hwloop.files.numpy_file import read_npz
from hwloop.files.plain_json import dumps
from hwloop.files.records import reading
from hwloop.files.versions import check_version
from hwloop.radios.protocol import RadioInfo
from hwloop.receiver.background import Background

_log = logging.getLogger(__name__)

FORMAT, VERSION = "hwloop-calibration", 2


@dataclass(frozen=True)
class Tuning:
    """The radio and the settings under which a calibration was made."""

    board: str
    serial: str
    carrier_hz: float
    sample_rate_hz: float
    samples_per_chip: int
    tx_gain_db: float
    rx_gain_db: float
    tuning: str

    @classmethod
    def of(cls, info: RadioInfo) -> "Tuning":
        return cls(**{field.name: getattr(info, field.name) for field in fields(cls)})


@dataclass(frozen=True, eq=False)
class Calibration:
    """What a front end does to the model.

    `tx_gains` and `rx_gains` have a mean power of 1, and the first of each has phase 0.
    `response` is an FIR, chip by chip, whose first tap is at `response_delay`.
    """

    tuning: Tuning
    tx_gains: Samples
    rx_gains: Samples
    response: Samples
    response_delay: int = 0
    background: Background | None = None

    @classmethod
    def neutral(cls, info: RadioInfo) -> "Calibration":
        """One that changes nothing, to which measurements can be added."""
        tx_gains, rx_gains = np.ones(info.tx, complex), np.ones(info.rx, complex)
        return cls(Tuning.of(info), tx_gains, rx_gains, np.ones(1, complex))

    def apply(self, problem: designer.Problem) -> designer.Problem:
        """`problem`, as seen from the DACs to the ADCs."""
        self.check_fits(problem.tx, problem.rx)
        problem = with_gains(problem, self.tx_gains, self.rx_gains)
        return with_response(problem, self.response, self.response_delay)

    def describe(self) -> dict[str, Any]:
        """Its figures, as plain data."""
        edge = abs(self.response[::2].sum() - self.response[1::2].sum())
        figures: dict[str, Any] = {}
        for side, gains in (("tx", self.tx_gains), ("rx", self.rx_gains)):
            figures[f"{side}_gain_db"] = [decibels(abs(gain) ** 2) for gain in gains]
            figures[f"{side}_phase_deg"] = np.angle(gains, deg=True).tolist()
        return figures | {
            "loss_at_band_edge_db": 0 - decibels(edge**2),
            "background": self.background is not None,
            "background_components": len(self.background.components) if self.background else None,
        }

    def check_fits(self, tx: int, rx: int) -> None:
        if (tx, rx) != (len(self.tx_gains), len(self.rx_gains)):
            raise InputError(
                f"the calibration is for a {len(self.tx_gains)}x{len(self.rx_gains)} array,"
                f" and the scenario's is {tx}x{rx}"
            )

    def background_for(self, info: RadioInfo) -> Background | None:
        return self.background if info.samples_per_chip == self.tuning.samples_per_chip else None

    def warn_of_differences(self, info: RadioInfo) -> None:
        then, now = asdict(self.tuning), asdict(Tuning.of(info))
        if self.tuning.tuning.startswith("virtual-") != info.tuning.startswith("virtual-"):
            _log.warning("a calibration does not carry over between a virtual scene and a real one")
        retuned = then.pop("tuning") != now.pop("tuning")
        changes = [
            f"{key} was {then[key]} and is {now[key]}"
            for key in then
            if not _same(then[key], now[key])
        ]
        if changes:
            dropped = self.background is not None and self.background_for(info) is None
            _log.warning(
                "the calibration is from another tuning, and may not hold: %s%s. Calibrate again.",
                "; ".join(changes),
                "; its background is not used" if dropped else "",
            )
        elif retuned and info.channels_per_chip:
            _log.warning(
                "the calibration is from another tuning with the same settings: its phases between"
                " transceivers no longer hold, and are measured again"
            )

    def save(self, path: str | Path) -> None:
        meta = {
            "format": FORMAT,
            "format_version": VERSION,
            "tuning": asdict(self.tuning),
            "response_delay": self.response_delay,
        }
        arrays: dict[str, Any] = {name: getattr(self, name) for name in _VECTORS}
        arrays |= background_arrays(self.background)
        with atomic_write(Path(path)) as stream:
            np.savez(stream, meta=dumps(meta), **arrays)


_VECTORS = ("tx_gains", "rx_gains", "response")


def load_calibration(path: str | Path) -> Calibration:
    path = Path(path)
    arrays = read_npz(path, "calibration", MAX_DESIGN_BYTES)
    with reading(path):
        meta = json.loads(str(arrays["meta"])) if "meta" in arrays else None
        if not isinstance(meta, dict) or meta.get("format") != FORMAT:
            raise InputError(f"{path} is not a calibration: make one with `hwloop calibrate`")
        check_version("calibration", meta.get("format_version"), VERSION, path)
        tx_gains, rx_gains, response = (_checked(arrays, name) for name in _VECTORS)
        background = background_from(arrays, len(rx_gains), len(tx_gains))
        tuning, delay = Tuning(**meta["tuning"]), int(meta["response_delay"])
        return Calibration(tuning, tx_gains, rx_gains, response, delay, background)


def _checked(arrays: dict[str, np.ndarray], name: str) -> Samples:
    values = arrays[name].astype(complex)
    if values.ndim != 1 or not np.isfinite(values).all():
        raise ValueError(f"its {name} has the wrong shape, or is not finite")
    return values


def _same(then: object, now: object) -> bool:
    # A board reads its LO and its rate back a few hertz off.
    if isinstance(then, int | float) and isinstance(now, int | float):
        return math.isclose(then, now, rel_tol=2e-5)
    return then == now
