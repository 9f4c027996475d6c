"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

_RADIO = "Radio (overrides the scenario's radio table)"

ScenarioArgument = Annotated[
    str | None,
    Argument(
        metavar="[SCENARIO]",
        help="A scenario file, or the name of an example. Default: the paper's first scene.",
        show_default=False,
    ),
]
RunArgument = Annotated[
    Path, Argument(metavar="RUN", help="A run's folder, or a folder of runs for its latest.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object on standard output.")]
Seed = Annotated[
    int, Option(min=0, max=2**63 - 1, help="The random seed. The same seed repeats a result.")
]
Out = Annotated[Path, Option(metavar="DIR", help="Each run gets a new folder inside this one.")]
Pulses = Annotated[
    int,
    Option(
        help="How many pulses a measurement takes; with --precision-db, the most that it may."
        " If this is not given, a weak echo gets more."
    ),
]
PrecisionDb = Annotated[
    float | None,
    Option(
        help="Measure until the 95% interval is at most this wide, from end to end."
        " It stops at 65,536 pulses, or at --pulses."
    ),
]
MinSinr = Annotated[
    float | None, Option(help="Exit with code 4 if the measured SINR is below this, in dB.")
]
CalibrationFile = Annotated[
    Path | None, Option("--calibration", metavar="FILE", help="A file from `hwloop calibrate`.")
]

Uri = Annotated[
    str | None,
    Option(
        "--radio",
        metavar="URI",
        help="sim (the default), tcp://HOST:PORT, or a libiio URI such as ip:HOST or usb:.",
        rich_help_panel=_RADIO,
    ),
]
Board = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="A board's name, such as fmcomms5, or a profile file. Default: detect it.",
        rich_help_panel=_RADIO,
    ),
]
TxGain = Annotated[float | None, Option(help="Transmit gain, in dB.", rich_help_panel=_RADIO)]
MaxTxGain = Annotated[
    float | None, Option(help="The safety ceiling on transmit gain, in dB.", rich_help_panel=_RADIO)
]
RxGain = Annotated[float | None, Option(help="Receive gain, in dB.", rich_help_panel=_RADIO)]
VirtualScene = Annotated[
    bool | None,
    Option(
        "--virtual-scene/--no-virtual-scene",
        help="Apply the scene in software, behind a radio with each TX cabled to its RX.",
    ),
]
AutoGain = Annotated[
    bool | None,
    Option(
        "--auto-gain/--no-auto-gain",
        help="Choose the receive gain from trial captures.",
        show_default=False,
        rich_help_panel=_RADIO,
    ),
]
DryRun = Annotated[
    bool,
    Option(
        "--dry-run", help="Print the radio's settings and send nothing.", rich_help_panel=_RADIO
    ),
]

DesignFile = Annotated[
    Path | None,
    Option("--design", metavar="FILE", help="Send this design instead of making one."),
]
Resume = Annotated[Path | None, Option(metavar="RUN", help="Go on with a run that was cut short.")]
Background = Annotated[
    bool | None,
    Option(
        "--background/--no-background",
        help="First record the room with the target away, and subtract the room's echo."
        " Default: only on a simulator, if the scenario has clutter.",
        show_default=False,
    ),
]


def stated_pulses(context: Context, pulses: int) -> dict[str, Any]:
    """The library's keyword, only if the flag was given: the library's default may take more."""
    source = context.get_parameter_source("pulses")
    return {} if source is None or source.name == "DEFAULT" else {"pulses": pulses}
