"""Channel files, against the arrays and the text from which they were written."""

import pickle
from pathlib import Path

import numpy as np
import pytest

from hwloop.core.errors import InputError
from hwloop.files.channels import read_channel
from tests.sim.bench import gaussian

PATHS = {"delays_s": [0, 1e-7], "gains": gaussian((2, 3, 4))}
RESPONSES = {"freq_hz": [-1e6, 0, 1e6], "H": gaussian((2, 3, 3, 4)), "time_s": [0, 1]}
SWEEP_HZ = np.array([2.999e9, 3e9, 3.002e9])
OPTIONS = "# GHz S RI R 50\n"
TWO_PORT = "2.9 1 0 2 0 3 0 4 0\n3.1 1 0 2 0 3 0 4 0\n"
VERSION_2 = f"[Version] 2.0\n{OPTIONS}[Number of Ports] 2\n"


def read(path, tx=1, rx=1, **ports):
    return read_channel(path, carrier_hz=3e9, tx=tx, rx=rx, **ports)


def saved(folder, arrays):
    np.savez_compressed(folder / "room.npz", **{k: v for k, v in arrays.items() if v is not None})
    return folder / "room.npz"


def written(path, text):
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        read(path, **options)
    assert str(caught.value).count(path.name) == 1
    return str(caught.value)


def touchstone(parameters, unit="GHz", form="RI"):
    """Version 1: a two-port by columns on one line; any other by rows, four pairs to a line."""
    pair = {
        "RI": lambda s: f"{s.real} {s.imag}",
        "MA": lambda s: f"{abs(s)} {np.angle(s, deg=True)}",
        "DB": lambda s: f"{20 * np.log10(abs(s))} {np.angle(s, deg=True)}",
    }[form]
    text = f"! 23 °C\n# {unit} S {form} R 50\n"
    scale = {"Hz": 1, "MHz": 1e6, "GHz": 1e9}[unit]
    for freq_hz, matrix in zip(SWEEP_HZ, parameters, strict=True):
        text += str(freq_hz / scale)
        for row in [matrix.T.ravel()] if len(matrix) == 2 else matrix:
            for first in range(0, len(row), 4):
                text += "\t" + " ".join(map(pair, row[first : first + 4])) + " ! a note\n"
    return text


@pytest.mark.parametrize(("arrays", "name"), [(PATHS, "gains"), (RESPONSES, "H")])
def test_ports_are_chosen_alike_in_the_scene_and_its_background(arrays, name, tmp_path, caplog):
    given = {name: arrays[name], f"background_{name}": gaussian((3, 3, 4), 1)}
    extras = {"background_delays_s": [0, 0, 1e-8]} if name == "gains" else {}
    path = saved(tmp_path, arrays | given | extras | {"source": "a note", "carrier_hz": 3e9})
    chosen, first = read(path, 2, 2, tx_ports=(4, 2), rx_ports=(3, 1)), read(path, tx=3, rx=2)
    for key, values in given.items():
        assert np.array_equal(getattr(chosen, key), values[..., 2::-2, 3::-2])
        assert np.array_equal(getattr(first, key), values[..., :2, :3])
    assert not caplog.text


@pytest.mark.parametrize(
    ("arrays", "warning"),
    [
        (PATHS | {"carrier_hz": 3.5e9}, "3500 MHz, and array.carrier_hz is 3000 MHz"),
        (RESPONSES | {"background_h": 0}, "background_h is not used; did you mean background_H?"),
    ],
)
def test_what_may_be_a_slip_is_warned_of(arrays, warning, tmp_path, caplog):
    read(saved(tmp_path, arrays))
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"tau": [0], "a": [1]}, "delays_s and gains, or H and freq_hz, and this file holds tau"),
        (PATHS | {"background_H": 0}, "mixes paths"),
        (PATHS | {"gains": np.ones((3, 4, 2))}, "must be shaped (paths=2, rx, tx)"),
        (PATHS | {"gains": np.zeros((2, 1, 1))}, "nothing but zeros"),
        (PATHS | {"gains": np.full((2, 1, 1), np.nan)}, "gains holds NaN"),
        (PATHS | {"gains": np.zeros((2, 2049, 2048), np.int8)}, "the limit is 8,388,608"),
        (PATHS | {"delays_s": [0, -1]}, "leave out paths that are marked as invalid"),
        (PATHS | {"delays_s": ["0", "1"]}, "must hold real numbers"),
        (PATHS | {"background_delays_s": [0]}, "must be given together"),
        (PATHS | {"via_target": [0, 2]}, "true or false"),
        (PATHS | {"carrier_hz": "3 GHz"}, "carrier_hz must be one positive number"),
        (PATHS | {"notes": {"a": 1}}, "pickled"),
        (RESPONSES | {"freq_hz": SWEEP_HZ}, "offsets from the carrier"),
        (RESPONSES | {"freq_hz": [0, 1e6, -1e6]}, "freq_hz must rise"),
        (RESPONSES | {"time_s": None}, "time_s is missing"),
    ],
)
def test_a_bad_archive_is_refused_with_its_cause(arrays, cause, tmp_path):
    assert cause in refusal(saved(tmp_path, arrays))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rx": 4}, "has 3 receive ports, too few for array.rx = 4"),
        ({"tx_ports": (1, 2)}, "channel_tx_ports has 2 entries, but array.tx is 1"),
        ({"rx_ports": (4,)}, "names port 4, and its receive ports are 1 to 3"),
        ({"tx": 2, "tx_ports": (2, 2)}, "names port 2 twice"),
    ],
)
def test_ports_that_do_not_fit_are_refused(options, cause, tmp_path):
    assert cause in refusal(saved(tmp_path, PATHS), **options)


