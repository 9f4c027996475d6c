"""The `[truth]` table: how the simulated world differs from the designer's belief."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from sim.table import Angle, Decibels, Delay, Frequency, Magnitude, Port, Table

MAX_SCATTERERS = 1024
MAX_CLUTTER = 4096
MAX_INTERFERERS = 64

RECORDING_KEYS = (
    *("datatype", "channels", "sample_rate_hz"),
    *("header_bytes", "skip_s", "duration_s", "variable"),
)
"""The keys of an interferer that say how to read its recording."""

_OF_THE_GEOMETRY = (
    *("magnitude", "phase_deg", "target_angle_deg", "multipath"),
    *("target_elevation_deg", "target_range_m", "target_rcs_dbsm"),
    *("doppler_hz", "drift", "drift_time_s"),
)

Range = Annotated[float, Field(ge=1e-6, le=1e9)]


class Multipath(Table):
    """One `[[truth.multipath]]`."""

    angle_deg: Angle = Field(description="Direction of the reflector.")
    delay: Delay = Field(description="Chips after the direct path; may be fractional.")
    elevation_deg: Angle = Field(default=0.0, description="Elevation of the reflector.")


class Clutter(Table):
    """One `[[truth.clutter]]`: a scatterer that stays when the target is absent."""

    angle_deg: Angle = Field(description="Direction of the scatterer.")
    delay: float = Field(
        default=0.0, ge=-1e6, le=1e6, description="Chips after the direct path; negative if nearer."
    )
    magnitude: Magnitude = Field(default=1.0, description="Magnitude of its still coefficient.")
    phase_deg: float = Field(default=0.0, description="Phase of its still coefficient.")
    power: float = Field(
        default=0.0,
        ge=0,
        le=1e24,
        description="Variance of a complex Gaussian that is added to the still coefficient, "
        "and drawn anew for each capture.",
    )
    elevation_deg: Angle = Field(default=0.0, description="Elevation of the scatterer.")
    range_m: Range | None = Field(default=None, description="Its range, in place of `delay`.")
    rcs_dbsm: Decibels | None = Field(
        default=None, description="Its radar cross-section, in place of `magnitude`."
    )
    doppler_hz: Frequency = Field(default=0.0, description="Its Doppler shift.")
    speed_m_per_s: float = Field(
        default=0.0, ge=-1e6, le=1e6, description="Its speed of approach, in place of `doppler_hz`."
    )

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        pairs = ("delay", "range_m"), ("magnitude", "rcs_dbsm"), ("doppler_hz", "speed_m_per_s")
        for pair in pairs:
            if all(getattr(self, key) != type(self).model_fields[key].default for key in pair):
                raise ValueError(f"give either {pair[0]} or {pair[1]}, not both")
        return self


class Interferer(Table):
    """One `[[truth.interferer]]`: a tone, unless `bandwidth_hz` or `recording` is given."""

    angle_deg: Angle = Field(
        default=0.0, description="Direction of arrival; unused by a recording of several channels."
    )
    power_db: Decibels = Field(
        default=20.0, description="Mean power at each antenna, relative to the true noise power."
    )
    frequency_hz: Frequency = Field(
        default=0.0,
        description="Offset of its centre from the carrier. Default for a recording: its own.",
    )
    bandwidth_hz: float = Field(
        default=0.0, ge=0, le=1e12, description="Makes it Gaussian noise, flat over this width."
    )
    recording: str | None = Field(default=None, description="Makes it this file, played in a loop.")
    datatype: str | None = Field(
        default=None, description="A raw recording's format, such as ci16_le."
    )
    channels: int | None = Field(default=None, ge=1, description="A raw recording's channel count.")
    sample_rate_hz: float | None = Field(
        default=None, gt=0, description="The recording's sample rate, if its file does not say."
    )
    start_s: float = Field(
        default=0.0, ge=0, le=1e9, description="When it starts, on the virtual clock."
    )
    stop_s: float | None = Field(
        default=None, gt=0, le=1e9, description="When it stops. Default: never."
    )
    elevation_deg: Angle = Field(default=0.0, description="Elevation that it arrives from.")
    header_bytes: int | None = Field(
        default=None, ge=0, le=2**62, description="Bytes before a raw recording's first sample."
    )
    skip_s: float | None = Field(
        default=None, ge=0, le=1e9, description="How much of the recording's start is left out."
    )
    duration_s: float | None = Field(
        default=None, gt=0, le=1e9, description="How much of the recording is used after that."
    )
    variable: str | None = Field(
        default=None, description="Which array of a MATLAB or .npz file is the recording."
    )

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        if self.recording is not None and self.bandwidth_hz:
            raise ValueError("give either bandwidth_hz or recording, not both")
        for key in RECORDING_KEYS:
            if self.recording is None and getattr(self, key) is not None:
                raise ValueError(f"{key} describes a recording, and none is given")
        if self.stop_s is not None and self.stop_s <= self.start_s:
            raise ValueError(f"stop_s ({self.stop_s:g}) must be after start_s ({self.start_s:g})")
        return self


class Truth(Table):
    """Whatever is left out is as the rest of the scenario says."""

    magnitude: tuple[Magnitude, ...] | None = Field(
        default=None,
        description="Of each real coefficient, direct path first. Default: the sphere's centre, "
        "or midway between an annulus's bounds.",
    )
    phase_deg: tuple[float, ...] | None = Field(
        default=None,
        description="Of each real coefficient. Default: the sphere's centre, otherwise 0.",
    )
    target_angle_deg: Angle | None = Field(default=None, description="Where the target really is.")
    target_elevation_deg: Angle | None = Field(default=None, description="Its real elevation.")
    target_range_m: Range | None = Field(default=None, description="Its real range.")
    target_rcs_dbsm: Decibels | None = Field(default=None, description="Its real cross-section.")
    target_present: bool = Field(
        default=True,
        description="False removes the target and its multipaths, to record the background.",
    )
    multipath: tuple[Multipath, ...] | None = Field(
        default=None,
        max_length=MAX_SCATTERERS,
        description="Replaces the believed multipaths; `multipath = []` removes them all.",
    )
    noise_power: float | None = Field(
        default=None, ge=0, le=1e24, description="The real noise power."
    )
    noise_correlation: float | None = Field(
        default=None,
        gt=-1,
        lt=1,
        description="The real correlation of the noise from chip to chip.",
    )
    doppler_hz: Frequency | tuple[Frequency, ...] = Field(
        default=0.0,
        description="Doppler shift: one for all coefficients, or one each. Default: the target's.",
    )
    drift: Magnitude = Field(
        default=0.0,
        description="RMS distance, in the units of `magnitude`, that each coefficient wanders "
        "from its stated value.",
    )
    drift_time_s: float = Field(
        default=10.0,
        gt=0,
        description="Virtual time in which the drift's correlation falls to 1/e.",
    )
    clutter: tuple[Clutter, ...] = Field(
        default=(), max_length=MAX_CLUTTER, description="Scatterers other than the target."
    )
    interferer: tuple[Interferer, ...] = Field(
        default=(),
        max_length=MAX_INTERFERERS,
        description="Other transmitters, besides the scenario's own. They replace any recording in "
        "`[noise]`, and `interferer = []` silences all.",
    )
    channel: str | None = Field(
        default=None,
        description="A file with a measured or ray-traced channel, which is played in place of "
        "the target and its multipaths.",
    )
    channel_gain_db: Decibels = Field(default=0.0, description="Gain applied to the channel.")
    channel_start_s: float = Field(
        default=0.0, ge=0, le=1e9, description="How long after its first packet the channel starts."
    )
    channel_speed: float = Field(
        default=1.0,
        ge=0,
        le=1e6,
        description="Seconds of the channel in a second of the virtual clock; 0 holds it still.",
    )
    channel_tx_ports: tuple[Port, ...] | None = Field(
        default=None, min_length=1, description="The file's ports that transmit, numbered from 1."
    )
    channel_rx_ports: tuple[Port, ...] | None = Field(
        default=None, min_length=1, description="The file's ports that receive, numbered from 1."
    )

    @model_validator(mode="after")
    def _has_one_source_of_echo(self) -> Self:
        fields = type(self).model_fields
        stated = [key for key, field in fields.items() if getattr(self, key) != field.default]
        if self.channel is None:
            for key in stated:
                if key.startswith("channel_"):
                    raise ValueError(f"{key} describes a channel file, and no channel is given")
        elif clashing := [key for key in stated if key in _OF_THE_GEOMETRY]:
            raise ValueError(
                f"{', '.join(clashing)} cannot be given with channel, "
                "since the file takes the place of the target and its multipaths"
            )
        return self
