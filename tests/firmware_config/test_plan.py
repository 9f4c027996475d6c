import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_config import PlanError, Request, board_names, load_profile, make_plan

PAPER = Request(tx=1, rx=1, carrier_hz=3e9, chip_rate_hz=1.5e6)
boards = st.sampled_from(board_names())


def plan(board, **changes):
    return make_plan(load_profile(board), replace(PAPER, **changes))


@pytest.mark.parametrize(
    "board", ["pluto", "pluto-2r2t", "fmcomms2", "fmcomms3", "fmcomms4", "fmcomms5"]
)
def test_the_papers_scene_needs_no_flags(board):
    planned = plan(board)
    assert (planned.rates.sample_rate_hz, planned.rates.samples_per_chip) == (6_000_000, 4)
    assert (planned.tx_gain_db, planned.tx_ceiling_db) == (-30, -10)
    assert type(planned.carrier_hz) is type(planned.rates.bandwidth_hz) is int
    assert bool(planned.warnings) == (board == "fmcomms2")


@pytest.mark.parametrize(
    ("board", "changes", "message"),
    [
        ("fmcomms3", {"tx": 4}, "4x1, and fmcomms3 is 2x2.*tx = 2, rx = 1.*fmcomms5"),
        ("fmcomms5", {"rx": 8}, "tx = 1, rx = 4$"),
        ("pluto", {"carrier_hz": 5.8e9}, "325 MHz to 3.8 GHz. The nearest that works is 3.8 GHz"),
        ("fmcomms5", {"carrier_hz": 50e6}, "nearest that works is 70 MHz"),
        ("pluto", {"samples_per_chip": 64}, "61.44 MS/s.* 960 kHz; or set samples_per_chip = 40"),
        ("pluto", {"chip_rate_hz": 25e6}, "bandwidth of 20 MHz"),
        ("pluto", {"tx_gain_db": -5}, "ceiling of -10 dB.*works is -10.*--max-tx-gain-db"),
        ("pluto", {"tx_gain_db": 3, "max_tx_gain_db": 5}, "-89.75 to 0 dB.*works is 0"),
        ("pluto", {"tx_gain_db": -95}, "works is -89.75"),
        ("pluto", {"tx_gain_db": float("nan")}, "tx_gain_db is nan"),
        ("pluto", {"max_tx_gain_db": float("nan")}, "max_tx_gain_db is nan"),
        ("fmcomms3", {"rx_gain_db": 70, "carrier_hz": 5e9}, "-10 to 62 dB.*works is 62"),
        ("adrv9009", {}, "122.88 MS/s.* 1.498536585 MHz.* 1.536 MHz"),
        ("adrv9009", {"chip_rate_hz": 1.536e6, "samples_per_chip": 4}, "80 samples a chip, not 4"),
    ],
)
def test_a_refusal_names_the_limit_and_the_nearest_value(board, changes, message):
    with pytest.raises(PlanError, match=message):
        plan(board, **changes)


@given(boards, st.floats(1, 9).map(lambda power: 10**power), st.none() | st.integers(1, 1024))
def test_the_chip_rate_that_a_refusal_suggests_works(board, chip_rate_hz, samples_per_chip):
    try:
        planned = plan(board, chip_rate_hz=chip_rate_hz, samples_per_chip=samples_per_chip)
    except PlanError as error:
        if found := re.search(r"chip_rate_hz that works is ([\d.]+) ([kM]?)Hz", str(error)):
            chip_rate_hz = float(found[1]) * {"": 1, "k": 1e3, "M": 1e6}[found[2]]
        else:
            samples_per_chip = int(str(error).rpartition("Use ")[2])
        planned = plan(board, chip_rate_hz=chip_rate_hz, samples_per_chip=samples_per_chip)
    rates = planned.rates
    assert rates.sample_rate_hz == pytest.approx(rates.samples_per_chip * chip_rate_hz, rel=2e-6)


@pytest.mark.parametrize(("chip_rate_hz", "samples_per_chip"), [(1e5, 6), (18e6, 3)])
def test_oversampling_adapts_unless_it_is_given(chip_rate_hz, samples_per_chip):
    assert plan("pluto", chip_rate_hz=chip_rate_hz).rates.samples_per_chip == samples_per_chip


def test_one_sample_a_chip_draws_a_warning():
    assert "smear" in plan("pluto", samples_per_chip=1).warnings[0]


def test_the_ceiling_is_raised_only_on_purpose_and_rounding_never_passes_it():
    assert plan("pluto", tx_gain_db=-5, max_tx_gain_db=-5).tx_gain_db == -5
    assert plan("pluto", max_tx_gain_db=0).tx_gain_db == -30
    assert plan("pluto", max_tx_gain_db=-40).tx_gain_db == -40
    rounded = plan("pluto", tx_gain_db=-5.01, max_tx_gain_db=-5.01)
    assert rounded.tx_gain_db == -5.25
    assert "using -5.25" in rounded.warnings[0]


@given(boards, st.integers(1, 5000) | st.integers(-3, 0))
def test_every_frame_and_capture_fills_an_aligned_block(board, samples):
    planned = plan(board, chip_rate_hz=7.68e6)
    profile, samples = planned.profile, samples if samples > 0 else planned.max_samples + samples
    played = samples * planned.frame_repeats(samples) * planned.rates.tx_ratio
    for size in (played, planned.capture_size(samples)):
        assert max(samples, 4096) <= size <= profile.block_bytes // (4 * profile.antennas)
        assert 4 * profile.antennas * size % profile.align_bytes == 0
