"""Scenario files as people save and type them."""

import codecs
import json
import tomllib
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hwloop.core.errors import InputError
from hwloop.scenario import load_scenario, parse_scenario
from tests.hwloop.scenario.samples import CLEAN, edited, load_text, refusal
from tests.support import REFERENCE

SPHERE = load_scenario(REFERENCE / "sphere.toml")
ACCENTED = "# Scène à 30°\n" + edited("angle_deg = 30", 'angle_deg = "30°"')


@pytest.mark.parametrize("path", sorted(REFERENCE.glob("*.toml")), ids=lambda path: path.stem)
def test_reference_scenes_keep_every_value(path):
    loaded = load_scenario(path).to_dict()
    for name, table in tomllib.loads(path.read_text()).items():
        assert loaded[name] == (table if name == "multipath" else loaded[name] | table)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    assert load_text(tmp_path, ACCENTED.replace("\n", newline), encoding) == SPHERE


@pytest.mark.parametrize("encoding", ["cp1251", "cp932"])
def test_comments_in_other_code_pages(tmp_path, encoding):
    assert load_text(tmp_path, "# Сцена\n" + CLEAN, encoding) == SPHERE


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.upper(),
        CLEAN.title(),
        f"```toml\n{CLEAN}```",
        "version = 1\n" + CLEAN,
        edited("carrier_hz = 3000000000.0", 'Carrier-Hz = "3 GHz"'),
        edited("3000000000.0", "3 ghz  # no quotes"),
        edited("1500000.0", '"1,5\u00a0MHz"'),
        edited('"sphere"', "\u201csphere\u201d"),
        edited('"unit-norm"', "Unit_Norm"),
        edited("-10", "\u221210"),
        edited("radius = 0.5", "radius = .5"),
        edited("radius = 0.5", "radius\u00a0= 0,5"),
        edited("delay = 7", "delay = 7.0"),
        edited("angle_deg = 30", "angle_deg = 30\nreciprocal = True"),
        edited("[0, 60, -30]", '["0 deg", "60", -30]'),
    ],
    ids=range(15),
)
def test_ordinary_spellings_mean_the_same(tmp_path, text):
    assert load_text(tmp_path, text) == SPHERE


def test_the_simulators_tables_are_as_forgiving(tmp_path):
    text = """
        [Truth]
        Doppler_Hz = "2 kHz"
        [[Truth.Interferer]]
        Power_dB = "12 dB"
        start_s = "5 ms"
        [FrontEnd]
        Preset = "AD9361"
        [radio]
        URI = "IP:Bench.local"
        board = "FMCOMMS5"
    """
    scenario = load_text(tmp_path, CLEAN + text)
    (interferer,) = scenario.truth.interferer
    assert (scenario.truth.doppler_hz, interferer.power_db, interferer.start_s) == (2e3, 12, 0.005)
    assert scenario.frontend.preset == "ad9361"
    assert (scenario.radio.uri, scenario.radio.board) == ("ip:Bench.local", "fmcomms5")


@pytest.mark.parametrize(
    "typed", [r'"data\new.npy"', r'"data\\new.npy"', r"'data\new.npy'", r'".\data\new.npy"']
)
def test_files_are_found_from_the_scenarios_folder(tmp_path, typed):
    text = edited("power = 10", f"power = 10\nrecording = {typed}")
    scenario = load_text(tmp_path, f"{text}[[truth.interferer]]\nrecording = {typed}")
    wanted = str(tmp_path / "data" / "new.npy")
    assert scenario.noise.recording == scenario.truth.interferer[0].recording == wanted


def test_a_drive_letter_is_explained_when_the_file_is_needed(tmp_path):
    scenario = load_text(
        tmp_path, edited("power = 10", 'power = 10\nrecording = "C:\\Users\\a.npy"')
    )
    with pytest.raises(InputError, match=r"noise.recording: C:/Users/a.npy: .* Windows path"):
        scenario.problem()


