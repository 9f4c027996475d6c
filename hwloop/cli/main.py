"""The `hwloop` program: finds its commands, and turns failures into messages and exit codes."""

import importlib
import logging
import pkgutil
import sys
from contextlib import suppress
from typing import Annotated, NoReturn

import typer
from rich.text import Text

from hwloop.cli import commands
from hwloop.cli.output import WarningPrinter, print_json, stderr
from hwloop.core.errors import HwloopError, InputError, RequirementError
from hwloop.core.release import installed_version
from hwloop.core.shadowing import check_not_shadowed
from hwloop.core.signals import Interrupted, raising_on_signals


class _Stopped(BaseException):
    """Carries a signal's number past typer, which reports every interruption as SIGINT."""


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"hwloop {installed_version()}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Design robust MIMO radar waveforms, transmit them, and measure what comes back."""


class _Group(typer.core.TyperGroup):
    def invoke(self, ctx):  # type: ignore[no-untyped-def]
        try:
            return super().invoke(ctx)
        except Interrupted as interruption:
            raise _Stopped(interruption) from None


def _build_app() -> typer.Typer:
    app = typer.Typer(
        cls=_Group, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
    )
    app.callback()(_root)
    for module in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{module.name}").command
        app.command(module.name)(command)
    return app


def _exit_code(error: Exception) -> int | None:
    """The exit code of a failure that explains itself; None for a bug."""
    if isinstance(error, HwloopError):
        return error.exit_code
    import designer
    import firmware_config
    import sim

    if isinstance(error, designer.ConstraintError):
        return RequirementError.exit_code
    bad_input = (designer.ProblemError, firmware_config.PlanError, sim.WorldError)
    return InputError.exit_code if isinstance(error, (*bad_input, OSError, MemoryError)) else None


def _fail(error: BaseException, message: str, code: int) -> NoReturn:
    message = "\n".join([message, *getattr(error, "__notes__", ())])
    # After a hang-up there is no terminal left to write to.
    with suppress(OSError):
        stderr.print(Text.assemble(("error: ", "bold red"), message))
        if "--json" in sys.argv:
            print_json({"error": message, "exit_code": code})
    sys.exit(code)


def main() -> None:
    for package in ("designer", "firmware_config", "hwloop", "sim"):
        logging.getLogger(package).addHandler(WarningPrinter(logging.WARNING))
    try:
        check_not_shadowed()
        with raising_on_signals():
            _build_app()(prog_name="hwloop")
    except (_Stopped, Interrupted) as stop:
        interruption = stop if isinstance(stop, Interrupted) else stop.args[0]
        _fail(interruption, f"stopped by {interruption}", 128 + interruption.number)
    except Exception as error:
        code = _exit_code(error)
        if code is None:
            raise
        _fail(error, str(error) or "out of memory", code)
