"""What stands behind a measured SINR, in words that the terminal and the report share."""

import math
from collections.abc import Iterator

from hwloop.receiver.measurement import Measurement


def breakdown(measured: Measurement) -> Iterator[tuple[str, str, str]]:
    """A label, a value and a remark for each figure."""
    if measured.best_case is not None and len(measured.cases) > 1:
        yield "Best case", measured.best_case, f"the best of {len(measured.cases)} filters"
    if measured.counts_every_echo:
        yield "Background", "none", "the SINR counts every echo as the target's"
    if powers := measured.powers:
        for label, level_db, remark in (
            ("Target", powers.target_db, "over the noise"),
            ("Interference", powers.interference_db, "over the noise"),
            ("Clutter", powers.clutter_db, "over the noise, after the background's subtraction"),
        ):
            if math.isfinite(level_db):
                yield label, f"{level_db:z.2f} dB", remark
            else:
                yield label, "none", "too weak to be seen"
    if measured.range_m is not None:
        yield "Range", f"{measured.range_m:.2f} m", "counted from the leakage"
