"""The `[frontend]` table: how the simulated radio differs from an ideal one."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator

from sim.table import Decibels, Port, Table

_IDEAL: dict[str, Any] = {
    "dac_bits": 0,
    "adc_bits": 0,
    "clipping": False,
    "compression_db": 0.0,
    "gain_spread_db": 0.0,
    "phase_spread_deg": 0.0,
    "channels_per_chip": 0,
    "fractional_delay": 0.0,
    "passband": 0.0,
    "leakage": 0.0,
    "leakage_lead": 0.0,
    "frequency_offset_hz": 0.0,
    "phase_noise_deg": 0.0,
    "phase_noise_corner_hz": 100e3,
    "dc_offset": 0.0,
    "iq_gain_db": 0.0,
    "iq_phase_deg": 0.0,
    "clock_offset_ppm": 0.0,
    "lost_samples": 0,
    "lost_at": 0.5,
}

PRESETS: dict[str, dict[str, Any]] = {
    "ideal": _IDEAL,
    # Roughly matched channels on one reference clock: plausible figures, not one board's.
    "ad9361": _IDEAL
    | {
        "dac_bits": 12,
        "adc_bits": 12,
        "compression_db": 0.3,
        "gain_spread_db": 0.3,
        "phase_spread_deg": 3.0,
        "channels_per_chip": 2,
        "fractional_delay": 0.08,
        "passband": 3.6,
        "leakage": 0.01,
        "frequency_offset_hz": 2.0,
        "phase_noise_deg": 0.5,
        "dc_offset": 0.0005,
        "iq_gain_db": 0.03,
        "iq_phase_deg": 0.2,
    },
}


class Impairments(Table):
    """A key left out takes the preset's value; 0 switches its impairment off.

    Read values by subscript, as in `impairments["adc_bits"]`, to see through to the preset.
    """

    preset: Literal["ideal", "ad9361"] = Field(
        default="ideal", description="Gives every key that is left out its value."
    )
    seed: int | None = Field(
        default=None,
        ge=0,
        description="Fixes the channel spreads, leakage and DC offsets. Default: the run's seed.",
    )
    dac_bits: int | None = Field(default=None, ge=0, le=24, description="The DACs round and clip.")
    adc_bits: int | None = Field(default=None, ge=0, le=24, description="The ADCs round and clip.")
    clipping: bool | None = Field(
        default=None, description="Converters that do not round still clip at full scale."
    )
    full_scale: float | None = Field(
        default=None,
        ge=1e-15,
        le=1e15,
        description="The received amplitude, in the scenario's units, that fills the ADCs at "
        "0 dB of RX gain. Default: twice the largest that the scene is likely to give.",
    )
    compression_db: float | None = Field(
        default=None,
        ge=0,
        le=40,
        description="Gain that the amplifiers lose at the DACs' full scale.",
    )
    gain_spread_db: float | None = Field(
        default=None,
        ge=0,
        le=40,
        description="Each channel's gain is drawn within plus or minus this.",
    )
    phase_spread_deg: float | None = Field(
        default=None,
        ge=0,
        le=180,
        description="Each channel's phase is drawn within plus or minus this.",
    )
    tx_gain_db: tuple[Decibels, ...] | None = Field(
        default=None, description="Each transmitter's gain, instead of a draw."
    )
    tx_phase_deg: tuple[float, ...] | None = Field(
        default=None, description="Each transmitter's phase, instead of a draw."
    )
    rx_gain_db: tuple[Decibels, ...] | None = Field(
        default=None, description="Each receiver's gain, instead of a draw."
    )
    rx_phase_deg: tuple[float, ...] | None = Field(
        default=None, description="Each receiver's phase, instead of a draw."
    )
    channels_per_chip: int | None = Field(
        default=None,
        ge=0,
        description="Channels in each transceiver. Every transceiver but the first takes new "
        "random TX and RX phases at each tuning.",
    )
    fractional_delay: float | None = Field(
        default=None, ge=0, le=1, description="Delay of every echo, in chips."
    )
    passband: float | None = Field(
        default=None,
        ge=0,
        description="Two-sided 3 dB width, in chip rates, of the third-order Butterworth filter "
        "in each transmitter and each receiver.",
    )
    leakage: float | None = Field(
        default=None,
        ge=0,
        le=1e6,
        description="Amplitude from each transmitter into each receiver, relative to a direct "
        "path of magnitude 1.",
    )
    leakage_lead: float | None = Field(
        default=None,
        ge=0,
        le=1e6,
        description="Chips by which the leakage precedes the direct path.",
    )
    frequency_offset_hz: float | None = Field(
        default=None,
        ge=-1e12,
        le=1e12,
        description="The TX oscillator's frequency less the RX one's.",
    )
    phase_noise_deg: float | None = Field(
        default=None,
        ge=0,
        le=360,
        description="RMS phase between the oscillators, on all channels alike.",
    )
    phase_noise_corner_hz: float | None = Field(
        default=None,
        gt=0,
        description="The phase noise is flat up to here, then falls 20 dB a decade.",
    )
    dc_offset: float | None = Field(
        default=None,
        ge=0,
        le=1,
        description="Magnitude of each receiver's offset; 1 is full scale.",
    )
    iq_gain_db: float | None = Field(
        default=None, ge=-20, le=20, description="The receivers' gain in I over that in Q."
    )
    iq_phase_deg: float | None = Field(
        default=None, ge=-45, le=45, description="The receivers' error of quadrature."
    )
    clock_offset_ppm: float | None = Field(
        default=None,
        ge=-1000,
        le=1000,
        description="By how much the TX sample clock is faster than the RX one.",
    )
    lost_samples: int | None = Field(
        default=None, ge=0, le=2**20, description="Samples that go missing from each capture."
    )
    lost_at: float | None = Field(
        default=None, ge=0, le=1, description="The share of a capture that precedes the loss."
    )
    dead_tx: tuple[Port, ...] | None = Field(
        default=None, description="Transmitters that send nothing, numbered from 1."
    )
    dead_rx: tuple[Port, ...] | None = Field(
        default=None, description="Receivers that hear only their own noise, numbered from 1."
    )
    swapped_tx: tuple[Port, ...] | None = Field(
        default=None, description="Transmitters whose I and Q are swapped, numbered from 1."
    )
    swapped_rx: tuple[Port, ...] | None = Field(
        default=None, description="Receivers whose I and Q are swapped, numbered from 1."
    )

    @field_validator("dac_bits", "adc_bits")
    @classmethod
    def _has_a_positive_level(cls, bits: int | None) -> int | None:
        if bits == 1:
            raise ValueError("a converter needs at least 2 bits; 0 switches rounding off")
        return bits

    def on_ports(self, tx: int, rx: int) -> Self:
        """With every list cut to so many ports, or filled with ideal ones."""
        changes: dict[str, Any] = {}
        for side, count in (("tx", tx), ("rx", rx)):
            for key in (f"{side}_gain_db", f"{side}_phase_deg"):
                if (values := self[key]) is not None:
                    changes[key] = (*values, *[0.0] * count)[:count]
            for key in (f"dead_{side}", f"swapped_{side}"):
                if (ports := self[key]) is not None:
                    changes[key] = tuple(port for port in ports if port <= count)
        return self.model_copy(update=changes)

    def __getitem__(self, key: str) -> Any:
        # The preset is looked up late, so that a saved table can still have its preset changed.
        value = getattr(self, key)
        return PRESETS[self.preset].get(key) if value is None else value