@pytest.mark.parametrize(
    ("ports", "unit", "form"), [(2, "GHz", "RI"), (4, "MHz", "DB"), (6, "Hz", "MA")]
)
def test_touchstone_transmits_on_its_first_ports_and_receives_on_the_rest(
    ports, unit, form, tmp_path
):
    parameters, tx = gaussian((3, ports, ports)), ports // 2
    text = touchstone(parameters, unit, form).replace("\n", "\r\n").encode("cp1252")
    channel = read(written(tmp_path / f"ROOM.S{ports}P", text), tx, tx)
    assert channel.freq_hz.tolist() == [-1e6, 0, 2e6]
    np.testing.assert_allclose(channel.H, parameters[:, tx:, :tx], rtol=1e-12)


def test_touchstone_with_ports_to_spare_needs_them_named(tmp_path):
    parameters = gaussian((3, 3, 3))
    path = written(tmp_path / "room.s3p", touchstone(parameters))
    for ports in ({}, {"tx_ports": (1,)}):
        assert "give both channel_tx_ports and channel_rx_ports" in refusal(path, **ports)
    channel = read(path, rx=2, tx_ports=(3,), rx_ports=(3, 1))
    np.testing.assert_allclose(channel.H[:, :, 0], parameters[:, [2, 0], 2])


@pytest.mark.parametrize(
    ("name", "text", "s21"),
    [
        ("a.s2p", OPTIONS + TWO_PORT + "2.9 0.7 0.6 69 0.4\n", 2),
        ("a.ts", f"{VERSION_2}[Two-Port Data Order] 21_12\n[Network Data]\n{TWO_PORT}[End]", 2),
        (
            "a.s2p",
            f"{VERSION_2}[Two-Port Data Order] 12_21\n[Reference]\n50\n50\n"
            f"[Network Data]\n{TWO_PORT}[Noise Data]\n4 0.7 0.6 69 19\n[End]",
            3,
        ),
        (
            "a.ts",
            f"{VERSION_2}[Two-Port Data Order] 21_12\n[Matrix Format] Upper\n"
            "[Network Data]\n2.9 1 0 7 0 4 0\n3.1 1 0 7 0 4 0\n[End]",
            7,
        ),
    ],
)
def test_each_layout_of_a_two_port_gives_s21(name, text, s21, tmp_path):
    assert read(written(tmp_path / name, text)).H.ravel().tolist() == [s21, s21]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.npz", "", "it is empty"),
        ("a.npz", b"PK\x03\x04 and no more", "truncated or damaged"),
        ("a.csv", "1,2", "is not a channel file"),
        ("a.s2p", TWO_PORT, "no line like '# GHz S RI R 50'"),
        ("a.s2p", OPTIONS, "cut short"),
        ("a.s2p", OPTIONS + TWO_PORT[:-9], "cut short"),
        ("a.s2p", OPTIONS + "".join(f"{f} 1 0\n" for f in range(1, 7)), "is its suffix wrong"),
        ("a.s4p", OPTIONS + TWO_PORT, "is its suffix wrong"),
        ("a.s999999999p", OPTIONS + TWO_PORT, "from 1 to 512 ports"),
        ("a.ts", OPTIONS + TWO_PORT, "from 1 to 512 ports"),
        ("a.s2p", OPTIONS + TWO_PORT * 2, "must rise, but 2.9 follows 3.1"),
        ("a.s2p", OPTIONS + TWO_PORT.replace(".", ","), "'2,9' where a frequency should be"),
        ("a.s2p", OPTIONS + TWO_PORT.replace("4", "x"), "cannot be read as Touchstone"),
        ("a.s2p", "# GHz S DB R 50\n" + TWO_PORT.replace("4", "1e9"), "NaN or infinity"),
        ("a.s2p", "# MHz S RI R 50\n" + TWO_PORT, "covers 2.9 to 3.1 MHz, which leaves out"),
        ("a.s2p", "# GHz Y RI R 50\n" + TWO_PORT, "holds Y-parameters"),
        ("a.ts", f"{VERSION_2}[Mixed-Mode Order] D1,2 C1,2\n", "mixed-mode"),
        ("a.ts", f"{VERSION_2}[Number of Frequencies] 3\n[Network Data]\n{TWO_PORT}", "holds 2"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(name, text, cause, tmp_path):
    assert cause in refusal(written(tmp_path / name, text))


def test_a_pickle_under_a_touchstone_name_is_not_loaded(tmp_path):
    class Marker:
        def __reduce__(self):
            return Path.touch, (tmp_path / "loaded",)

    assert "Touchstone" in refusal(written(tmp_path / "a.s2p", pickle.dumps(Marker(), protocol=0)))
    assert not (tmp_path / "loaded").exists()
