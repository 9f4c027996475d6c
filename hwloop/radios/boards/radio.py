"""A board as a `Radio`."""

import math
import secrets
from dataclasses import replace

from firmware_config import Plan, settings
from firmware_config.families import Attribute
from firmware_config.identify import EMULATED_MODEL
from firmware_config.profile import CHANNELS_PER_CHIP
from hwloop.core.arrays import Samples
from hwloop.core.errors import InputError
from hwloop.core.signals import deferring_signals
from hwloop.radios.boards.claiming import claim
from hwloop.radios.boards.configuration import Configuration
from hwloop.radios.boards.converter_link import converter_link_readings
from hwloop.radios.boards.driver import Driver
from hwloop.radios.boards.flow import FlowFlags
from hwloop.radios.boards.leftovers import undo_fpga_filters, undo_leftovers
from hwloop.radios.boards.link import Link
from hwloop.radios.boards.receivers import Receivers
from hwloop.radios.boards.samples import check_capture, dac_counts, to_capture
from hwloop.radios.boards.silence import silence
from hwloop.radios.boards.switches import find_switches
from hwloop.radios.boards.target import EmulatedTarget
from hwloop.radios.boards.waking import power_up, stand_by
from hwloop.radios.protocol import Capture, RadioInfo


class BoardRadio:
    """Nothing is sent before `open`, and `close` must follow it however it ends."""

    def __init__(self, link: Link, plan: Plan) -> None:
        self._link, self._plan = link, plan
        self._driver = Driver(link, plan)
        self._switches = find_switches(link, plan.profile)
        self._configuration = Configuration(link)
        self._target = EmulatedTarget(link, plan.profile)
        self._receivers = Receivers(link, plan, self._configuration)
        self._flags = FlowFlags(link, plan.profile)
        self._found: dict[Attribute, str | float] = {}
        self._tuning = f"{plan.carrier_hz}-{plan.rates.sample_rate_hz}-{secrets.token_hex(6)}"
        self._tx_gain_db = plan.tx_gain_db
        self._playing = self.closed = False

    def open(self) -> None:
        """Claim the board, mute it, and set it to the plan."""
        link, plan, configuration = self._link, self._plan, self._configuration
        claim(link, self._driver, self._switches, plan.profile)
        silence(link, self._switches, power_down=False, let_go=self._driver.close)
        stand_by(configuration, link, self._switches)
        self._found = undo_leftovers(link, self._switches.families) | converter_link_readings(link)
        configuration.watch(self._found)
        power_up(configuration, link, self._switches)
        undo_fpga_filters(link, plan.profile)
        self._target.undo_leftover()
        self._receivers.take_over()
        self._driver.start()
        configuration.write(settings.tuning(plan))
        self._driver.synchronise()
        configuration.apply(settings.tx_gains(plan, playing=False))
        configuration.confirm([*settings.sample_rates(plan), *settings.tuning(plan)])
        self._receivers.set_up()

    @property
    def info(self) -> RadioInfo:
        plan, readings = self._plan, self._configuration.readings
        facts, receivers = self._link.facts, self._receivers
        oscillator = plan.profile.controls.oscillators[-1]
        return RadioInfo(
            uri=self._link.uri,
            board=plan.profile.name,
            tx=plan.tx,
            rx=plan.rx,
            carrier_hz=float(readings[self._first("output", oscillator, "frequency")]),
            sample_rate_hz=float(readings[self._first("input", "voltage0", "sampling_frequency")]),
            samples_per_chip=plan.rates.samples_per_chip,
            max_samples=plan.max_capture_samples,
            tx_gain_db=self._tx_gain_db,
            rx_gain_db=float(readings[self._first("input", "voltage0", "hardwaregain")]),
            rx_gain_range_db=(receivers.gains.lowest_db, receivers.gains.highest_db),
            tuning=f"{plan.profile.name}-{self._tuning}",
            channels_per_chip=CHANNELS_PER_CHIP if plan.spans_chips else None,
            serial=facts.get("hw_serial", ""),
            settings={
                "plan": plan.to_dict() | {"tracking_loops": receivers.tracking},
                "found": _by_name(self._found | receivers.found),
                "read_back": _by_name(readings),
                "context": facts,
                "iiod_version": self._link.server_version,
            },
            emulated=facts.get("hw_model", "").startswith(EMULATED_MODEL),
        )

    def play(self, frame: Samples) -> None:
        counts = dac_counts(self._plan, frame)
        configuration = self._configuration
        configuration.check_undisturbed()
        # A buffer starts with a burst of whatever was in memory, so the gain rises only after it.
        self._playing = False
        configuration.apply(settings.tx_gains(self._plan, playing=False))
        self._driver.play(counts)
        configuration.apply(settings.tx_gains(self._plan, playing=True))
        self._playing = True
        gain = self._first("output", "voltage0", "hardwaregain")
        self._tx_gain_db = float(configuration.readings[gain])

    def capture(self, count: int) -> Capture:
        check_capture(self._plan, count)
        self._flags.clear()
        counts = self._driver.capture(self._plan.capture_size(int(count)))
        overflow, underflow = self._flags.read()
        self._configuration.check_undisturbed()
        return replace(
            to_capture(self._plan, counts, int(count)),
            overflow=overflow,
            # The empty buffer that keeps the board claimed has always run dry.
            underflow=underflow if self._playing else None,
        )

    def set_rx_gain(self, gain_db: float) -> None:
        if math.isnan(gain_db):
            raise InputError("the receive gain is NaN")
        self._configuration.check_undisturbed()
        # The DC loops must settle on the receiver's own offset, and not on the frame's mean.
        self._configuration.apply(settings.tx_gains(self._plan, playing=False))
        self._receivers.set_gain(gain_db)
        self._configuration.apply(settings.tx_gains(self._plan, playing=self._playing))

    @property
    def movable_target(self) -> bool:
        return self._target.movable

    def set_target_away(self, away: bool) -> None:
        """No queued block outlives this, since each capture has a new buffer."""
        self._target.set_away(away)

    def mute(self) -> None:
        """The LO stays locked and the board stays claimed, so that measured phases still hold."""
        if self.closed:
            return
        self._playing = False
        self._configuration.forget(self._switches.gains)
        with deferring_signals(second_forces=False):
            silence(
                self._link,
                self._switches,
                self._stop_frame,
                power_down=False,
                let_go=self._driver.close,
            )
        if not self._link.lost:
            self._configuration.confirm(self._switches.gains)

    def close(self) -> None:
        """Silence the board, if it was claimed, put its receivers back, and let go of it.

        Raises `NotMuted`, once.
        """
        if self.closed:
            return
        self.closed = True
        try:
            self._link.settle()
            if self._driver.claimed:
                silence(
                    self._link,
                    self._switches,
                    self._driver.close,
                    power_down=True,
                    let_go=self._driver.close,
                    then=self._receivers.put_back,
                )
        finally:
            self._target.put_back()
            self._link.close()

    def _first(self, direction: str, channel: str, name: str) -> Attribute:
        return Attribute(self._plan.profile.chips[0], direction, channel, name)

    def _stop_frame(self) -> None:
        # Without its link the buffer cannot be replaced; turning the tones off disconnects it too.
        if not self._link.lost:
            self._driver.stop()


def _by_name(readings: dict[Attribute, str | float]) -> dict[str, str | float]:
    return {str(attribute): value for attribute, value in readings.items()}
