"""`hwloop sim`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from hwloop.cli.options import Json, ScenarioArgument, Seed
from hwloop.cli.output import print_json, stdout
from hwloop.core.errors import InputError
from hwloop.core.signals import Interrupted

if TYPE_CHECKING:
    from hwloop.bench.serving import Serving


def command(
    scenario: ScenarioArgument = None,
    bind: Annotated[
        str | None,
        Option(
            metavar="URI",
            help="Where to serve ZMQ; port 0 picks a free one. Default: tcp://127.0.0.1:5555.",
        ),
    ] = None,
    iiod: Annotated[
        int | None,
        Option(
            metavar="PORT",
            min=0,
            max=65535,
            help="Emulate a board on this port, for pyadi-iio and libiio; 0 picks a free one.",
        ),
    ] = None,
    board: Annotated[
        str | None, Option(metavar="NAME", help="The board to emulate, or a profile file.")
    ] = None,
    seed: Seed = 0,
    as_json: Json = False,
    cabled: Annotated[
        bool,
        Option(
            "--cabled",
            help="Cable each transmitter to its own receiver, for clients with --virtual-scene.",
        ),
    ] = False,
) -> None:
    """Serve the simulator until Ctrl-C. It has no authentication."""
    from hwloop.bench.serving import serve
    from hwloop.scenario import load_scenario

    def announce(serving: "Serving") -> None:
        if as_json:
            print_json({"uri": serving.iiod_uri or serving.zmq_uri, **asdict(serving)})
            return
        if serving.zmq_uri:
            stdout.print(f"Simulator ready at {serving.zmq_uri}")
        if serving.iiod_uri:
            stdout.print(f"Emulated {serving.board} ready at {serving.iiod_uri}")
        if serving.cabled:
            stdout.print("Its ports are cabled: give clients --virtual-scene")

    if board is not None and iiod is None:
        raise InputError("--board needs --iiod PORT, on which to emulate it")
    loaded = load_scenario(scenario).with_radio(board=board)
    try:
        serve(loaded, announce, bind=bind, iiod_port=iiod, seed=seed, cabled=cabled)
    except Interrupted as interruption:
        # A signal is how a server is meant to end, so it is not reported as an error.
        raise Exit(128 + interruption.number) from None
