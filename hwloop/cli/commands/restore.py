"""`hwloop restore`."""

from typing import Annotated

import typer

from hwloop.cli import options
from hwloop.cli.output import print_json, stdout


def command(
    scenario: options.ScenarioArgument = None,
    uri: options.Uri = None,
    board: options.Board = None,
    tracking: Annotated[
        bool,
        typer.Option(
            "--tracking",
            help="Also restart the DC and I/Q tracking loops, which a killed run leaves off.",
        ),
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Hand a board back to other software: power its carrier up, at the lowest gain."""
    from hwloop.radios.boards.restoring import restore_board
    from hwloop.scenario import load_scenario

    radio = load_scenario(scenario).with_radio(uri=uri, board=board).radio
    chips = restore_board(
        radio.uri, board=radio.board, timeout_s=radio.timeout_s, tracking=tracking
    )
    if as_json:
        print_json({"restored": True, "uri": radio.uri, "chips": chips})
    else:
        stdout.print(f"Restored {', '.join(chips)} at {radio.uri}.")
        stdout.print("The carrier is on at the lowest gain, so other software must set its own.")
