"""A connected board's own limits replace those of its profile."""

import numpy as np
import pytest

import hwloop
from firmware_config import PlanError
from hwloop import InputError, describe_plan, open_radio
from tests.hwloop.radios.boards.bench import emulated, hears, other_program, probe, scene, writes

pytestmark = pytest.mark.libiio


def profile(folder, base, keys):
    path = folder / "own.toml"
    path.write_text(f'base = "{base}"\nname = "own"\n{keys}')
    return path


@pytest.mark.parametrize("chip_rate_hz", [1.536e6, 49.152e6])
def test_a_zu11eg_connects_with_the_plan_of_its_dry_run(chip_rate_hz):
    scenario = hwloop.load_scenario("sphere").with_values({"waveform.chip_rate_hz": chip_rate_hz})
    with emulated("adrv9009-zu11eg", scenario) as (_, scenario):
        named = describe_plan(scenario.with_radio(board="adrv9009-zu11eg"))
        assert named == describe_plan(scenario)
        assert named["sample_rate_hz"] == named["tx_sample_rate_hz"] == 245_760_000


def test_a_faster_dac_shortens_the_frame_and_not_the_capture(tmp_path):
    keys = f"block_bytes = {2**20}\nfixed_rates = {{ rx_hz = 122.88e6, tx_hz = 245.76e6 }}"
    board = profile(tmp_path, "adrv9009", keys)
    wanted = scene(1, 1, 30.72e6, board=str(board))
    with emulated(board, wanted) as (_, scenario), open_radio(scenario) as radio:
        radio.play(probe(0)[None])
        assert radio.info.max_samples == 2**17
        assert hears(radio.capture(2**17).samples, probe(0))
        with pytest.raises(InputError, match="frame on own must have from 1 to 65536"):
            radio.play(np.zeros((1, 2**16 + 1)))


def test_a_named_boards_own_rate_wins_over_a_refusal_by_its_profile(tmp_path):
    board = profile(tmp_path, "adrv9009", "fixed_rates = { rx_hz = 245.76e6, tx_hz = 245.76e6 }")
    with emulated(board, scene(1, 1, 49.152e6, board="adrv9009")) as (_, scenario):
        with pytest.raises(PlanError, match="without --board asks the board"):
            describe_plan(scenario)
        with open_radio(scenario) as radio:
            assert radio.info.samples_per_chip == 5


@pytest.mark.parametrize("named", [None, "pluto"])
def test_an_unlocked_pluto_tunes_beyond_its_rated_band_with_a_warning(named, tmp_path, caplog):
    high = scene(1, 1, board=named).with_values({"array.carrier_hz": 5.8e9})
    with emulated(profile(tmp_path, "pluto", "carrier_hz = [70e6, 6e9]"), high) as (_, scenario):
        with open_radio(scenario) as radio:
            assert (radio.info.board, radio.info.carrier_hz) == ("pluto", 5.8e9)
        assert "rated for 325 MHz to 3.8 GHz" in caplog.text
    with emulated("pluto", high) as (emulator, scenario):
        with pytest.raises(PlanError, match=r"works is 3\.8 GHz"), open_radio(scenario):
            pass
        assert not writes(emulator)
        if named:
            emulator.faults.drop()
            with pytest.raises(PlanError, match=r"3\.8 GHz.*cannot reach"), open_radio(scenario):
                pass


def test_the_dac_fifos_limit_is_stated_and_applies_only_where_it_is_enabled(caplog):
    long = scene(2, 2, 0.48e6).with_values({"waveform.length": 64})
    with emulated("adrv9009", long) as (emulator, scenario), other_program(emulator) as attribute:
        assert describe_plan(scenario)["tx_buffer_samples"] * 8 > 2**21 and not caplog.text
        describe_plan(scenario.with_radio(board="adrv9009"))
        assert "it holds 2 MiB" in caplog.text
        attribute("debug pl_ddr_fifo_enable", 1, device="axi-adrv9009-tx-hpc")
        with pytest.raises(PlanError, match=r"transmitter holds 2 MiB.*nearest that works"):
            describe_plan(scenario)
