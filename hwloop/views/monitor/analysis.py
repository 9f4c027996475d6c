"""From one capture to one reading: all that the page shows of it."""

from dataclasses import replace
from typing import Any

import numpy as np

from hwloop.bench.acquisition import _HARMLESS_CLIPPING, _clipping_error, _warn_of_level
from hwloop.bench.verdicts import warn_of_misfit
from hwloop.core.arrays import Samples
from hwloop.core.errors import RadioError
from hwloop.radios.protocol import Capture, RadioInfo
from hwloop.receiver.receiving import Receiver, without_gain
from hwloop.receiver.sync.lock import Lock
from hwloop.views.breakdown import breakdown
from hwloop.views.monitor import traces
from hwloop.views.monitor.programme import Programme

Reading = dict[str, Any]

_EVERY_PULSE = 2**40
_NO_SIGNAL = (
    "no signal found: the pilots are not in the capture. Check the target, the antennas or cables,"
    " and the gains"
)


class Analyst:
    """Reads captures of one frame, whose chips were played at `amplitude`.

    Without a `programme`, it reads only what needs no knowledge of the frame.
    """

    def __init__(self, programme: Programme | None, amplitude: float) -> None:
        self._programme, self._amplitude = programme, amplitude
        self._gathering: Receiver | None = None

    def read(self, capture: Capture, info: RadioInfo) -> Reading:
        """Its `signal` is "good", "clipped", "none" or "unknown". Only a good one has figures."""
        samples = capture.samples
        if not np.isfinite(samples).all():
            raise RadioError("the radio returned samples that are not finite numbers")
        reading: Reading = {
            "signal": "unknown",
            "levels": traces.levels(capture),
            "spectrum": traces.spectrum(samples, info.sample_rate_hz),
            "iq": traces.raw_iq(samples, 0, info.sample_rate_hz),
            "warnings": [],
        }
        if capture.clipped > _HARMLESS_CLIPPING:
            reading |= {"signal": "clipped", "warnings": [str(_clipping_error(capture, info))]}
        else:
            _warn_of_level(capture)
            try:
                if self._programme is not None:
                    reading |= self._echo(self._programme, samples, info)
            except RadioError as error:
                reading |= {"signal": "none", "warnings": [str(error)]}
        if reading["signal"] != "good":
            self._gathering = None
        return reading

    def _echo(self, programme: Programme, samples: Samples, info: RadioInfo) -> Reading:
        stage = replace(programme.stage, pulses=_EVERY_PULSE)
        gain_db = info.tx_gain_db + info.rx_gain_db + 20 * np.log10(self._amplitude)
        referred = without_gain(samples, gain_db)
        # Clutter that varies takes many captures to subtract, and the curves cannot wait for them.
        varies = stage.background is not None and stage.background.varies
        locks: list[Lock] = []
        receiver = Receiver(
            replace(stage, background=None) if varies else stage,
            on_lock=lambda found, _: locks.extend(found),
        )
        if not receiver.take(referred):
            raise receiver.missed_target or RadioError(_NO_SIGNAL)
        sounding = receiver.sounding()
        reading: Reading = {
            "signal": "good",
            "profile": traces.range_profile(sounding, gain_db),
            "angle": traces.angle_spectrum(sounding, programme),
            "subtracted": receiver.measurements()[0].powers is not None,
        }
        if not reading["subtracted"]:
            # Starting at the pilots holds the trace still, as an oscilloscope's trigger does.
            reading["iq"] = traces.raw_iq(samples, locks[0].start, info.sample_rate_hz)
        if programme.away:
            return reading
        if varies:
            receiver = self._gathering = self._gathering or Receiver(stage)
            receiver.take(referred)
            if not receiver.pulses and receiver.missed_target is None:
                return reading | {"gathering": True}
            self._gathering = None
            if not receiver.pulses:
                return reading | {"warnings": [str(receiver.missed_target)]}
        warn_of_misfit(receiver)
        measured = receiver.measurements()[0]
        reading["sinr"] = {
            "sinr_db": measured.sinr_db,
            "interval_db": measured.interval_db,
            "pulses": measured.pulses,
            "worst_case_sinr_db": programme.design.design.worst_case_sinr_db,
            "breakdown": list(breakdown(measured)),
        }
        return reading
