"""How a run's figures are shown, and the gate on them."""

import logging
import math
import signal
from typing import TYPE_CHECKING

import typer
from rich.console import Console
from rich.text import Text

import hwloop
from hwloop.cli.output import case_rows, print_json, print_summary, stderr
from hwloop.cli.streams import reader_has_left
from hwloop.core.errors import RequirementError
from hwloop.core.signals import Interrupted

if TYPE_CHECKING:
    from hwloop import Round, RunResult

_log = logging.getLogger(__name__)

_COLUMNS = "{:>5}  {:>9}  {:>8}  {:>16}  {:>7}  {:>7}  {:>5}  {}"


def finish(result: "RunResult", as_json: bool, min_sinr_db: float | None) -> None:
    """Print `result`, and then fail if it is below `min_sinr_db`."""
    best = result.best
    if best.sinr_db == -math.inf:
        _log.warning("the pulses are no stronger than the noise: take more, or use --precision-db")
    if as_json:
        print_json(result.to_dict())
    else:
        print_summary(_summary(result))
    if min_sinr_db is not None and best.sinr_db < min_sinr_db:
        shortfall = (
            f"the measured SINR, {_db(best.sinr_db)} dB, is below the {min_sinr_db:g} dB required"
        )
        stderr.print(Text.assemble(("error: ", "bold red"), shortfall))
        raise typer.Exit(RequirementError.exit_code)


class RoundTable:
    """Prints each round as a row, as soon as it is saved. Figures are in dB.

    A loop that is `endless` is stopped, as by SIGPIPE, once nobody reads the rows.
    """

    def __init__(self, console: Console) -> None:
        self._console, self._started = console, False
        self.endless = False

    def __call__(self, finished: "Round") -> None:
        if not self._started:
            self._started = True
            titles = ("round", "guarantee", "measured", "95% interval", "earlier", "LFM", "paths")
            self._console.print(_COLUMNS.format(*titles, "kept"), style="bold")
        new, earlier, found = finished.new, finished.earlier, finished.found
        self._console.print(
            _COLUMNS.format(
                finished.number,
                _db(new.worst_case_sinr_db),
                _db(new.sinr_db),
                _interval(new.interval_db),
                _db(earlier.sinr_db) if earlier else "",
                _db(finished.lfm.sinr_db),
                len(found["paths"]) if found else "",
                "(cut short)" if not found else "new" if finished.best is new else "earlier",
            )
        )
        if self.endless and reader_has_left():
            raise Interrupted(getattr(signal, "SIGPIPE", signal.SIGINT))


def _summary(result: "RunResult") -> list[tuple[str, str]]:
    from hwloop.designs.designing import resolution_advice
    from hwloop.views.breakdown import breakdown

    best = result.best
    basis = f"95% interval {_interval(best.interval_db)}, {best.pulses:,} pulses"
    rows = [
        ("Measured SINR", f"{_db(best.sinr_db)} dB ({basis})"),
        ("Guarantee", f"{_db(best.worst_case_sinr_db)} dB (worst case in the uncertainty set)"),
    ]
    if best.predicted_sinr_db is not None:
        rows.append(("Predicted", f"{_db(best.predicted_sinr_db)} dB (at the centre of the set)"))
    if interval_db := result.gain_over_lfm_interval_db:
        remark = f"95% interval {_interval(interval_db)}, on the same captures"
        rows.append(("Gain over LFM", f"{result.gain_over_lfm_db:.2f} dB ({remark})"))
    if result.gain_over_lfm_remark:
        rows.append(("Like with like", result.gain_over_lfm_remark))
    rows += [(label, f"{value} ({remark})") for label, value, remark in breakdown(best)]
    rows += case_rows(
        (
            c.name,
            c.sinr_db,
            f"{_db(c.sinr_db)} dB measured, {_db(c.worst_case_sinr_db)} dB guaranteed",
        )
        for c in best.cases
    )
    if result.emulated:
        rows.append(("Board", "emulated: no hardware was used"))
    if virtual := result.virtual_scene:
        rows += virtual.lines().items()
    if result.stop_reason:
        rows.append(("Stopped", result.stop_reason))
    rows.append(("Design", str(result.best_design)))
    ending = "" if result.status == "completed" else f" ({result.status})"
    rows.append(("Run", f"{result.run}{ending}"))
    if advice := resolution_advice(hwloop.load_design(best.design)):
        rows.append(("Note", advice))
    return rows


def _db(level: float) -> str:
    return f"{level:.2f}"


def _interval(interval_db: tuple[float, float]) -> str:
    return " to ".join(map(_db, interval_db))
