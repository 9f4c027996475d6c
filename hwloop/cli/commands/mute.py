"""`hwloop mute`."""

from hwloop.cli import options
from hwloop.cli.output import print_json, stdout


def command(
    scenario: options.ScenarioArgument = None,
    uri: options.Uri = None,
    board: options.Board = None,
    as_json: options.Json = False,
) -> None:
    """Silence a board, as after a hard kill. It acts even while another program uses the board."""
    from hwloop.radios.boards.opening import mute_board
    from hwloop.scenario import load_scenario

    radio = load_scenario(scenario).with_radio(uri=uri, board=board).radio
    chips = mute_board(radio.uri, board=radio.board, timeout_s=radio.timeout_s)
    hand_back = f"hwloop restore --radio {radio.uri}"
    if as_json:
        print_json({"muted": True, "uri": radio.uri, "chips": chips, "restore": hand_back})
    else:
        stdout.print(f"Muted {', '.join(chips)} at {radio.uri}.")
        stdout.print(f"Other software sends nothing until you run `{hand_back}`.")