SPHERE_SET = CLEAN[CLEAN.index("kind =") :]
MISTAKES = [
    ("radius", "raduis", "uncertainty.raduis: unknown key; did you mean radius?"),
    ("carrier_hz", "carrier", "array.carrier: unknown key; did you mean carrier_hz?"),
    ("[noise]", "[nosie]", "nosie: unknown key; did you mean noise?"),
    ("kind", "knid", "uncertainty.knid: unknown key; did you mean kind?"),
    ("tx = 4", "tx = 4\nlength = 4", "array.length: unknown key here; it belongs in [waveform]"),
    ("radius = 0.5", "radius = 0.5\nlower = [1]", "[uncertainty] with kind = 'annulus'"),
    ("tx = 4", "tx = 4\nTX = 2", "array.tx: is given twice, as tx and TX"),
    ("tx = 4", "tx = 4\ntx = 2", "line 3 is not valid TOML: this key or table is given twice"),
    ("tx = 4\n", "", "array.tx: is missing"),
    ("tx = 4", "tx = true", "array.tx: must be a number, not true"),
    ("tx = 4", "tx = 2.5", "array.tx: must be a whole number"),
    ("tx = 4", "tx = 0", "array.tx: must be at least 1, not 0"),
    ("tx = 4", "tx = 100000", "array.tx: must be at most 256"),
    ("tx = 4", "tx = " + "9" * 400, "array.tx: is too large"),
    ("tx = 4", "tx = " + "[" * 5000, "too deeply nested"),
    ("length = 16", "length = 1e9", "waveform.length: must be at most 65536"),
    ("delay = 5", "delay = -1", "multipath.1.delay: must be at least 0"),
    ("power = 10", "power = nan", "noise.power: must be a finite number, not nan"),
    ("0.6, 0.2]", "inf, 0.2]", "uncertainty.magnitude.1: must be a finite number"),
    ("0.6, 0.2]", "-0.6, 0.2]", "uncertainty.magnitude.1: must be at least 0"),
    ("0.6, 0.2]", "0.6]", "uncertainty.magnitude: has 2 entries and needs 3"),
    ("angle_deg = 30", "angle_deg = 30\nreciprocal = false", "has 3 entries and needs 5"),
    ("angle_deg = 30", "angle_deg = 30\nreciprocal = 1", "reciprocal: must be true or false"),
    ("correlation = 0.8", "correlation = 1", "noise.correlation: must be below 1"),
    ("power = 10", 'power = "10 dB"', "noise.power: the unit 'dB' does not fit"),
    ("power = 10", "power = 10\npower_db = 3", "noise: power_db describes a recording"),
    ("3000000000.0", '"3 dB"', "array.carrier_hz: the unit 'dB' does not fit"),
    ("1500000.0", '"1,500 kHz"', "waveform.chip_rate_hz: '1,500 kHz' is ambiguous"),
    ("radius = 0.5", "radius = 1.02", "uncertainty.radius: 1.02 swallows the centre"),
    ("length = 16", "length = 16\nwindow = 22", "waveform.window: 22 chips is too short"),
    ("length = 16", "length = 16\nmax_delay = 6", "waveform.max_delay: 6 is below"),
    ('"sphere"', '"shpere"', "uncertainty.kind: 'shpere' is not a choice; did you mean sphere?"),
    (SPHERE_SET, 'kind = "annulus"\nlower = [1, 3, 1]\nupper = [2, 2, 2]', "lower.1: 3 is above"),
    (SPHERE_SET, 'kind = "annulus"\nlower = [0, 0, 0]\nupper = [2, 2, 2]', "every entry zero"),
    (SPHERE_SET, 'kind = "sphere"\nmagnitude = [0.8, ', "is it cut short?"),
    ("[array]", "version = 2\nnovelty = 1\n[array]", "written by a newer hwloop"),
    ("[array]", "[constraints]\nsidelobe_db = 15\n[array]", "did you mean -15?"),
    ("[array]", "[truth]\ndopler_hz = 1\n[array]", "did you mean doppler_hz?"),
    ("[array]", "[frontend]\nadc_bits = true\n[array]", "frontend.adc_bits: must be a number"),
    (
        "[array]",
        "[constraints]\nnotch = [{from_hz = 0, to_hz = 2e6, max_fraction = 0.1}]\n[array]",
        "constraints.notch.0: the band is as wide as the chip rate",
    ),
]


@pytest.mark.parametrize(("old", "new", "cause"), MISTAKES, ids=[row[2] for row in MISTAKES])
def test_a_mistake_is_named(tmp_path, old, new, cause):
    assert cause in refusal(tmp_path, edited(old, new))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"PK\x03\x04\x00\x00\x08", "binary data"),
        (json.dumps(SPHERE.to_dict()).encode(), "line 1 is not valid TOML"),
        (codecs.BOM_UTF16_LE + CLEAN.encode("utf-16-le")[:-1], "cut short"),
        (b"#" * (2**20 + 1), "larger than the limit"),
    ],
    ids=range(5),
)
def test_a_foreign_file_is_named(tmp_path, content, cause):
    assert cause in refusal(tmp_path, content)


def test_missing_files_get_suggestions(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scene.toml").write_text(CLEAN)
    for typed, cause in [
        ("scene", "did you mean scene.toml"),
        ("Scene.toml", "did you mean scene.toml"),
        ("anulus", "did you mean annulus"),
        ("sphere.toml", "no such scenario file"),
        (tmp_path, "is a folder"),
    ]:
        with pytest.raises(InputError, match=cause):
            load_scenario(typed)


def test_a_file_wins_over_an_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "annulus").write_text(CLEAN)
    assert load_scenario("annulus") == load_scenario() == SPHERE


SPLICES = st.text("\"'[]{}=,.#\\\n -+eE019tx\u00a0\u201c\x00", max_size=6)


@settings(max_examples=200)
@given(at=st.integers(0, len(CLEAN)), cut=st.integers(0, 8), splice=SPLICES)
def test_damaged_text_is_refused_or_survives_saving(tmp_path_factory, at, cut, splice):
    with suppress(InputError):
        scenario = load_text(
            tmp_path_factory.getbasetemp(), CLEAN[:at] + splice + CLEAN[at + cut :]
        )
        assert parse_scenario(scenario.to_dict()) == scenario
