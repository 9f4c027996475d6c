"""Send a frame through a cabled radio, and get back as many fresh copies as are wanted."""

import logging
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hwloop.core.arrays import Samples, decibels
from hwloop.core.errors import RadioError
from hwloop.radios.protocol import Capture, Radio, target_mover
from hwloop.radios.virtual.aligning import Arrival, align
from hwloop.radios.virtual.reel import Reel, wind
from hwloop.radios.virtual.searching import rough_offset, search
from hwloop.radios.virtual.wiring import CableError, TooWeak, check_not_mirrored, check_wiring

_log = logging.getLogger(__name__)

_POOR_SNR_DB, _USELESS_SNR_DB, _BEST_SNR_DB = 20.0, -3.0, 120.0
_COSTLY_DB = 0.5
_FEWEST_PERIODS, _MOST_VALUES_A_CAPTURE = 4, 2**21
_TRIES = 3
_GAIN_STEP_DB, _HIGHEST_PEAK = 15.0, 0.6
_MORE_SIGNAL = "Use less attenuation, or raise --tx-gain-db or --rx-gain-db"


@dataclass(frozen=True, eq=False)
class Returned:
    """`rows` (rows, periods, samples) as captured, and each port's reference `amplitudes`.

    Both are zero if the receivers clipped so hard that the references could not be followed.
    """

    rows: Samples
    amplitudes: NDArray[np.floating]
    clipped: float


