"""Answers the protocol's requests from a front end, whatever carries them."""

import logging
from collections.abc import Callable
from typing import Any

from sim.cleanness import is_clean
from sim.effects.converters import clipped_share
from sim.errors import WorldError
from sim.front_end import FrontEnd
from sim.wire import messages
from sim.wire.messages import Frames, Refusal, Samples
from sim.wire.requests import Capture, Open, Request, SetRxGain, SetTargetAway, parse_request
from sim.wire.session import Sessions

Reply = tuple[dict[str, Any], Samples | None]


class Service:
    """Tells a client what a radio would: its settings and its samples.

    Of the channel it tells only whether the scene is clean, as a person at the bench would know.
    """

    def __init__(self, front_end: FrontEnd, is_connected: Callable[[bytes], bool]) -> None:
        self._front_end = front_end
        self._sessions = Sessions(is_connected)
        self._max_samples = messages.max_samples(front_end.world.tx, front_end.world.rx)
        self._tx_gain_db = 0.0
        self._clean_scene = is_clean(front_end.world)

    def answer(self, frames: Frames, peer: bytes) -> Frames:
        """The reply to any message at all."""
        number = None
        try:
            header = messages.decode_header(frames)
            number = header["id"] if type(header.get("id")) is int else None
            fields, samples = self._carry_out(parse_request(header), frames, peer)
            return messages.encode({"id": number, "ok": True, **fields}, samples)
        except Refusal as refusal:
            code, message = refusal.code, str(refusal)
        except WorldError as error:
            code, message = "refused", str(error)
        except Exception as error:
            # One request that runs out of memory, or into a bug, must not end the server.
            code, message = "internal", f"{type(error).__name__}: {error}"
            logging.getLogger(__name__).warning("a request failed with %s", message)
        return messages.encode({"id": number, "ok": False, "code": code, "error": message[:500]})

    def _carry_out(self, request: Request, frames: Frames, peer: bytes) -> Reply:
        front_end = self._front_end
        if request.op != "play" and len(frames) > 1:
            raise Refusal("malformed", f"{request.op} takes no samples")
        if request.op == "describe":
            return self._description(), None
        if isinstance(request, Open):
            return self._open(request, peer), None
        self._sessions.check(request.session, peer)
        if isinstance(request, Capture):
            return self._capture(request.count)
        if isinstance(request, SetRxGain):
            front_end.set_gains(self._tx_gain_db, request.rx_gain_db)
        elif isinstance(request, SetTargetAway):
            front_end.set_target_away(request.away)
        elif request.op == "play":
            front_end.play(messages.decode_samples(frames, front_end.world.tx, self._max_samples))
        else:
            front_end.play(None)
            if request.op == "close":
                front_end.set_target_away(False)
                self._sessions.end()
        return {}, None

    def _description(self) -> dict[str, Any]:
        world = self._front_end.world
        per_chip = world.impairments["channels_per_chip"]
        return {
            "tx": world.tx,
            "rx": world.rx,
            "carrier_hz": world.carrier_hz,
            "chip_rate_hz": world.chip_rate_hz,
            "max_samples": self._max_samples,
            "adc_bits": world.impairments["adc_bits"] or None,
            "channels_per_chip": per_chip if 0 < per_chip < max(world.tx, world.rx) else None,
            "tx_gain_range_db": messages.TX_GAIN_RANGE_DB,
            "rx_gain_range_db": messages.RX_GAIN_RANGE_DB,
            "movable_target": True,
            "clean_scene": self._clean_scene,
        }

    def _open(self, request: Open, peer: bytes) -> dict[str, Any]:
        session, front_end = self._sessions.begin(peer), self._front_end
        front_end.play(None)
        front_end.set_target_away(False)
        front_end.tune(request.samples_per_chip)
        front_end.set_gains(request.tx_gain_db, request.rx_gain_db)
        self._tx_gain_db = request.tx_gain_db
        return {
            "session": session,
            "sample_rate_hz": front_end.sample_rate_hz,
            "tuning": front_end.tuning,
            "unit_amplitude": front_end.truth.adc_scale,
        }

    def _capture(self, count: int) -> Reply:
        if count > self._max_samples:
            raise Refusal(
                "too-large", f"{count} samples a channel is past the limit of {self._max_samples}"
            )
        samples, keys = self._front_end.capture(count), self._front_end.world.impairments
        return {"clipped": clipped_share(samples, keys["adc_bits"], keys["clipping"])}, samples
