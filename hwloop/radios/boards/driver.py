"""A pyadi-iio device: its rate, its multichip sync and its buffers."""

import threading
from typing import Any

from firmware_config import Plan, PlanError
from firmware_config.plan import MIN_BUFFER_SAMPLES
from firmware_config.units import hertz
from hwloop.core.arrays import Samples
from hwloop.radios.boards.busy import when_free
from hwloop.radios.boards.context import Context
from hwloop.radios.boards.job import Job
from hwloop.radios.boards.libraries import check_sync_library, load_adi, load_iio, load_sync_library
from hwloop.radios.boards.link import Link

_RELEASE_S = 1.0
_TIMEOUTS_TO_TUNE = 3
_SLOWEST_BYTES_PER_S = 2e6
_SYNC_TIMING_AND_RATES = 3


class Driver:
    """From `hold` to `close` it holds the transmit buffer, which a board gives to one client only.

    While nothing plays, that buffer is an empty one. `claimed` says that the board is ours to mute.
    """

    def __init__(self, link: Link, plan: Plan) -> None:
        profile = plan.profile
        self._class: Any = getattr(load_adi(), profile.driver, None)
        if not hasattr(self._class, "tx_destroy_buffer"):
            raise PlanError(f"{profile.name}: pyadi-iio has no transceiver class {profile.driver}")
        check_sync_library(plan)
        self._link, self._plan = link, plan
        self._sdr: Any = None
        self._placeholder: Any = None
        self._reading = threading.Lock()
        self.claimed = False

    def hold(self) -> None:
        """Open an empty transmit buffer, in place of any that it has. No setting is changed."""

        def hold(context: Context) -> None:
            self._drop_transmit_buffer()
            device = context.iio.find_device(self._plan.profile.tx_devices[0])
            for channel in device.channels:
                if channel.scan_element:
                    channel.enabled = True
            self._placeholder = load_iio().Buffer(device, MIN_BUFFER_SAMPLES, True)
            self.claimed = True

        self._link.call("open its transmit buffer", hold)

    def give_way(self) -> None:
        """Undo `hold`."""

        def give_way(_: Context) -> None:
            self.claimed = False
            self._drop_transmit_buffer()

        self._link.call("close a buffer", give_way)

    def start(self) -> None:
        """Build the pyadi-iio device, and set the sample rate."""
        # libiio's timeout comes after all of ours, since it leaves a connection out of step.
        timeout_s = self._tuning_timeout_s + self._capture_timeout_s(self._plan.max_capture_samples)

        def build(context: Context) -> None:
            # Not every class takes an open context, and a board on USB allows no second one.
            sdr = self._class.__new__(self._class)
            sdr._ctx = context.iio
            sdr.__init__(self._link.uri)
            sdr.tx_cyclic_buffer = True
            context.iio.set_timeout(round(2000 * timeout_s))
            self._sdr = sdr

        self._link.call(
            f"work as adi.{self._class.__name__}", build, timeout_s=self._tuning_timeout_s
        )
        if self._plan.profile.controls.sets_rates:
            rate_hz = self._plan.rates.sample_rate_hz
            self._link.call(
                f"sample at {hertz(rate_hz, 'S/s')}",
                lambda _: setattr(self._sdr, "sample_rate", rate_hz),
                timeout_s=self._tuning_timeout_s,
            )

    def synchronise(self) -> None:
        """Align the transceivers' sample clocks, which pyadi-iio does not do after an LO change."""

        def synchronise(context: Context) -> None:
            if self._plan.profile.family != "ad936x":
                self._sdr.mcs_chips()
            elif library := load_sync_library():
                library.fmcomms5_multichip_sync(context.iio, _SYNC_TIMING_AND_RATES)

        if len(self._plan.profile.chips) > 1:
            self._link.call(
                "synchronise its transceivers", synchronise, timeout_s=self._tuning_timeout_s
            )

    def play(self, counts: Samples) -> None:
        """Loop `counts` on every port."""

        def push(_: Context) -> None:
            self._drop_transmit_buffer()
            self._sdr.tx(list(counts) if len(counts) > 1 else counts[0])

        link = self._link
        timeout_s = link.timeout_s + 4 * counts.size / _SLOWEST_BYTES_PER_S
        when_free(link, lambda: link.call("load the frame", push, timeout_s=timeout_s))

    def stop(self) -> None:
        """Replace the frame by an empty buffer."""
        when_free(self._link, self.hold)

    def capture(self, size: int) -> list[Samples]:
        """One block of every port, from a buffer made for it alone: any older one is stale."""

        def read(_: Context) -> list[Samples]:
            sdr = self._sdr
            with self._reading:
                try:
                    sdr.rx_buffer_size = size
                    counts = sdr.rx()
                finally:
                    sdr.rx_destroy_buffer()
            return counts if isinstance(counts, list) else [counts]

        link, timeout_s = self._link, self._capture_timeout_s(size)
        try:
            return when_free(
                link, lambda: link.call("capture samples", read, timeout_s=timeout_s, aside=True)
            )[0]
        except BaseException:
            _cancel(getattr(self._sdr, "_rxbuf", None))
            raise

    def close(self) -> None:
        """Destroy the buffers while their context lives, without waiting long for a dead link."""
        if self._link.lost:
            _cancel(self._placeholder)
            _cancel(getattr(self._sdr, "_txbuf", None))
        Job(min(self._link.timeout_s, _RELEASE_S), self._release).start().wait()

    @property
    def _tuning_timeout_s(self) -> float:
        return _TIMEOUTS_TO_TUNE * self._link.timeout_s

    def _capture_timeout_s(self, size: int) -> float:
        transfer_s = size * self._plan.profile.sample_bytes / _SLOWEST_BYTES_PER_S
        return self._link.timeout_s + size / self._plan.rates.sample_rate_hz + transfer_s

    def _drop_transmit_buffer(self) -> None:
        self._placeholder = None
        if self._sdr is not None:
            self._sdr.tx_destroy_buffer()

    def _release(self) -> None:
        self._drop_transmit_buffer()
        self._sdr = None


def _cancel(buffer: Any) -> None:
    """Wake whatever is blocked on `buffer`, and let it close without the board's answer."""
    if buffer:
        buffer.cancel()
