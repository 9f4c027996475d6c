"""The simulator as a `Radio`."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from firmware_config.levels import DEFAULT_SAMPLES_PER_CHIP
from hwloop.core.arrays import Samples
from hwloop.core.errors import InputError, RadioError
from hwloop.radios.protocol import Capture, RadioInfo
from hwloop.radios.request import RadioRequest
from hwloop.radios.simulator.link import Link
from sim.wire import messages
from sim.wire.messages import Frames, Refusal

Exchange = Callable[[Frames, float], Iterable[Frames]]
"""Sends a request, and gives the replies that arrive within a number of seconds."""

_TIMEOUTS_FOR_WORK = 60
"""A simulator that still answers heartbeats gets this many timeouts to work out a capture."""


def simulator_settings(request: RadioRequest) -> dict[str, Any]:
    """What `request` asks of a simulator, whose gains are relative to its reference."""
    settings = {
        "samples_per_chip": request.samples_per_chip or DEFAULT_SAMPLES_PER_CHIP,
        "tx_gain_db": request.tx_gain_db or 0.0,
        "rx_gain_db": request.rx_gain_db or 0.0,
    }
    ranges = {"tx_gain_db": messages.TX_GAIN_RANGE_DB, "rx_gain_db": messages.RX_GAIN_RANGE_DB}
    for key, (lowest, highest) in ranges.items():
        if not lowest <= settings[key] <= highest:
            raise InputError(
                f"radio.{key} is {settings[key]:g}, and the simulator's range is "
                f"{lowest:g} to {highest:g} dB"
            )
    return settings


class SimulatorRadio:
    """A session with a simulator. `close` mutes it and frees it for other clients.

    With `any_array`, the simulator may have other numbers of antennas than `request`.
    """

    def __init__(
        self, exchange: Exchange, request: RadioRequest, uri: str, any_array: bool = False
    ) -> None:
        self._exchange, self._timeout_s = exchange, request.timeout_s
        self._name = "the simulator" if uri == "sim" else f"the simulator at {uri}"
        self._numbers = itertools.count()
        self._session: str | None = None
        settings = simulator_settings(request)
        try:
            found, _ = self._request("describe", timeouts=2)
            if any_array:
                request = replace(request, tx=found["tx"], rx=found["rx"])
            self._check_match(request, found)
            opened, _ = self._request("open", **settings)
            self._session, self._adc_bits = opened["session"], found["adc_bits"]
            # An older server says nothing of its target or its scene.
            self.movable_target = found.get("movable_target") is True
            self._info = RadioInfo(
                uri=uri,
                board="simulator",
                tx=found["tx"],
                rx=found["rx"],
                carrier_hz=found["carrier_hz"],
                sample_rate_hz=opened["sample_rate_hz"],
                max_samples=found["max_samples"],
                rx_gain_range_db=tuple(found["rx_gain_range_db"]),
                tuning=opened["tuning"],
                channels_per_chip=found["channels_per_chip"],
                settings={"protocol_version": messages.VERSION, "adc_bits": self._adc_bits},
                clean_scene=found.get("clean_scene") is True,
                unit_amplitude=opened.get("unit_amplitude"),
                **settings,
            )
        except (KeyError, TypeError) as error:
            raise RadioError(f"{self._name} sent an incomplete description: {error}") from None

    @property
    def info(self) -> RadioInfo:
        return self._info

    def play(self, frame: Samples) -> None:
        frame = np.asarray(frame)
        if frame.ndim != 2 or len(frame) != self._info.tx:
            raise InputError(
                f"a frame must be shaped ({self._info.tx}, samples), not {frame.shape}"
            )
        self._check_length("frame", frame.shape[1])
        if not np.isfinite(frame).all():
            raise InputError("the frame holds NaN or infinity")
        self._request("play", frame)

    def capture(self, count: int) -> Capture:
        self._check_length("capture", count)
        header, frames = self._request("capture", count=int(count))
        try:
            samples = messages.decode_samples(frames, self._info.rx, count)
        except Refusal as fault:
            raise RadioError(f"{self._name} sent a damaged capture: {fault}") from None
        if samples.shape[1] != count:
            raise RadioError(f"{self._name} sent {samples.shape[1]} samples of {count}")
        return Capture(samples, header.get("clipped", 0.0), self._adc_bits)

    def set_rx_gain(self, gain_db: float) -> None:
        nearest = float(np.clip(gain_db, *self._info.rx_gain_range_db))
        self._request("set_rx_gain", rx_gain_db=nearest)
        self._info = replace(self._info, rx_gain_db=nearest)

    def set_target_away(self, away: bool) -> None:
        """The simulator itself puts the target back when the session ends."""
        if not self.movable_target:
            raise RadioError(f"{self._name} is of an older release, and cannot move the target")
        self._request("set_target_away", away=bool(away))

    def mute(self) -> None:
        self._request("mute", timeouts=2)

    def close(self) -> None:
        # A simulator that cannot be reached radiates nothing, and has no news worth an error.
        with suppress(RadioError):
            self._request("close", timeouts=1)

    def _check_length(self, what: str, count: int) -> None:
        if not 1 <= count <= self._info.max_samples:
            raise InputError(
                f"a {what} must have from 1 to {self._info.max_samples} samples, not {count}"
            )

    def _check_match(self, request: RadioRequest, found: dict[str, Any]) -> None:
        wanted = {
            "array.tx": request.tx,
            "array.rx": request.rx,
            "array.carrier_hz": request.carrier_hz,
            "waveform.chip_rate_hz": request.chip_rate_hz,
        }
        differences = [
            f"{key} is {theirs:.10g} there and {ours:.10g} here"
            for key, ours in wanted.items()
            if not math.isclose(theirs := found[key.partition(".")[2]], ours)
        ]
        if differences:
            raise RadioError(
                f"{self._name} serves another scenario: {'; '.join(differences)}. "
                "Start `hwloop sim` with this one"
            )

    def _request(
        self,
        operation: str,
        samples: Samples | None = None,
        timeouts: float = _TIMEOUTS_FOR_WORK,
        **fields: Any,
    ) -> tuple[dict[str, Any], Frames]:
        number = next(self._numbers)
        header = {"op": operation, "id": number, "session": self._session, **fields}
        for reply in self._exchange(messages.encode(header, samples), timeouts * self._timeout_s):
            header = self._header_of(reply)
            if header.get("id") in (number, None):
                if not header.get("ok"):
                    raise RadioError(f"{self._name} refused to {operation}: {header.get('error')}")
                return header, reply
        raise RadioError(f"{self._name} gave no answer")

    def _header_of(self, reply: Frames) -> dict[str, Any]:
        try:
            header = messages.decode_header(reply)
        except Refusal as fault:
            raise RadioError(f"{self._name} is some other service: {fault}") from None
        if header.get("version") != messages.VERSION:
            raise RadioError(
                f"{self._name} speaks protocol version {header.get('version')}, and this hwloop "
                f"speaks version {messages.VERSION}: install the same release at both ends"
            )
        return header


@contextmanager
def open_session(
    exchange: Exchange, request: RadioRequest, uri: str, any_array: bool = False
) -> Iterator[SimulatorRadio]:
    radio = SimulatorRadio(exchange, request, uri, any_array)
    try:
        yield radio
    finally:
        radio.close()


@contextmanager
def open_remote(request: RadioRequest, any_array: bool = False) -> Iterator[SimulatorRadio]:
    """Use the simulator that is already listening at the request's `tcp://` URI."""
    uri = request.uri
    with (
        Link(uri, request.timeout_s) as link,
        open_session(link.exchange, request, uri, any_array) as radio,
    ):
        yield radio
