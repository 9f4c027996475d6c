"""Take the target away and put it back: by asking the radio, or else the person at the bench."""

import sys
from collections.abc import Callable

from hwloop.core.errors import InputError
from hwloop.radios.protocol import Radio, target_mover

Prompt = Callable[[str], object]
"""Shows a request to a person, and returns once it has been carried out."""

_REQUESTS = {
    True: "Take the target out of the radar's view, and stand where you will for the measurement.",
    False: "Put the target back, and move nothing else.",
}


def mover_for(radio: Radio, prompt: Prompt | None) -> Callable[[bool], None]:
    """A function that takes the target away (True) or puts it back. It mutes `radio` to wait."""
    if (move := target_mover(radio)) is not None:
        return move
    if prompt is None and not (sys.stdin and sys.stdin.isatty()):
        raise InputError(
            "--background must ask for the target to be removed and put back, and there is no"
            " terminal to ask on. Run it in one; or remove the target, run `hwloop calibrate"
            " --background -o FILE`, put the target back, and pass --calibration FILE"
        )

    def ask(away: bool) -> None:
        radio.mute()
        (prompt or _on_the_terminal)(f"The transmitter is muted. {_REQUESTS[away]}")

    return ask


def _on_the_terminal(request: str) -> None:
    print(f"{request} Then press Enter.", file=sys.stderr, flush=True)
    if not sys.stdin.readline():
        raise InputError("the terminal's input ended before the target had been moved")
