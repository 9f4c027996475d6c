"""Hold a board's receivers still for a measurement, and put them back as they were found."""

import errno
import logging
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress

from firmware_config import Plan, settings
from firmware_config.families import Attribute, Family
from firmware_config.profile import GainRange
from firmware_config.settings import Setting
from hwloop.radios.boards.configuration import Configuration
from hwloop.radios.boards.link import Link, LinkLost, Refused

_log = logging.getLogger(__name__)

# Analog Devices publishes no settling time. This is over 25,000 samples at the lowest rate.
_SETTLE_S = 0.05
_DC_LOOP = "dc_offset_tracking_en"


def calibration_modes(link: Link, chips: Iterable[str]) -> dict[Attribute, str | float]:
    """The `calib_mode` of each transceiver that tells one."""
    return _readings(link, (Attribute(chip, "device", "", "calib_mode") for chip in chips))


def stopped_loops(link: Link, families: Mapping[str, Family]) -> list[Attribute]:
    """The tracking loops that are off, of those which run on a board that has just booted."""
    loops = (
        Attribute(chip, "input", channel, name)
        for chip, family in families.items()
        for channel in family.tracking_channels
        for name in family.usual_tracking
    )
    return [loop for loop, reading in _readings(link, loops).items() if reading == 0]


class Receivers:
    """`found` holds what `put_back` writes, in order. `gains` are those of the present tuning."""

    def __init__(self, link: Link, plan: Plan, configuration: Configuration) -> None:
        self._link, self._plan, self._configuration = link, plan, configuration
        self.gains = plan.profile.rx_gain_at(plan.carrier_hz)
        self.found: dict[Attribute, str | float] = {}
        self._calibrations: list[Attribute] = []
        self._loops = [
            loop for loop in settings.tracking_loops(plan.profile) if loop in link.attributes
        ]

    @property
    def tracking(self) -> str:
        """Either "off", or the loops that the board does not report as off."""
        running = [str(loop) for loop in self._loops if self._configuration.readings.get(loop) != 0]
        return f"on: {', '.join(running)}" if running else "off"

    def take_over(self) -> None:
        """Note what will be changed, and let the board calibrate itself when it is tuned."""
        link, profile = self._link, self._plan.profile
        modes = _readings(link, (each.attribute for each in settings.manual_gain(profile)))
        # A gain is the user's own only under manual control, and can be written only under it.
        gains = [key._replace(name="hardwaregain") for key in modes if modes[key] == "manual"]
        calibrations = calibration_modes(link, profile.chips)
        self.found = _readings(link, [*gains, *self._loops]) | calibrations | modes
        self._calibrations = list(calibrations)
        for attribute, mode in calibrations.items():
            if mode != "auto" and self._try(Setting(attribute, "auto")):
                _log.warning("%s is %s: it is set to auto while hwloop runs", attribute, mode)

    def set_up(self) -> None:
        """After tuning: set the planned gain, calibrate the DC offset, and stop every loop."""
        link, plan = self._link, self._plan
        self._configuration.apply(settings.manual_gain(plan.profile))
        if limits := link.limits(
            Attribute(plan.profile.chips[0], "input", "voltage0", "hardwaregain")
        ):
            self.gains = GainRange(lowest_db=limits[0], step_db=limits[1], highest_db=limits[2])
        self._configuration.apply(settings.rx_gains(plan, self.gains.nearest(plan.rx_gain_db)))
        for attribute in self._calibrations:
            # The Linux driver does not calibrate after a new LO, but leaves that to the tracking.
            mode = link.read(attribute)
            if self._try(Setting(attribute, "rf_dc_offs")) and link.read(attribute) != mode:
                self._try(Setting(attribute, mode))
        self._configuration.watch(self._calibrations)
        self._settle()
        if self.tracking != "off":
            _log.warning(
                "the board keeps a tracking loop %s. It may move the phase during a measurement",
                self.tracking,
            )

    def set_gain(self, gain_db: float) -> None:
        """Nothing may be on the air, since the DC loops run for a moment."""
        self._configuration.apply(settings.rx_gains(self._plan, self.gains.nearest(gain_db)))
        self._settle()

    def put_back(self, link: Link) -> None:
        """A failure is only a warning, so that it cannot hide how muting went."""
        failures = []
        for attribute, value in self.found.items():
            if attribute.name == "hardwaregain" and not isinstance(value, str):
                value = self.gains.nearest(value)
            try:
                if link.find(attribute) != value:
                    link.write(attribute, value)
            except (Refused, LinkLost) as error:
                failures.append(f"{attribute} was {value}")
                cause = error
        if failures:
            _log.warning("the receiver is not as it was found (%s): %s", cause, "; ".join(failures))

    def _settle(self) -> None:
        """Let the DC loops find the offset at this gain, which they keep when they are stopped.

        The quadrature loop is never started, since it moves the phase between receivers.
        """
        stopped = [Setting(loop, 0) for loop in self._loops]
        self._configuration.forget(stopped)
        for loop in self._loops:
            if loop.name.endswith(_DC_LOOP):
                with suppress(Refused):
                    self._link.write(loop, 1)
        time.sleep(_SETTLE_S)
        for loop in self._loops:
            with suppress(Refused):
                self._link.write(loop, 0)
        self._configuration.watch(self._loops)

    def _try(self, setting: Setting) -> bool:
        """Firmware may lack a calibration, but one that starts and times out is a fault."""
        try:
            self._link.write(setting.attribute, setting.value)
        except Refused as refusal:
            if refusal.number == errno.ETIMEDOUT:
                raise
            _log.warning("%s. Its calibration may not suit this carrier", refusal)
            return False
        return True


def _readings(link: Link, attributes: Iterable[Attribute]) -> dict[Attribute, str | float]:
    return {each: reading for each in attributes if (reading := link.find(each)) is not None}
