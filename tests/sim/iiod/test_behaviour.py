"""The emulator under plain pyadi-iio, as users' own scripts drive it."""

import ctypes
import errno
from contextlib import contextmanager

import numpy as np
import pytest

from tests.hwloop.radios.boards.bench import (
    correlate,
    emulated,
    hears,
    on_antenna,
    other_program,
    probe,
    scene,
)

pytestmark = pytest.mark.libiio

COUNTS = 2**15


@contextmanager
def driven(board, scenario=None, **options):
    import adi

    with emulated(board, scenario, **options) as (emulator, _):
        sdr = getattr(adi, emulator.profile.driver)(emulator.uri)
        sdr.tx_cyclic_buffer, sdr.rx_buffer_size = True, 4096
        sdr.sample_rate, sdr.tx_hardwaregain_chan0 = 6_000_000, -30
        try:
            yield emulator, sdr
        finally:
            sdr.rx_destroy_buffer()
            sdr.tx_destroy_buffer()


def fresh(sdr):
    sdr.rx_destroy_buffer()
    return np.atleast_2d(sdr.rx())


def refusal(action):
    with pytest.raises(OSError) as caught:
        action()
    return caught.value.errno


def test_values_out_of_range_or_in_the_wrong_form_are_refused():
    with driven("fmcomms5") as (_, sdr):
        sdr.gain_control_mode_chan0 = "manual"
        for name, value in [
            ("tx_lo", 7_000_000_000),
            ("rx_lo_chip_b", 3e9),
            ("sample_rate", 70_000_000),
            ("tx_rf_bandwidth", 50_000_000),
            ("tx_hardwaregain_chan0", 1),
            ("rx_hardwaregain_chan0", 72),
            ("gain_control_mode_chan0", "auto"),
        ]:
            assert refusal(lambda: setattr(sdr, name, value)) == errno.EINVAL  # noqa: B023
        sdr.rx_lo = 1_000_000_000
        sdr.rx_hardwaregain_chan0, sdr.tx_hardwaregain_chan0 = 72, -20.1
        assert (sdr.rx_hardwaregain_chan0, sdr.tx_hardwaregain_chan0) == (72, -20)


def test_a_low_rate_needs_the_fir():
    with driven("pluto") as (_, sdr):
        chip = sdr.ctx.find_device("ad9361-phy")
        chip.find_channel("out").attrs["voltage_filter_fir_en"].value = "0"
        rate = chip.find_channel("voltage0").attrs["sampling_frequency"]
        assert refusal(lambda: setattr(rate, "value", "1000000")) == errno.EINVAL
        sdr.sample_rate = 1_000_000
        assert sdr.sample_rate == 1_000_000


def test_the_dac_keeps_twelve_bits_and_the_adc_clips_at_twelve():
    with driven("pluto") as (emulator, sdr):
        sdr.tx(np.array([1, 15, 16, 2047 + 32767j]))
        assert list(emulator.dac_samples[0] * COUNTS) == [0, 0, 16, 2032 + 32752j]
        sdr.gain_control_mode_chan0, sdr.rx_hardwaregain_chan0 = "manual", 71
        samples = fresh(sdr)
        assert (samples.real.min(), samples.real.max()) == (-2048, 2047)


def test_gains_act_and_a_frame_loaded_under_gain_is_a_burst():
    with driven("pluto") as (emulator, sdr):
        sdr.tx(probe(0) * COUNTS)
        before = np.abs(correlate(fresh(sdr), probe(0))).max()
        sdr.tx_hardwaregain_chan0 = -36
        sdr.gain_control_mode_chan0, sdr.rx_hardwaregain_chan0 = "manual", 26
        after = np.abs(correlate(fresh(sdr), probe(0))).max()
        assert 20 * np.log10(after / before) == pytest.approx(-10, abs=0.2)
        assert emulator.bursts == 2


@pytest.mark.parametrize("blocks", [4, 1])
def test_a_change_shows_only_after_the_kernels_blocks(blocks):
    with driven("pluto") as (_, sdr):
        sdr.ctx.find_device("cf-ad9361-lpc").set_kernel_buffers_count(blocks)
        sdr.tx(probe(0) * COUNTS)
        sdr.rx()
        sdr.tx_destroy_buffer()
        sdr.tx(probe(1) * COUNTS)
        heard = [hears(sdr.rx()[None], probe(1)) for _ in range(6)]
        assert heard == [False] * blocks + [True] * (6 - blocks)


