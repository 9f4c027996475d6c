"""The gain over LFM, when only one of the two designs resolves range."""

from dataclasses import dataclass, replace

import numpy as np

import designer
from hwloop.designs.baseline import stock_design
from hwloop.designs.record import DesignRecord
from hwloop.designs.scene import output_profile, target_steering

_RESOLVES_DB = -6.0
"""The highest peak sidelobe of a design that resolves range."""

_SHORTEST_CODE = 4
_LARGEST_TO_REDESIGN = 1024
"""Transmitters times chips. A larger code takes too long to design under a limit on its output."""


@dataclass(frozen=True)
class FairGain:
    """A gain between like designs, and a `remark` on what they are. None if there is no figure."""

    gain_db: float | None
    remark: str


def fair_gain(best: DesignRecord, lfm: DesignRecord) -> FairGain | None:
    """None if both resolve range, or neither does. The figure is of the model's guarantees."""
    profiles = [output_profile(each.problem, each.design) for each in (best, lfm)]
    if profiles[0] is None or profiles[1] is None or best.code.shape[1] < _SHORTEST_CODE:
        return None
    best_db, lfm_db = profiles[0].peak_sidelobe_db, profiles[1].peak_sidelobe_db
    if (best_db <= _RESOLVES_DB) == (lfm_db <= _RESOLVES_DB):
        return None
    which = "this design" if best_db < lfm_db else "the LFM"
    unlike = (
        f"Only {which} resolves range: the peak sidelobe is {best_db:.1f} dB for this design and"
        f" {lfm_db:.1f} dB for the LFM."
    )
    try:
        how, gain_db = _like_with_like(best, lfm, best_db, lfm_db)
    except designer.ConstraintError:
        gain_db = np.nan
    if not np.isfinite(gain_db):
        return FairGain(None, f"{unlike} No like pair of designs was found to compare.")
    return FairGain(
        gain_db, f"{unlike} {how} is {gain_db:.2f} dB (in the guarantee; not measured)."
    )


def _like_with_like(
    best: DesignRecord, lfm: DesignRecord, best_db: float, lfm_db: float
) -> tuple[str, float]:
    problem = lfm.problem
    others = [c for c in best.problem.constraints if not isinstance(c, designer.OutputSidelobe)]
    if best_db < lfm_db:
        how = "With no limit on either's output, the gain"
        rival, made = (
            lfm.design,
            designer.design(
                replace(problem, constraints=tuple(others)), starts=1, start=best.design
            ),
        )
    elif best.code.size <= _LARGEST_TO_REDESIGN:
        how = "With the design held to the LFM's sidelobes, the gain"
        limited = replace(
            problem, constraints=(*others, designer.OutputSidelobe(max(lfm_db, -300)))
        )
        rival, made = lfm.design, designer.design(limited, starts=1, start=lfm.design)
    else:
        how = "Over a plain pulse, which resolves no range either, the gain"
        beam = np.exp(-1j * np.angle(target_steering(best)))
        rival, made = (
            stock_design(best.problem, np.outer(beam, np.ones(problem.length)))[0],
            best.design,
        )
    return how, made.worst_case_sinr_db - rival.worst_case_sinr_db