class Cables:
    """The first `ports` of `radio`. `snr_db` has each one's SNR a chip, in the latest capture.

    With `auto_gain`, the RX gain is raised before a signal is given up for lost.
    """

    def __init__(self, radio: Radio, ports: int, amplitude: float, auto_gain: bool) -> None:
        self._radio, self._amplitude, self._auto_gain = radio, amplitude, auto_gain
        self.ports = ports
        self.snr_db: list[float] = []
        self._reels: list[Reel] = []
        self._playing: Reel | None = None
        self._rows = 0
        self._offset: float | None = None
        self._peak, self._warned = 0.0, False

    @property
    def headroom_db(self) -> float:
        """How far the RX gain could have been raised in the latest capture, without clipping."""
        return 20 * math.log10(_HIGHEST_PEAK / max(self._peak, 1e-6))

    def play(self, frame: Samples) -> None:
        info = self._radio.info
        reels = wind(frame, self.ports, info.samples_per_chip, self._amplitude, info.max_samples)
        self._reels, self._rows = reels, len(frame)
        self._load(reels[0])

    def take(self, periods: int) -> Returned:
        """So many periods of every row, each captured now and used once."""
        tries = 0
        while True:
            try:
                return self._take(periods)
            except CableError as error:
                self._offset = None
                if isinstance(error, TooWeak) and self._raise_gain():
                    continue
                if (tries := tries + 1) == _TRIES:
                    # Only a simulated radio can move a target.
                    hint = ". `hwloop sim` stands for cables only if it is started with --cabled"
                    raise CableError(f"{error}{hint * bool(target_mover(self._radio))}") from None

    def warn_of_noise(self, cost_db: float = 0.0) -> None:
        """Say once if the SNR is poor: for any scene, or since the noise costs `cost_db`."""
        poor = [port for port, snr_db in enumerate(self.snr_db) if snr_db < _POOR_SNR_DB]
        costly = cost_db > _COSTLY_DB
        if (poor or costly) and not self._warned:
            self._warned = True
            _log.warning(
                "the cable SNR is poor (%s), so the cable's noise %s. %s",
                self._snr_of(poor or list(range(self.ports))),
                f"costs {cost_db:.1f} dB in this scene" if costly else "adds to the scene's",
                _MORE_SIGNAL,
            )

    def _take(self, periods: int) -> Returned:
        size = self._reels[0].row_samples
        parts, powers, clipped = [], [], 0.0
        for reel in self._reels:
            if reel is not self._playing:
                self._load(reel)
            rows = np.empty((reel.turns.shape[1], self.ports, periods, size), np.complex64)
            done = 0
            while done < periods:
                capture = self._capture(reel, periods - done)
                clipped = max(clipped, capture.clipped)
                try:
                    arrivals = self._arrivals(capture, reel)
                except CableError:
                    if not capture.clipped:
                        raise
                    nothing = np.zeros((self._rows, periods, size), np.complex64)
                    return Returned(nothing, np.zeros(self.ports), clipped)
                count = min(periods - done, arrivals[0].rows.shape[1])
                for port, arrival in enumerate(arrivals):
                    rows[:, port, done : done + count] = arrival.rows[:, :count]
                powers.append([arrival.power for arrival in arrivals])
                done += count
            parts.append(rows.reshape(-1, periods, size))
        return Returned(
            np.concatenate(parts)[: self._rows], np.mean(powers, axis=0) ** 0.5, clipped
        )

    def _load(self, reel: Reel) -> None:
        frame = np.zeros((self._radio.info.tx, reel.length), np.complex64)
        frame[: self.ports] = reel.turns.reshape(self.ports, -1)
        self._playing = None
        self._radio.play(frame)
        self._playing = reel

    def _capture(self, reel: Reel, periods: int) -> Capture:
        info = self._radio.info
        comfortable = max(_FEWEST_PERIODS, _MOST_VALUES_A_CAPTURE // (info.rx * reel.length))
        # One period more than is needed, since the capture starts partway through one.
        wanted = min(max(periods, _FEWEST_PERIODS), comfortable) + 1
        capture = self._radio.capture(min(wanted, info.max_samples // reel.length) * reel.length)
        samples = np.ascontiguousarray(capture.samples[: self.ports], np.complex64)
        self._peak = float(np.abs(samples.view(np.float32)).max())
        if not math.isfinite(self._peak):
            raise RadioError("the radio returned samples that are not finite numbers")
        return Capture(samples, capture.clipped, capture.adc_bits)

    def _arrivals(self, capture: Capture, reel: Reel) -> list[Arrival]:
        samples, per_chip = capture.samples, reel.samples_per_chip
        offset = rough_offset(samples, reel) if self._offset is None else self._offset
        shares = search(samples, reel, offset)
        try:
            check_wiring(shares, samples, per_chip)
        except TooWeak:
            check_not_mirrored(search(samples.conj(), reel, 0.0))
            raise
        arrivals = [
            align(row, reel, port, int(shares[port, port].argmax()))
            for port, row in enumerate(samples)
        ]
        # A silence can round to exact zeros, while a signal still suffers the ADC's steps.
        rounding = 4.0 ** (1 - capture.adc_bits) / (6 * per_chip) if capture.adc_bits else 1e-30
        snrs = [each.power / max(each.noise, rounding) for each in arrivals]
        self.snr_db = [float(np.clip(decibels(snr), -_BEST_SNR_DB, _BEST_SNR_DB)) for snr in snrs]
        if useless := [port for port, db in enumerate(self.snr_db) if db < _USELESS_SNR_DB]:
            raise TooWeak(
                f"the cable SNR is too poor to use ({self._snr_of(useless)}). {_MORE_SIGNAL}"
            )
        for port, arrival in enumerate(arrivals):
            if not arrival.steady:
                raise CableError(
                    f"the signal on RX{port + 1} fades or slips within a capture: a connector is"
                    " loose, the radio drops samples at this rate, or its sample clocks differ"
                )
        self._offset = arrivals[0].cycles_per_sample
        return arrivals

    def _raise_gain(self) -> bool:
        before_db, step_db = self._radio.info.rx_gain_db, min(_GAIN_STEP_DB, self.headroom_db)
        if self._auto_gain and step_db > 3:
            self._radio.set_rx_gain(before_db + step_db)
        return self._radio.info.rx_gain_db > before_db

    def _snr_of(self, ports: list[int]) -> str:
        return ", ".join(f"{self.snr_db[p]:.0f} dB from TX{p + 1} to RX{p + 1}" for p in ports)
