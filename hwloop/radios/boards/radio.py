"""A board as a `Radio`."""

import math
import secrets
from dataclasses import replace

from firmware_config import Plan, settings
from firmware_config.families import Attribute
from firmware_config.profile import CHANNELS_PER_CHIP, GainRange
from hwloop.core.arrays import Samples
from hwloop.core.errors import InputError
from hwloop.core.signals import deferring_signals
from hwloop.radios.boards.claiming import claim
from hwloop.radios.boards.configuration import Configuration
from hwloop.radios.boards.driver import Driver
from hwloop.radios.boards.link import Link
from hwloop.radios.boards.samples import check_length, dac_counts, to_capture
from hwloop.radios.boards.silence import find_switches, silence
from hwloop.radios.boards.target import EmulatedTarget
from hwloop.radios.protocol import Capture, RadioInfo


class BoardRadio:
    """Nothing is sent before `open`, and `close` must follow it however it ends."""

    def __init__(self, link: Link, plan: Plan) -> None:
        self._link, self._plan = link, plan
        self._driver = Driver(link, plan)
        self._switches = find_switches(link, plan.profile)
        self._configuration = Configuration(link)
        self._target = EmulatedTarget(link, plan.profile)
        self._rx_gains = plan.profile.rx_gain_at(plan.carrier_hz)
        self._tuning = f"{plan.carrier_hz}-{plan.rates.sample_rate_hz}-{secrets.token_hex(6)}"
        self._tx_gain_db = plan.tx_gain_db
        self.closed = False

    def open(self) -> None:
        """Claim the board, mute it, and set it to the plan."""
        plan, configuration = self._plan, self._configuration
        claim(self._link, self._driver, self._switches, plan.profile)
        silence(self._link, self._switches, lambda: None, power_down=False)
        powered = [replace(switch, value=0) for switch in self._switches.power]
        configuration.write(powered)
        self._undo_leftovers()
        self._target.undo_leftover()
        self._driver.start()
        configuration.write(settings.tuning(plan))
        self._driver.synchronise()
        configuration.apply(settings.tx_gains(plan, playing=False))
        configuration.apply(settings.manual_control(plan.profile))
        configuration.confirm([*powered, *settings.sample_rates(plan), *settings.tuning(plan)])
        if limits := self._link.limits(self._first("input", "voltage0", "hardwaregain")):
            self._rx_gains = GainRange(lowest_db=limits[0], step_db=limits[1], highest_db=limits[2])
        configuration.apply(settings.rx_gains(plan, self._rx_gains.nearest(plan.rx_gain_db)))

    @property
    def info(self) -> RadioInfo:
        plan, readings = self._plan, self._configuration.readings
        oscillator = plan.profile.controls.oscillators[-1]
        return RadioInfo(
            uri=self._link.uri,
            board=plan.profile.name,
            tx=plan.tx,
            rx=plan.rx,
            carrier_hz=float(readings[self._first("output", oscillator, "frequency")]),
            sample_rate_hz=float(readings[self._first("input", "voltage0", "sampling_frequency")]),
            samples_per_chip=plan.rates.samples_per_chip,
            max_samples=plan.max_samples,
            tx_gain_db=self._tx_gain_db,
            rx_gain_db=float(readings[self._first("input", "voltage0", "hardwaregain")]),
            rx_gain_range_db=(self._rx_gains.lowest_db, self._rx_gains.highest_db),
            tuning=f"{plan.profile.name}-{self._tuning}",
            channels_per_chip=CHANNELS_PER_CHIP if plan.spans_chips else None,
            serial=self._link.facts.get("hw_serial", ""),
            settings={
                "plan": plan.to_dict(),
                "read_back": {str(attribute): value for attribute, value in readings.items()},
                "context": self._link.facts,
                "iiod_version": self._link.server_version,
            },
        )

    def play(self, frame: Samples) -> None:
        counts = dac_counts(self._plan, frame)
        configuration = self._configuration
        configuration.check_undisturbed()
        # A buffer starts with a burst of whatever was in memory, so the gain rises only after it.
        configuration.apply(settings.tx_gains(self._plan, playing=False))
        self._driver.play(counts)
        configuration.apply(settings.tx_gains(self._plan, playing=True))
        gain = self._first("output", "voltage0", "hardwaregain")
        self._tx_gain_db = float(configuration.readings[gain])

    def capture(self, count: int) -> Capture:
        check_length(self._plan, "capture", count)
        counts = self._driver.capture(self._plan.capture_size(int(count)))
        self._configuration.check_undisturbed()
        return to_capture(self._plan, counts, int(count))

    def set_rx_gain(self, gain_db: float) -> None:
        if math.isnan(gain_db):
            raise InputError("the receive gain is NaN")
        self._configuration.check_undisturbed()
        self._configuration.apply(settings.rx_gains(self._plan, self._rx_gains.nearest(gain_db)))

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
        self._configuration.forget(self._switches.gains)
        with deferring_signals(second_forces=False):
            silence(self._link, self._switches, self._stop_frame, power_down=False)
        if not self._link.lost:
            self._configuration.confirm(self._switches.gains)

    def close(self) -> None:
        """Silence the board, if it was claimed, and let go of it. Raises `NotMuted`, once."""
        if self.closed:
            return
        self.closed = True
        try:
            self._link.settle()
            if self._driver.claimed:
                silence(self._link, self._switches, self._driver.close, power_down=True)
        finally:
            self._target.put_back()
            self._link.close()

    def _first(self, direction: str, channel: str, name: str) -> Attribute:
        return Attribute(self._plan.profile.chips[0], direction, channel, name)

    def _stop_frame(self) -> None:
        # Without its link the buffer cannot be replaced; turning the tones off disconnects it too.
        if not self._link.lost:
            self._driver.stop()

    def _undo_leftovers(self) -> None:
        """Undo what an earlier program may have left on, as far as the board has it."""
        link, profile = self._link, self._plan.profile
        leftovers = settings.leftovers(profile)
        self._configuration.apply(each for each in leftovers if each.attribute in link.attributes)
        for device, direction in ((profile.rx_device, "input"), (profile.tx_devices[0], "output")):
            rate = Attribute(device, direction, "voltage0", "sampling_frequency")
            # The Pluto's FPGA can divide the rate by 8.
            rates = [int(word) for word in link.available(rate).split() if word.isdigit()]
            if len(rates) > 1 and link.read(rate) == min(rates):
                link.write(rate, max(rates))
