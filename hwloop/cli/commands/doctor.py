"""`hwloop doctor`."""

from dataclasses import asdict

import typer

from hwloop.cli import options
from hwloop.cli.output import print_json, print_summary
from hwloop.core.errors import RadioError


def command(
    scenario: options.ScenarioArgument = None,
    uri: options.Uri = None,
    board: options.Board = None,
    as_json: options.Json = False,
) -> None:
    """Check the libraries and, given its URI, a board and whether the scenario fits it."""
    from hwloop.bench.doctor import diagnose
    from hwloop.scenario import load_scenario

    chosen = load_scenario(scenario).with_radio(uri=uri, board=board)
    checks = diagnose(chosen, check_plan=scenario is not None)
    healthy = all(check.status != "failed" for check in checks)
    if as_json:
        print_json({"ok": healthy, "checks": [asdict(check) for check in checks]})
    else:
        print_summary((check.name, f"{check.status:<9}{check.detail}") for check in checks)
    if not healthy:
        raise typer.Exit(RadioError.exit_code)
