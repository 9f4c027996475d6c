"""The ADRV9009, under a driver that synchronises its transceivers itself."""

import errno
from functools import partial

from firmware_config import Profile
from sim.iiod.cells import (
    BuiltInTone,
    Cell,
    Choice,
    Computed,
    HeldGain,
    constant,
    switch,
)
from sim.iiod.registers import Registers
from sim.iiod.transceiver import Transceiver
from sim.iiod.tree import Channel, Device, with_limits
from sim.iiod.wire import Command, Refusal

LINK_RUNNING = ("opt_post_running_stage", 0)


class Adrv9009(Transceiver):
    """`link` is the state and the error number of its JESD204 link to the FPGA."""

    def __init__(self, profile: Profile, name: str) -> None:
        super().__init__(profile, name, ("manual", "slow_attack"))
        assert profile.fixed_rates
        self._rates = profile.fixed_rates
        self.rx_lo = self.tx_lo = self._oscillator("tx", "rx")
        self.power_down = [switch(False) for _ in self.tx_gains]
        self.rx_power_down = [switch(False) for _ in self.rx_gains]
        self.state = Choice("radio_on", ("radio_on", "radio_off"))
        self.tone = BuiltInTone(3)
        self.link = LINK_RUNNING
        self.tx_gains = [
            HeldGain(gain.value, gain.gains, active=partial(self._active, port))
            for port, gain in enumerate(self.tx_gains)
        ]

    @property
    def rx_rate_hz(self) -> float:
        return self._rates.rx_hz

    @property
    def tx_rate_hz(self) -> float:
        return self._rates.tx_hz

    def admit(self, command: Command) -> None:
        if self.link != LINK_RUNNING and not command.attribute.startswith("jesd204"):
            raise Refusal(errno.EBUSY)

    def device(self) -> Device:
        receivers, transmitters = (
            {
                "sampling_frequency": constant(round(rate_hz)),
                "rf_bandwidth": constant(round(rate_hz / 1.2288)),
            }
            for rate_hz in (self.rx_rate_hz, self.tx_rate_hz)
        )
        channels = [Channel("altvoltage0", "output", {"frequency": self.tx_lo}, "TRX_LO")]
        for port, gain in enumerate(self.tx_gains):
            own: dict[str, Cell] = {"hardwaregain": gain, "powerdown": self.power_down[port]}
            receiver = self._receiver_cells(port) | {"powerdown": self.rx_power_down[port]}
            channels += [
                Channel(f"voltage{port}", "input", receivers | receiver),
                Channel(f"voltage{port}", "output", transmitters | own),
            ]
        state = with_limits(ensm_mode=self.state) | {
            "jesd204_fsm_ctrl": constant(1),
            "jesd204_fsm_state": Computed(lambda: self.link[0]),
            "jesd204_fsm_error": Computed(lambda: str(self.link[1])),
        }
        debug: dict[str, Cell] = {"bist_tone": self.tone, "direct_reg_access": Registers()}
        return Device(self.name, channels, {"device": state, "debug": debug})

    def _active(self, port: int) -> bool:
        return self.running and not self.power_down[port].value
