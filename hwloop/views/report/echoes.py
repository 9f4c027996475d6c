"""Analyses of one design's echoes, from a run's recorded samples alone."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from designer import analysis
from hwloop.core.arrays import Samples
from hwloop.core.errors import InputError
from hwloop.core.progress import Progress, silent
from hwloop.designs.case_views import likeliest
from hwloop.designs.record import DesignRecord, load_design
from hwloop.receiver.sounding import snapshot_of, sound
from hwloop.receiver.sync.lock import Lock
from hwloop.runs.latest import MEASURING, latest_run
from hwloop.runs.run import open_run
from hwloop.runs.stages import StageFolder
from hwloop.views.report.choice import choose_stage

_SPECTRUM_CHIPS = 128


@dataclass(frozen=True, eq=False)
class Echoes:
    """The echoes of `design` in one stage of a run.

    `pulse_outputs` is its filter's output on each pulse, and `quiet_outputs` on quiet windows that
    share no chip. Both come from every good capture. The rest comes from the last of them, since
    captures share no phase. Delay 0 is the direct path.
    """

    design: DesignRecord
    pulse_outputs: Samples = field(repr=False)
    quiet_outputs: Samples = field(repr=False)
    _lock: Lock = field(repr=False)
    _code: int = field(repr=False)
    _chip_rate_hz: float = field(repr=False)
    _joined: int = field(default=1, repr=False)
    _clutter_ratio: float = field(default=0.0, repr=False)

    @property
    def unwanted_outputs(self) -> Samples:
        """`quiet_outputs`, raised to hold the power of any clutter that a background leaves."""
        return self.quiet_outputs * float(np.sqrt(1 + self._clutter_ratio))

    def detection(
        self, false_alarm_rates: ArrayLike | None = None, *, loss_db: float = 0.0
    ) -> analysis.DetectionCurve:
        """The share of pulses above the threshold that `unwanted_outputs` set for each rate.

        With `loss_db`, the pulses are weakened by that much and their noise is made up again from
        half of those outputs. The other half sets the thresholds.
        """
        if not 0 <= loss_db < np.inf:
            raise InputError(f"loss_db must be a number from 0 up, not {loss_db}")
        pulses, quiet = self.pulse_outputs, self.unwanted_outputs
        if loss_db:
            count, kept = min(len(pulses), len(quiet) // 2), 10 ** (-loss_db / 10)
            spread = np.arange(count) * len(pulses) // count
            pulses = np.sqrt(kept) * pulses[spread] + np.sqrt(1 - kept) * quiet[1::2][:count]
            quiet = quiet[::2]
        return analysis.measured_detection(pulses, quiet, false_alarm_rates)

    def range_doppler(self, *, taper: str = "hann") -> analysis.RangeDopplerMap:
        """The filter's output power at each delay that was searched for echoes, and each Doppler.

        The Dopplers span the frame rate, about the Doppler that the pilots show.
        """
        lock, frame, weights = self._lock, self._lock.frame, self.design.filter
        # Short captures are joined into one lock, but only the frames of one are evenly spaced.
        lock = replace(lock, chips=lock.chips[: len(lock.chips) // self._joined])
        reach, taps, starts = frame.max_delay, weights.shape[1], frame.pulse_starts[self._code]
        windows = [
            sign * lock.stretch(range(start - reach, start + reach + taps))
            for start, sign in zip(starts, frame.pulse_signs, strict=True)
        ]
        frame_rate_hz = self._chip_rate_hz / frame.length
        cell_hz = frame_rate_hz / len(lock.chips)
        cells = analysis.range_doppler_map(
            np.stack(windows, axis=1).reshape(-1, *windows[0].shape[1:]),
            weights,
            frame_rate_hz,
            first_chip=-reach,
            taper=taper,
            offsets_s=starts / self._chip_rate_hz,
            center_hz=round(lock.cycles_per_chip * self._chip_rate_hz / cell_hz) * cell_hz,
        )
        whole = np.abs(cells.delays) <= reach
        return analysis.RangeDopplerMap(
            cells.delays[whole], cells.dopplers_hz, cells.power[:, whole]
        )

    def impulse_response(self) -> tuple[np.ndarray, Samples]:
        """Delays in chips, and the least-squares fit to the pilots at each, (delays, rx, tx)."""
        fit = sound(self._lock.frame, [snapshot_of(self._lock)]).fit
        return np.array(fit.regression.delays), fit.all_taps()

    def noise_spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        """Frequencies in hertz, and the quiet chips' density there, whose mean is their power."""
        quiet = self._lock.quiet()
        size = min(_SPECTRUM_CHIPS, quiet.shape[-1])
        taper = np.hanning(size + 2)[1:-1]
        segments = sliding_window_view(quiet, size, axis=-1)[:, :, :: size // 2]
        density = np.mean(np.abs(np.fft.fft(segments * taper)) ** 2, axis=(0, 1, 2))
        frequencies_hz = np.fft.fftfreq(size, 1 / self._chip_rate_hz)
        return np.fft.fftshift(frequencies_hz), np.fft.fftshift(density) / np.sum(taper**2)


def read_echoes(
    run: str | Path,
    *,
    round: int | None = None,
    design: str | None = None,
    progress: Progress = silent,
) -> Echoes:
    """Synchronise a run's recordings again, however it ended. Raises InputError.

    A loop's `round` counts from 1, and is by default the last that finished. `design` is "design",
    "earlier" or "lfm", and by default the one that the round kept.
    """
    opened = open_run(latest_run(run, MEASURING))
    folder, name = choose_stage(opened, round, design)
    return echoes_in(folder, name, opened.scenario().waveform.chip_rate_hz, progress)


def echoes_in(folder: StageFolder, name: str, chip_rate_hz: float, progress: Progress) -> Echoes:
    code, captures = folder.names.index(name), len(folder.captures())
    record = likeliest(load_design(folder.design_path(name)))
    conjugate, taps = record.filter.conj(), record.filter.shape[1]
    pulses: list[Samples] = []
    quiet: list[Samples] = []
    latest: deque[tuple[Lock, int]] = deque(maxlen=1)

    def keep(locks: Sequence[Lock], joined: int) -> None:
        lock = locks[code]
        windows = sliding_window_view(lock.quiet(), taps, axis=-1)[:, :, ::taps].swapaxes(1, 2)
        quiet.append(np.tensordot(windows, conjugate, 2).ravel())
        pulses.append(np.tensordot(lock.pulses(code, taps), conjugate, 2).ravel())
        latest.append((lock, joined))
        progress("Reading the captures", len(pulses) * joined, captures)

    progress("Reading the captures", 0, captures)
    tally = folder.replay(on_lock=keep).tallies[code]
    if not latest:
        raise InputError(f"{folder.path} has no good capture")
    outputs = np.concatenate(pulses), np.concatenate(quiet)
    (lock, joined), ratio = latest[0], tally.leftover.power / tally.quiet.mean
    return Echoes(record, *outputs, lock, code, chip_rate_hz, joined, ratio)
