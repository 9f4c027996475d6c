"""Keep delay 0 on one path from capture to capture, when the noise hides some paths in each."""

from collections.abc import Sequence

from designer import Path
from hwloop.receiver.sync.origin import Origin, main_delay
from hwloop.receiver.sync.sighting import Sighting


def seen_paths(sighting: Sighting, origin: Origin) -> tuple[Path, ...]:
    """A path for each tap that was seen, with its delay counted from `origin`."""
    fit = sighting.fits[origin.timing]
    taps = fit.taps or {0: fit.all_taps()[fit.regression.delays.index(0)]}
    return tuple(Path(tap, at - origin.delay) for at, tap in taps.items() if at >= origin.delay)


def place_of(sighting: Sighting, anchor: Sequence[Path]) -> tuple[int, int]:
    """The timing and delay from which the `anchor`'s paths explain the most."""
    arrivals = {0, *sighting.fit.taps}
    origins = {arrival - main_delay(path) for arrival in arrivals for path in anchor}
    places = [
        (timing, origin)
        for timing in sighting.fits
        for origin in sorted(origins | {0})
        if origin in sighting.regression.delays
    ]
    return max(places, key=lambda at: sighting.fits[at[0]].project(anchor, at[1])[2])
