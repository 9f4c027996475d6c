"""The AD9361, AD9363 and AD9364."""

import re

from firmware_config import Profile
from sim.iiod.cells import (
    BuiltInTone,
    Cell,
    Choice,
    Computed,
    Number,
    constant,
    decimal,
    integer,
    switch,
)
from sim.iiod.dc_offset import DcOffset
from sim.iiod.registers import Registers
from sim.iiod.transceiver import Transceiver
from sim.iiod.tree import Channel, Device, with_limits
from sim.iiod.wire import Command, Refusal

_LOWEST_RATE_WITHOUT_FIR_HZ = 25_000_000 // 12
_LAST_SYNC_STEP = 5
_CALIBRATION_MODES = ("auto", "manual", "manual_tx_quad")
_CALIBRATIONS = ("tx_quad", "rf_dc_offs", "rssi_gain_step")
_SHARED = {
    *("sampling_frequency", "sampling_frequency_available"),
    *("rf_bandwidth", "rf_bandwidth_available"),
    *("gain_control_mode_available", "rf_port_select_available"),
    *("quadrature_tracking_en", "rf_dc_offset_tracking_en", "bb_dc_offset_tracking_en"),
}


class Ad936x(Transceiver):
    def __init__(self, profile: Profile, name: str) -> None:
        super().__init__(profile, name, ("manual", "fast_attack", "slow_attack", "hybrid"))
        self.rx_lo, self.tx_lo = self._oscillator("rx"), self._oscillator("tx")
        # The synthesiser locks anew when it is powered up.
        self.power_down = [switch(False, lambda: self.retune("tx"))] * len(self.tx_gains)
        self.rx_power_down = [switch(False, lambda: self.retune("rx"))] * len(self.rx_gains)
        self.state = Choice("fdd", ("sleep", "wait", "alert", "fdd"))
        self.tone = BuiltInTone(4)
        self._tracking = [self._tracking[0]] * len(self.rx_gains)
        self._dc = DcOffset(self.rx_lo, self.rx_gains, self._tracking[0])
        self._calibration_mode = "auto"
        self._ports = {
            "rx": Choice("A_BALANCED", ("A_BALANCED", "B_BALANCED", "C_BALANCED")),
            "tx": Choice("A", ("A", "B")),
        }
        self._fir_taps, self._fir_decimation, self._fir_on = 0, 1, False
        self._rate = Number(
            min(30_720_000, self._rate_limits()[1]),
            self._rate_limits,
            parse=lambda text: int(decimal(text)),
            changed=lambda: self._move_clocks("tx", "rx"),
        )

    @property
    def rx_rate_hz(self) -> float:
        return self._rate.value

    @property
    def tx_rate_hz(self) -> float:
        return self._rate.value

    def connected(self, direction: str) -> bool:
        return self._ports[direction].value.startswith("A")

    def dc_offset(self, port: int) -> complex:
        return self._dc.offset(port)

    def admit(self, command: Command) -> None:
        if command.verb == "WRITE":
            asleep = self.state.value == "sleep" and command.scope != "debug"
            if asleep and command.attribute != "ensm_mode":
                raise Refusal
            self._dc.track()

    def device(self) -> Device:
        receivers = with_limits(
            sampling_frequency=self._rate,
            rf_bandwidth=Number(18_000_000, lambda: (200e3, 56e6)),
            rf_port_select=self._ports["rx"],
        )
        transmitters = with_limits(
            sampling_frequency=self._rate,
            rf_bandwidth=Number(18_000_000, lambda: (200e3, 40e6)),
            rf_port_select=self._ports["tx"],
        ) | {"rssi": constant("0.00 dB")}
        rx_lo = with_limits(frequency=self.rx_lo) | {"powerdown": self.rx_power_down[0]}
        tx_lo = with_limits(frequency=self.tx_lo) | {"powerdown": self.power_down[0]}
        fir = Computed(lambda: str(int(self._fir_on)), self._enable_fir)
        channels = [
            Channel("altvoltage0", "output", rx_lo, "RX_LO"),
            Channel("altvoltage1", "output", tx_lo, "TX_LO"),
            Channel("out", "input", {"voltage_filter_fir_en": fir}),
        ]
        for port, gain in enumerate(self.tx_gains):
            receiver = with_limits(hardwaregain=self.rx_gains[port]) | self._receiver_cells(port)
            transmitter = with_limits(hardwaregain=gain)
            channels += [
                Channel(f"voltage{port}", "input", receivers | receiver, shared=_SHARED),
                Channel(f"voltage{port}", "output", transmitters | transmitter, shared=_SHARED),
            ]
        own = with_limits(ensm_mode=self.state) | {
            "calib_mode": Computed(lambda: self._calibration_mode, self._calibrate),
            "calib_mode_available": constant(" ".join(_CALIBRATION_MODES + _CALIBRATIONS)),
            "filter_fir_config": Computed(self._describe_fir, self._load_fir),
            "multichip_sync": Computed(writer=self._synchronise),
            "tx_path_rates": Computed(self._tx_path_rates),
        }
        debug: dict[str, Cell] = {
            "loopback": self.loopback,
            "bist_tone": self.tone,
            "calibration_switch_control": Number(0, lambda: (0, 3)),
            "direct_reg_access": Registers(),
        }
        return Device(self.name, channels, {"device": own, "debug": debug})

    def _calibrate(self, text: str) -> None:
        if text in _CALIBRATION_MODES:
            self._calibration_mode = text
        elif text == "rf_dc_offs":
            self._dc.calibrate()
        elif text not in _CALIBRATIONS:
            raise Refusal

    def _move_clocks(self, *directions: str) -> None:
        super()._move_clocks(*directions)
        self.synchronised = False

    def _synchronise(self, text: str) -> None:
        if integer(text) == _LAST_SYNC_STEP:
            self.synchronised = True

    def _rate_limits(self) -> tuple[float, float]:
        assert self.profile.sample_rate_hz
        decimation = self._fir_decimation if self._fir_on else 1
        return _LOWEST_RATE_WITHOUT_FIR_HZ // decimation, self.profile.sample_rate_hz[1]

    def _enable_fir(self, text: str) -> None:
        on = bool(integer(text))
        if not self._fir_taps if on else self._rate.value < _LOWEST_RATE_WITHOUT_FIR_HZ:
            raise Refusal
        self._fir_on = on
        self._move_clocks("tx", "rx")

    def _load_fir(self, text: str) -> None:
        decimation = re.search(r"DEC ([124])\b", text)
        taps = len(re.findall(r"^-?[0-9]+(?:, ?-?[0-9]+)?\r?$", text, re.MULTILINE))
        if decimation is None or taps not in range(16, 129, 16):
            raise Refusal
        self._fir_taps, self._fir_decimation = taps, int(decimation[1])

    def _describe_fir(self) -> str:
        shape = f"{self._fir_taps},{self._fir_decimation if self._fir_taps else 0}"
        return f"FIR Rx: {shape} Tx: {shape}"

    def _tx_path_rates(self) -> str:
        stages = {"BBPLL": 32, "DAC": 4, "T2": 4, "T1": 2, "TF": 1, "TXSAMP": 1}
        return " ".join(f"{name}:{ratio * self._rate.value:.0f}" for name, ratio in stages.items())
