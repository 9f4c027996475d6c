"""The panels that show one design, for a sheet or a page to arrange."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from matplotlib.axes import Axes

import designer
from designer import analysis
from designer.constraints.combining import output_limit_of
from hwloop.designs.record import DesignRecord
from hwloop.designs.scene import (
    Directions,
    nominal_echo,
    output_profile,
    reaches,
    scan,
    target_steering,
)
from hwloop.views.plots.comparison import compare_with_stock, draw_comparison
from hwloop.views.plots.detection import draw_detection
from hwloop.views.plots.patterns import draw_patterns
from hwloop.views.plots.pulse import draw_code_phases, draw_range_profiles, draw_spectra
from hwloop.views.plots.scene import draw_scene
from hwloop.views.plots.surfaces import draw_ambiguity

_REFERENCE = "steered LFM"
_DOPPLER_CELLS = 8
_TELLING_SINR_DB = 16.0
_MISSED_DB = 0.5


class DesignPanels:
    """Each method draws one panel of `record` on the Axes that it is given.

    `directions` are by default those that the design's scenario believes in.
    """

    def __init__(self, record: DesignRecord, directions: Directions | None = None) -> None:
        self._record = record
        self._directions = directions or Directions.believed(record)
        self._steering = target_steering(record)
        self._chip_rate_hz = record.scenario.waveform.chip_rate_hz
        self._carrier_hz = record.scenario.array.carrier_hz
        self._output = output_limit_of(record.problem.constraints)

    def __iter__(self) -> Iterator[Callable[[Axes], None]]:
        yield from (self.comparison, self.detection, self.code)
        yield from (self.transmit_pattern, self.transmit_receive_pattern, self.spectrum)
        yield from (self.range_profile, self.autocorrelation, self.cross_ambiguity)
        yield from (self.scene, self.ambiguity)

    def scene(self, axes: Axes) -> None:
        # A loop replaces the scenario's paths with those that it finds, and these are not drawn.
        title = f"The {'scenario' if self._record.measured else 'scene'} from above"
        draw_scene(axes, self._record.scenario, title=title)

    def comparison(self, axes: Axes) -> None:
        bound_db = self._record.design.upper_bound_db
        if self._output:
            title = "Guarantee, with output sidelobes limited"
            marked = {self._marked(name): level for name, level in self._guarantees_db.items()}
            draw_comparison(axes, marked, bound_db, title=title)
        elif self._record.problem.constraints:
            title = "Guarantee; the stock codes are unconstrained"
            draw_comparison(axes, self._guarantees_db, bound_db, title=title)
        else:
            draw_comparison(axes, self._guarantees_db, bound_db)

    def detection(self, axes: Axes) -> None:
        """Strong echoes are all detected, so they are compared after a loss that they share."""
        excess_db = max(self._guarantees_db.values()) - _TELLING_SINR_DB
        loss_db = 5 * math.ceil(excess_db / 5) if excess_db > 0 else 0
        sinrs_db = {name: level_db - loss_db for name, level_db in self._guarantees_db.items()}
        title = "Worst-case detection" + (f", echo {loss_db} dB weaker" if loss_db else "")
        draw_detection(axes, sinrs_db, title=title)

    def code(self, axes: Axes) -> None:
        par_db = analysis.par_db(self._record.code)
        draw_code_phases(axes, self._record.code, title=f"Code: PAR {par_db:.1f} dB")

    def transmit_pattern(self, axes: Axes) -> None:
        angles_deg, toward, _ = self._scan
        patterns_db = {
            name: analysis.transmit_pattern_db(design.code, toward)
            for name, design in self._pair.items()
        }
        draw_patterns(axes, angles_deg, patterns_db, *self._directions, title="Transmit pattern")

    def transmit_receive_pattern(self, axes: Axes) -> None:
        angles_deg, toward, back = self._scan
        patterns_db = {
            name: analysis.transmit_receive_pattern_db(design.code, design.filter, toward, back)
            for name, design in self._pair.items()
        }
        title = "Transmit-receive pattern at delay 0"
        draw_patterns(axes, angles_deg, patterns_db, *self._directions, title=title)

    def spectrum(self, axes: Axes) -> None:
        codes = {name: design.code for name, design in self._pair.items()}
        notches_hz = [
            (notch.from_hz, notch.to_hz) for notch in self._record.scenario.constraints.notch
        ]
        draw_spectra(axes, codes, self._chip_rate_hz, notches_hz)

    def range_profile(self, axes: Axes) -> None:
        own = self.profiles["design"]
        if own is None:
            _say(axes, "The filter gives no output for the nominal echo.")
            return
        title = "Output range profile"
        if len(own.delays) > 1:
            title += f": {_lobes(own.resolution_chips, own.peak_sidelobe_db)}"
        draw_range_profiles(
            axes,
            {name: each.magnitude for name in self._pair if (each := self.profiles[name])},
            self._output.level_db if self._output else None,
            first_delay=int(own.delays[0]),
            title=title,
            chip_rate_hz=self._chip_rate_hz,
        )

    def autocorrelation(self, axes: Axes) -> None:
        if self._is_silent_toward_target(axes):
            return
        code, steering = self._record.code, self._steering
        profiles = {
            name: analysis.autocorrelation(design.code, steering)
            for name, design in self._pair.items()
        }
        title = "Autocorrelation"
        if code.shape[1] > 1:
            chips = analysis.range_resolution_chips(code, steering)
            title += f": {_lobes(chips, analysis.peak_sidelobe_db(code, steering))}"
        limit_db = self._record.scenario.constraints.sidelobe_db
        draw_range_profiles(axes, profiles, limit_db, title=title, chip_rate_hz=self._chip_rate_hz)

    def ambiguity(self, axes: Axes) -> None:
        if not self._is_silent_toward_target(axes):
            surface = analysis.ambiguity(self._record.code, self._steering, self._dopplers)
            draw_ambiguity(
                axes,
                surface,
                self._chip_rate_hz,
                title="Ambiguity function of the code alone",
                carrier_hz=self._carrier_hz,
            )

    def cross_ambiguity(self, axes: Axes) -> None:
        echo, name = nominal_echo(self._record)
        if not echo.any():
            _say(axes, "The code has no echo at the center of the set.")
            return
        surface = analysis.cross_ambiguity(echo, self._record.filter, self._dopplers)
        title = f"Cross-ambiguity of the filter and {name}"
        draw_ambiguity(axes, surface, self._chip_rate_hz, title=title, carrier_hz=self._carrier_hz)

    @cached_property
    def designs(self) -> dict[str, designer.Design]:
        """The design, and then the stock codes."""
        return {"design": self._record.design, **compare_with_stock(self._record)}

    @cached_property
    def profiles(self) -> dict[str, analysis.RangeProfile | None]:
        """The range profile of each of `designs`."""
        return {name: output_profile(self._record.problem, it) for name, it in self.designs.items()}

    def _marked(self, name: str) -> str:
        profile, output = self.profiles[name], self._output
        missed = profile and output and profile.peak_sidelobe_db > output.level_db + _MISSED_DB
        return f"{name}\n(over the limit)" if missed else name

    @property
    def _pair(self) -> dict[str, designer.Design]:
        return {name: it for name, it in self.designs.items() if name in ("design", _REFERENCE)}

    @property
    def _guarantees_db(self) -> dict[str, float]:
        return {name: design.worst_case_sinr_db for name, design in self.designs.items()}

    @cached_property
    def _scan(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return scan(self._record, self._directions.target_deg)

    @property
    def _dopplers(self) -> np.ndarray:
        span = min(0.5, _DOPPLER_CELLS / self._record.problem.length)
        return np.linspace(-span, span, 129 if self._record.problem.window <= 8192 else 33)

    def _is_silent_toward_target(self, axes: Axes) -> bool:
        silent = not reaches(self._record.code, self._steering)
        if silent:
            _say(axes, "The code sends nothing toward the target.")
        return silent


def _lobes(chips: float, sidelobe_db: float) -> str:
    return f"{chips:.1f} chips, sidelobe {sidelobe_db:.1f} dB"


def _say(axes: Axes, message: str) -> None:
    axes.set_axis_off()
    axes.text(0.5, 0.5, message, ha="center", va="center", transform=axes.transAxes)
