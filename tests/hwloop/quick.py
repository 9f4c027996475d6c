"""A small scene, and the command line in this process, for tests of guards that need many runs."""

import io
import json
import sys
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from types import SimpleNamespace
from unittest import mock

import pytest

import hwloop
from hwloop.cli.main import main
from tests.hwloop.truth import simulated

SMALL = hwloop.parse_scenario(
    {
        "array": {"tx": 2, "rx": 2, "carrier_hz": 3e9},
        "waveform": {"length": 8, "chip_rate_hz": 1.5e6},
        "target": {"angle_deg": 20},
        "noise": {"power": 0.1, "correlation": 0},
        "uncertainty": {"kind": "sphere", "magnitude": [1], "phase_deg": [0], "radius": 0.1},
        "radio": {"samples_per_chip": 2},
    }
)


def command(*arguments, exit_code=0, stdout=None):
    """Like `run_hwloop`, with no new process."""
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["hwloop", *map(str, arguments)]),
        redirect_stdout(stdout or out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as ending,
    ):
        main()
    assert (ending.value.code or 0) == exit_code, err.getvalue()
    assert "Traceback" not in err.getvalue()
    return SimpleNamespace(stdout=out.getvalue(), stderr=err.getvalue())


def stand_in_for_radios(monkeypatch):
    """Give each run a simulator in this process, whatever its URI. Returns a list of the openings.

    Each has the `scenario`, and all that had been `printed` on standard error by then.
    """
    openings = []

    @contextmanager
    def open_radio(scenario, seed):
        printed = getattr(sys.stderr, "getvalue", str)()
        openings.append(SimpleNamespace(scenario=scenario, printed=printed))
        with simulated(scenario, seed) as (radio, _):
            yield radio

    monkeypatch.setattr("hwloop.bench.opening.open_radio", open_radio)
    return openings


def run_of(function, out, scenario=SMALL, *design, **options):
    """The result of `hwloop.transmit`, `loop` or `calibrate`."""
    with simulated(scenario) as (radio, _):
        return function(scenario, *design, **{"pulses": 64} | options, out=out, radio=radio)


@contextmanager
def editing(path):
    data = json.loads(path.read_text())
    yield data
    path.write_text(json.dumps(data))


class Spy:
    """A radio that lists its `calls`, and whose attributes may be replaced."""

    def __init__(self, radio, **replaced):
        self._radio, self._replaced, self.calls = radio, replaced, []

    def __getattr__(self, name):
        found = self._replaced[name] if name in self._replaced else getattr(self._radio, name)
        if not callable(found):
            return found

        def call(*arguments):
            self.calls.append(name)
            return found(*arguments)

        return call