def test_queued_blocks_are_contiguous_and_later_ones_are_not():
    with driven("pluto") as (_, sdr):
        sdr.tx(probe(0) * COUNTS)
        offsets = [np.abs(correlate(sdr.rx()[None], probe(0))).argmax() for _ in range(6)]
        assert (len(set(offsets[:4])), len(set(offsets))) == (1, 3)


@pytest.mark.parametrize("chip_phases", [True, False])
def test_each_tuning_draws_new_phases_and_needs_multichip_sync(chip_phases):
    import ad9361

    def peaks():
        correlation = correlate(fresh(sdr), probe(0, hold=1))
        offsets = np.abs(correlation).argmax(axis=1)
        return correlation[range(4), offsets], list(offsets - offsets[0])

    with driven("fmcomms5", chip_phases=chip_phases) as (emulator, sdr):
        sdr.tx(list(on_antenna(probe(0, hold=1) * COUNTS, 0, 4)))
        before, skews = peaks()
        assert skews == [0, 0, 0, 0]
        sdr.rx_lo = sdr.tx_lo = sdr.rx_lo_chip_b = sdr.tx_lo_chip_b = 3_000_000_000
        assert peaks()[1] == [0, 0, 1, 1]
        ad9361.fmcomms5_multichip_sync(sdr.ctx, 3)
        after, skews = peaks()
        assert skews == [0, 0, 0, 0]
        assert np.abs(np.angle(after / emulator.rx_phases / emulator.tx_phases[0])).max() < 0.05
        turn = after / before
        assert (
            (abs(np.angle(turn[0])) > 0.1)
            == (abs(np.angle(turn[2] / turn[0])) > 0.1)
            == chip_phases
        )


def test_a_closed_buffer_falls_back_to_the_tone_generators():
    with driven("pluto") as (emulator, sdr):
        sdr.dds_single_tone(750_000, 0.4)
        sdr.tx(np.zeros(64))
        assert not emulator.dac_levels.any()
        sdr.tx_destroy_buffer()
        assert emulator.dac_levels == pytest.approx([0.4])
        assert np.abs(np.fft.fft(fresh(sdr)[0])).argmax() == 4096 // 8
        sdr.rx_lo = sdr.tx_lo + 375_000
        assert np.abs(np.fft.fft(fresh(sdr)[0])).argmax() == 4096 // 16


def test_a_receiver_tuned_elsewhere_hears_nothing_but_digital_loopback():
    with driven("pluto") as (_, sdr):
        sdr.tx(probe(0) * COUNTS)
        sdr.rx_lo = 1_000_000_000
        assert not hears(fresh(sdr), probe(0))
        sdr.loopback = 1
        assert np.abs(fresh(sdr)[0, :1024] - probe(0) * 2048).max() < 2


def test_a_receiver_whose_oscillator_is_down_hears_nothing():
    with driven("pluto") as (_, sdr):
        sdr.tx(probe(0) * COUNTS)
        oscillator = sdr.ctx.find_device("ad9361-phy").find_channel("RX_LO", True)
        oscillator.attrs["powerdown"].value = "1"
        assert not fresh(sdr).any()


def test_buffers_are_refused_when_busy_misaligned_or_too_large():
    import adi

    with driven("pluto") as (emulator, sdr):
        assert refusal(lambda: sdr.tx(np.zeros(63))) == errno.EINVAL
        sdr.tx(np.zeros(64))
        assert refusal(lambda: adi.Pluto(emulator.uri).tx(np.zeros(64))) == errno.EBUSY
        sdr.rx_buffer_size = 2**22 + 2
        assert refusal(sdr.rx) == errno.ENOMEM


def test_ports_beyond_the_array_are_unconnected_and_a_mask_picks_channels():
    with driven("fmcomms5", scene(1, 2)) as (_, sdr):
        sdr.tx([probe(0) * COUNTS, probe(1) * COUNTS, probe(1) * COUNTS, probe(1) * COUNTS])
        sdr.rx_enabled_channels = [1, 3]
        samples = fresh(sdr)
        assert hears(samples[:1], probe(0)) and not hears(samples[:1], probe(1))
        assert not samples[1].any()


