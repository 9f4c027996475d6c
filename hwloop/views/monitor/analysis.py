"""From one capture to one reading: all that the page shows of it."""

from dataclasses import replace
from typing import Any

import numpy as np

from hwloop.bench.levels import HARMLESS_CLIPPING, clipping_error, warn_of_level
from hwloop.bench.verdicts import warn_of_misfit
from hwloop.core.arrays import Samples, decibels
from hwloop.core.errors import RadioError
from hwloop.radios.protocol import Capture, RadioInfo
from hwloop.receiver.health.findings import FaultyCaptureError
from hwloop.receiver.measurement import Measurement
from hwloop.receiver.sounding import snapshot_of, sound
from hwloop.receiver.stage import Stage
from hwloop.views.breakdown import breakdown
from hwloop.views.monitor import traces
from hwloop.views.monitor.listening import Listening
from hwloop.views.monitor.programme import Programme

Reading = dict[str, Any]

_LIFETIME = 16


class Analyst:
    """Reads captures of one frame, whose chips were played at `amplitude`.

    Without a `programme`, it reads only what needs no knowledge of the frame.
    """

    def __init__(self, programme: Programme | None, amplitude: float) -> None:
        self._programme, self._amplitude = programme, amplitude
        self._listening: dict[str, Listening] = {}

    def read(self, capture: Capture, info: RadioInfo) -> Reading:
        """Its `signal` is "good", "clipped", "faulty", "none" or "unknown".

        Only a good one has figures. One that is `gathering` lacks those that need more captures.
        """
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
        if capture.clipped > HARMLESS_CLIPPING:
            reading |= {"signal": "clipped", "warnings": [str(clipping_error(capture, info))]}
        else:
            warn_of_level(capture)
            try:
                if self._programme is not None:
                    reading |= {"signal": "good", **self._echo(self._programme, samples, info)}
            except RadioError as error:
                signal = "faulty" if isinstance(error, FaultyCaptureError) else "none"
                reading |= {"signal": signal, "warnings": [str(error)]}
        if reading["signal"] != "good":
            self._listening.clear()
        return reading

    def _echo(self, programme: Programme, samples: Samples, info: RadioInfo) -> Reading:
        stage = programme.stage
        gain_db = info.tx_gain_db + info.rx_gain_db + decibels(self._amplitude**2)
        # Clutter that varies takes many captures to subtract, and the curves cannot wait for them.
        varies = stage.background is not None and stage.background.varies
        quick = replace(stage, background=None) if varies else stage
        listening = self._listening_for("curves", quick, gain_db)
        if (found := listening.take(samples)) is None:
            return {"gathering": True}
        lock, measured = found
        sounding = sound(stage.frame, [snapshot_of(lock)])
        reading: Reading = {
            "profile": traces.range_profile(sounding, gain_db),
            "angle": traces.angle_spectrum(sounding, programme),
            "subtracted": measured.powers is not None,
            "counts_every_echo": measured.counts_every_echo,
            # Without a target, a port may well hear nothing.
            "warnings": [
                fault.message
                for fault in listening.receiver.inspector.faults(of_ports=not programme.away)
            ],
        }
        if not reading["subtracted"]:
            # Starting at the pilots holds the trace still, as an oscilloscope's trigger does.
            reading["iq"] = traces.raw_iq(samples, lock.start, info.sample_rate_hz)
        if programme.away:
            return reading
        if varies:
            listening = self._listening_for("sinr", stage, gain_db, lifetime=1)
            try:
                found = listening.take(samples)
            except RadioError as error:
                del self._listening["sinr"]
                return reading | {"warnings": [*reading["warnings"], str(error)]}
            if found is None:
                return reading | {"gathering": True}
        warn_of_misfit(listening.receiver)
        return reading | {"sinr": _figures(found[1], programme)}

    def _listening_for(
        self, purpose: str, stage: Stage, gain_db: float, lifetime: int = _LIFETIME
    ) -> Listening:
        """A receiver is soon replaced, so that what it has found does not outlast its cause."""
        known = self._listening.get(purpose)
        if known is None or known.gain_db != gain_db or known.measurements >= lifetime:
            known = self._listening[purpose] = Listening(stage, gain_db)
        return known


def _figures(measured: Measurement, programme: Programme) -> Reading:
    return {
        "sinr_db": measured.sinr_db,
        "interval_db": measured.interval_db,
        "pulses": measured.pulses,
        "worst_case_sinr_db": programme.design.design.worst_case_sinr_db,
        "breakdown": list(breakdown(measured)),
    }
