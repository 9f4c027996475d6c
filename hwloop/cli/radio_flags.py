"""The flags that choose and set up a radio, declared once for every command that uses one."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from hwloop.cli import options


@dataclass(frozen=True)
class RadioFlags:
    """Each field is a flag. All but `dry_run` override the key of that name in `[radio]`."""

    uri: options.Uri = None
    board: options.Board = None
    tx_gain_db: options.TxGain = None
    max_tx_gain_db: options.MaxTxGain = None
    rx_gain_db: options.RxGain = None
    auto_gain: options.AutoGain = None
    dry_run: options.DryRun = False
    virtual_scene: options.VirtualScene = None

    @property
    def settings(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if key != "dry_run"}


def with_radio_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the flags one by one, and hand them to `command` as its `radio` argument."""
    flags = inspect.signature(RadioFlags).parameters
    own = [each for each in inspect.signature(command).parameters.values() if each.name != "radio"]

    @functools.wraps(command)
    def expanded(**arguments: Any) -> None:
        radio = RadioFlags(**{name: arguments.pop(name) for name in flags})
        command(**arguments, radio=radio)

    parameters = [*own, *flags.values()]
    vars(expanded)["__signature__"] = inspect.Signature(parameters)
    expanded.__annotations__ = {each.name: each.annotation for each in parameters}
    return expanded
