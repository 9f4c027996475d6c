"""`[constraints]`, and the designer's constraints that it stands for."""

from pathlib import Path
from typing import Self

import numpy as np
from pydantic import Field, field_validator, model_validator

import designer
from designer.constraints import Constraint
from hwloop.core.errors import InputError
from hwloop.core.spelling import suggest
from hwloop.scenario.tables import Table, WaveformTable


class NotchTable(Table):
    from_hz: float
    to_hz: float
    max_fraction: float = Field(gt=0, le=1)

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.from_hz >= self.to_hz:
            raise ValueError(f"from_hz, {self.from_hz:g}, must be below to_hz, {self.to_hz:g}")
        return self


class SimilarityTable(Table):
    reference: str
    distance: float = Field(ge=0)

    @field_validator("reference")
    @classmethod
    def _check_name(cls, reference: str) -> str:
        if reference != "lfm" and Path(reference).name == reference:
            raise ValueError(
                f"{reference!r} is no code's file or name; {suggest(reference, ['lfm'])}"
            )
        return reference

    def code(self, steering: np.ndarray, length: int) -> np.ndarray:
        """The reference, (tx, length)."""
        if self.reference == "lfm":
            from designer.stock import steered_lfm

            return steered_lfm(steering, length)
        from hwloop.files.codes.reading import read_code

        try:
            return read_code(self.reference, shape=(len(steering), length))
        except InputError as error:
            raise InputError(f"constraints.similarity.reference: {error}") from error


class ConstraintsTable(Table):
    phases: int | None = Field(default=None, ge=2, le=65_536)
    sidelobe_db: float | None = Field(default=None, ge=-200)
    notch: tuple[NotchTable, ...] = Field(default=(), max_length=64)
    similarity: SimilarityTable | None = None
    par_db: float | None = Field(default=None, ge=0, le=100)
    output_sidelobe_db: float | None = Field(default=None, ge=-200)

    @field_validator("sidelobe_db", "output_sidelobe_db")
    @classmethod
    def _check_sign(cls, level_db: float | None) -> float | None:
        if level_db is not None and level_db > 0:
            raise ValueError(f"sidelobes lie below the peak; did you mean {-level_db:g}?")
        return level_db

    def check(self, waveform: WaveformTable) -> None:
        if self.phases is not None and self.par_db:
            raise ValueError(
                "constraints.par_db: with phases, every chip has modulus 1; remove one of the two"
            )
        for index, notch in enumerate(self.notch):
            if notch.to_hz - notch.from_hz >= waveform.chip_rate_hz:
                raise ValueError(
                    f"constraints.notch.{index}: the band is as wide as the chip rate, "
                    f"{waveform.chip_rate_hz:g} Hz, so it holds all of any code's energy"
                )

    def build(self, waveform: WaveformTable, steering: np.ndarray) -> tuple[Constraint, ...]:
        """`steering` is the transmit steering vector toward the target."""
        built: list[Constraint] = []
        if self.phases is not None:
            built.append(designer.Phases(self.phases))
        if self.sidelobe_db is not None:
            built.append(designer.Sidelobe(self.sidelobe_db, steering))
        for notch in self.notch:
            band = (notch.from_hz / waveform.chip_rate_hz, notch.to_hz / waveform.chip_rate_hz)
            built.append(designer.Notch(*band, notch.max_fraction))
        if self.similarity is not None:
            reference = self.similarity.code(steering, waveform.length)
            built.append(designer.Similarity(reference, self.similarity.distance))
        if self.par_db is not None:
            built.append(designer.PeakToAverage(self.par_db))
        if self.output_sidelobe_db is not None:
            built.append(designer.OutputSidelobe(self.output_sidelobe_db))
        return tuple(built)
