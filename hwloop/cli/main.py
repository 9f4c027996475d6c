"""The `hwloop` program: finds its commands, and turns failures into messages and exit codes."""

import importlib
import logging
import pkgutil
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, NoReturn

import typer
from rich.text import Text

from hwloop.cli import commands
from hwloop.cli.output import WarningPrinter, print_json, stderr
from hwloop.cli.streams import check_output_arrived, tolerant_streams
from hwloop.core.errors import HwloopError, InputError, RequirementError
from hwloop.core.heap import tune_heap
from hwloop.core.release import installed_version
from hwloop.core.shadowing import check_not_shadowed
from hwloop.core.signals import Interrupted, raising_on_signals
from hwloop.core.terminal_text import printable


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
    stderr.print(Text.assemble(("error: ", "bold red"), printable(message)))
    if "--json" in sys.argv:
        print_json({"error": message, "exit_code": code})
    sys.exit(code)


@contextmanager
def _printing_warnings() -> Iterator[None]:
    """Ours and our libraries', which may quote a file too, all go through one console."""
    printer, last_resort = WarningPrinter(logging.INFO), logging.lastResort
    noting = logging.getLogger("hwloop")
    level = noting.level
    noting.setLevel(logging.INFO)
    loggers = [logging.getLogger(name) for name in ("designer", "firmware_config", "hwloop", "sim")]
    for logger in loggers:
        logger.addHandler(printer)
    logging.lastResort, show = printer, warnings.showwarning
    warnings.showwarning = lambda message, category, filename, lineno, *_, **__: stderr.print(
        warnings.formatwarning(message, category, filename, lineno), end=""
    )
    try:
        yield
    finally:
        logging.lastResort, warnings.showwarning = last_resort, show
        noting.setLevel(level)
        for logger in loggers:
            logger.removeHandler(printer)


def _run() -> None:
    check_not_shadowed()
    tune_heap()
    try:
        with raising_on_signals():
            _build_app()(prog_name="hwloop")
    except SystemExit as ending:
        if not ending.code:
            check_output_arrived()
        raise


def main() -> None:
    with tolerant_streams(), _printing_warnings():
        try:
            _run()
        except (_Stopped, Interrupted) as stop:
            interruption = stop if isinstance(stop, Interrupted) else stop.args[0]
            _fail(interruption, f"stopped by {interruption}", 128 + interruption.number)
        except Exception as error:
            if (code := _exit_code(error)) is None:
                stderr.print(traceback.format_exc(), end="")
                sys.exit(1)
            _fail(error, str(error) or "out of memory", code)
