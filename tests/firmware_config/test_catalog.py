import pytest

from firmware_config import PlanError, board_names, load_profile
from firmware_config.identify import Inventory, choose_profile

OWN = '# für das Labor\nbase = "pluto"\nname = "wide"\nCarrier_Hz = [70e6, 6e9]\n'


def test_the_shipped_boards():
    assert {name: load_profile(name).antennas for name in board_names()} == {
        "adrv9009": 2,
        "adrv9009-zu11eg": 4,
        "fmcomms2": 2,
        "fmcomms3": 2,
        "fmcomms4": 1,
        "fmcomms5": 4,
        "pluto": 1,
        "pluto-2r2t": 2,
    }
    assert load_profile("ADRV9009_ZU11EG").name == "adrv9009-zu11eg"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_users_file_overrides_its_base(encoding, tmp_path):
    path = tmp_path / "my radio é.toml"
    path.write_text(OWN, encoding=encoding, newline="\r\n")
    profile = load_profile(path)
    assert (profile.name, profile.carrier_hz, profile.driver) == ("wide", (70e6, 6e9), "Pluto")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (OWN + "antenas = 2", r"antenas is not a key \(did you mean antennas\?\)"),
        (OWN + "antennas = 4", "one transceiver in `chips` for every two"),
        (OWN + "carrier_hz = [1, 2]", "given twice"),
        (OWN + "sample_rate_hz = [9e6, 1e6]", r"sample_rate_hz: must be \[lowest, highest\]"),
        (OWN + "tx_ceiling_db = nan", "tx_ceiling_db: .*finite"),
        (OWN + "default_tx_gain_db = -5", "default_tx_gain_db must lie"),
        (OWN + "tx_ceiling_db = 3", "tx_ceiling_db is outside tx_gain"),
        (OWN + "format = 2", "format 2.*upgrade hwloop"),
        (OWN + "[", "not a TOML board profile"),
        ('base = "plutto"', r"base: .*did you mean pluto\?"),
        ('base = "pluto"', "name is missing"),
        pytest.param("#" * 2**20 + "\n", "too large", id="huge"),
    ],
)
def test_a_bad_file_is_named_with_its_key_and_cause(text, message, tmp_path):
    path = tmp_path / "own.toml"
    path.write_text(text, encoding="utf-8")
    with pytest.raises(PlanError, match=rf"own\.toml.*{message}"):
        load_profile(path)


def test_an_unknown_name_gets_a_suggestion_and_a_missing_file_its_cause(tmp_path):
    with pytest.raises(PlanError, match=r"did you mean fmcomms5\?"):
        load_profile("fmcoms5")
    with pytest.raises(PlanError, match="No such file"):
        load_profile(tmp_path / "absent.toml")


def test_boards_with_the_same_devices_are_told_apart():
    streams = {"ad9361-phy": 0, "cf-ad9361-lpc": 4, "cf-ad9361-dds-core-lpc": 4}
    assert choose_profile(Inventory(streams), None).name == "fmcomms3"
    assert choose_profile(Inventory(streams, fpga_filters=True), None).name == "pluto-2r2t"
    assert choose_profile(Inventory(streams, model="AD-FMCOMMS2-EBZ"), None).name == "fmcomms2"
    assert choose_profile(Inventory(streams), load_profile("fmcomms2")).name == "fmcomms2"


def test_an_fmcomms4_is_not_taken_for_a_pluto():
    streams = {"ad9361-phy": 0, "cf-ad9361-lpc": 2, "cf-ad9361-dds-core-lpc": 2}
    assert choose_profile(Inventory(streams), None).name == "fmcomms4"
    assert choose_profile(Inventory(streams, fpga_filters=True), None).name == "pluto"


def test_an_unknown_board_has_its_devices_listed():
    with pytest.raises(PlanError, match=r"axi-ad9081-rx-hpc.*profile file"):
        choose_profile(Inventory({"axi-ad9081-rx-hpc": 8}), None)