def test_a_stalled_link_times_out_and_leaves_the_frame_playing():
    with driven("pluto") as (emulator, sdr):
        sdr.ctx.set_timeout(500)
        sdr.tx(probe(0) * COUNTS)
        emulator.faults.stall()
        assert refusal(lambda: sdr.rx_lo) in (errno.EPIPE, errno.ETIMEDOUT)
        sdr.tx_destroy_buffer()
        assert emulator.dac_levels == pytest.approx([0.5], abs=0.01)


def test_tracking_that_is_stopped_without_a_calibration_leaves_dc(monkeypatch):
    def offset():
        return fresh(sdr).mean() / 2048

    with driven("pluto") as (emulator, sdr), other_program(emulator) as attribute:
        sdr.tx(np.zeros(64))
        sdr.rx_lo, sdr.gain_control_mode_chan0 = 3_000_000_000, "manual"
        assert abs(offset()) < 0.003
        for loop in ("rf", "bb"):
            attribute(f"input voltage0 {loop}_dc_offset_tracking_en", 0)
        sdr.rx_hardwaregain_chan0 = 20
        assert offset() == pytest.approx(0.02 + 0.01j, abs=0.002)
        attribute("calib_mode", "rf_dc_offs")
        for settle_s, left in ((3600, 0.01j), (0, 0)):
            monkeypatch.setattr("sim.iiod.dc_offset._SETTLE_S", settle_s)
            for on in (1, 0):
                attribute("input voltage0 bb_dc_offset_tracking_en", on)
            assert offset() == pytest.approx(left, abs=0.002)


def test_a_sleeping_ad936x_refuses_writes_and_an_adrv9009_that_is_off_reports_its_old_gain():
    with driven("pluto") as (emulator, sdr), other_program(emulator) as attribute:
        attribute("ensm_mode", "sleep")
        assert refusal(lambda: setattr(sdr, "tx_hardwaregain_chan0", -40)) == errno.EINVAL
    with emulated("adrv9009") as (emulator, _), other_program(emulator) as attribute:
        attribute("ensm_mode", "radio_off")
        attribute("output voltage0 hardwaregain", -40)
        assert attribute("output voltage0 hardwaregain") == -10
        attribute("ensm_mode", "radio_on")
        assert attribute("output voltage0 hardwaregain") == -40


def test_an_enabled_dac_fifo_cuts_a_long_buffer_short():
    import adi

    with emulated("adrv9009") as (emulator, _), other_program(emulator) as attribute:
        attribute("debug pl_ddr_fifo_enable", 1, device="axi-adrv9009-tx-hpc")
        sdr = adi.adrv9009(emulator.uri)
        sdr.tx_cyclic_buffer = True
        sdr.tx([np.ones(2**18 + 64)] * 2)
        assert emulator.dac_samples.shape == (2, 2**18)
        sdr.tx_destroy_buffer()


def test_attributes_are_found_by_the_file_names_that_gnu_radio_uses():
    import iio

    names = [
        *("out_altvoltage0_RX_LO_frequency", "out_altvoltage1_TX_LO_frequency"),
        *("in_voltage_sampling_frequency", "out_voltage_sampling_frequency"),
        *("in_voltage_rf_bandwidth", "out_voltage_rf_bandwidth"),
        *("in_voltage1_gain_control_mode", "in_voltage0_hardwaregain", "out_voltage1_hardwaregain"),
        *("in_voltage_quadrature_tracking_en", "in_voltage_rf_dc_offset_tracking_en"),
        *("in_voltage_bb_dc_offset_tracking_en", "in_out_voltage_filter_fir_en"),
        *("in_voltage0_rf_port_select", "out_voltage0_rf_port_select", "in_voltage0_rssi"),
    ]
    with driven("fmcomms3") as (_, sdr):
        chip = sdr.ctx.find_device("ad9361-phy")
        for name in names:
            found = [ctypes.byref(ctypes.c_void_p()) for _ in range(2)]
            status = iio._lib.iio_device_identify_filename(chip._device, name.encode(), *found)
            assert status == 0, name


def test_rssi_grows_as_the_signal_weakens():
    with driven("pluto") as (emulator, sdr), other_program(emulator) as attribute:
        sdr.tx(probe(0) * COUNTS)
        readings = []
        for gain_db in (-30, -33):
            sdr.tx_hardwaregain_chan0 = gain_db
            fresh(sdr)
            sdr.rx_destroy_buffer()
            readings.append(attribute("input voltage0 rssi"))
        assert readings[1] - readings[0] == pytest.approx(3, abs=0.5)
