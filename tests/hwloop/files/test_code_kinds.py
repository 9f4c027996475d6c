"""Codes as MATLAB, Octave and IIO Oscilloscope keep them, under any name."""

from pathlib import Path

import numpy as np
import pytest
from scipy.io import matlab

from hwloop.core.errors import InputError
from hwloop.files.codes.reading import read_code
from hwloop.files.variables.hdf5 import read_hdf5
from tests.hwloop.files.makers import VARIABLE_FILES, columns, mat, text

PHASES = np.random.default_rng(2).uniform(-np.pi, np.pi, (2, 5))
CODE = np.exp(1j * PHASES)
STACKED = np.array([[CODE[antenna, chip]] for chip in range(5) for antenna in range(2)])
NAMES = "tx0_re,tx0_im,tx1_re,tx1_im"
MATLABS_OWN = Path(matlab.__file__).parent / "tests" / "data" / "testhdf5_7.4_GLNX86.mat"


@pytest.fixture
def read(tmp_path):
    def read(content, shape=CODE.shape, name="code.dat", expected=CODE):
        (tmp_path / name).write_bytes(content)
        np.testing.assert_allclose(read_code(tmp_path / name, shape), expected, atol=1e-12)

    return read


@pytest.mark.parametrize("kind", VARIABLE_FILES)
def test_variables(read, kind):
    make, (first, second) = VARIABLE_FILES[kind], CODE
    for variables in [
        {"X": CODE.T, "s": 3},
        {"X": CODE, "S": np.eye(2)},
        {"Qchannel": CODE.imag, "Ichannel": CODE.real},
        {"code_re": CODE.real, "code_im": CODE.imag, "W": 2 * CODE},
        {"tx2": second, "tx1": first},
        {"I1": first.real, "Q1": first.imag, "I2": second.real, "Q2": second.imag},
    ]:
        read(make(variables))
    read(make({"code": CODE[:, :2]}), None, expected=CODE[:, :2])
    with pytest.raises(InputError, match="holds a 2 by 4 matrix"):
        read(make({"code": CODE[:, :4], "rx_filter": CODE}))


def test_a_stacked_code_is_read_as_the_paper_stacks_it(read, caplog):
    for content in [
        mat({"s": STACKED}),
        mat({"s": STACKED.T}),
        text(STACKED),
        text(columns(STACKED.T), ",", "re,im\n"),
    ]:
        caplog.clear()
        read(content)
        assert "as the paper stacks s = vec(S)" in caplog.text
    for content in [mat({"x": STACKED.T}), text(columns(STACKED.T), ",", "tx0_re,tx0_im\n")]:
        with pytest.raises(InputError, match="the scenario needs 2 antennas"):
            read(content)


@pytest.mark.parametrize(("first", "delimiter"), [("TEXT", ","), ("TEXTU REPEAT 4", ",\t")])
def test_iio_oscilloscopes_text(read, first, delimiter):
    content = text(columns(CODE), delimiter, f"{first}\r\n")
    read(content)
    read(content, None)
    read(b"TEXT\n1,1\n1,-1\n", None, expected=[[1 + 1j, 1 - 1j]])
    with pytest.raises(InputError, match="holds 2 antennas by 5 chips"):
        read(content, (5, 2))
    with pytest.raises(InputError, match="line 7: needs I and Q"):
        read(content + b"1,1\n")


@pytest.mark.parametrize(
    ("unit", "radians"),
    [
        *((unit, np.pi) for unit in ("(pi rad)", "[\u00d7\u03c0 rad]", "/pi", "pi rad", "xpi")),
        *((unit, 1) for unit in ("(rad: -pi to pi)", "(rad 0..2pi)", "rad (\u00b1\u03c0)")),
        *((unit, 2 * np.pi) for unit in ("(cycles)", "(2pi rad)", "(2 pi rad)")),
        ("(pi/4 rad)", np.pi / 4),
    ],
)
def test_units_of_phase(read, unit, radians):
    read(text(PHASES.T / radians, ",", f"Phase 1 {unit},Phase 2 {unit}\n"))


def test_a_row_of_units_and_moduli_in_decibels(read):
    read(text(PHASES.T / np.pi, ";", "Phase 1;Phase 2\npi rad;pi rad\n"))
    rows = ([-20, phase] for phase in PHASES[0])
    read(text(rows, ",", "mag (dB),phase (rad)\n"), (1, 5), expected=CODE[:1] / 10)


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_a_note_with_a_quoted_line_break(read, delimiter):
    notes = ['"two\r\nlines"', '"was:\n1,0,1,0\n\n""so"""', '5" cable', "fine", '7" cable']
    rows = ([*row, note] for row, note in zip(columns(CODE), notes, strict=True))
    content = text(rows, delimiter, f'# the "best\n{NAMES},note\n'.replace(",", delimiter))
    read(content)
    with pytest.raises(InputError, match="line 12, column 2"):
        read(content + text([[1, "x", 1, 0]], delimiter))


def test_a_wrong_suffix_is_no_matter(read):
    read(text(columns(CODE), " "), name="saved_as_ascii.mat")
    read(mat({"code": CODE}), name="code.csv")


@pytest.mark.skipif(not MATLABS_OWN.is_file(), reason="this scipy came without its test files")
def test_an_hdf5_file_that_matlab_itself_wrote():
    found = read_hdf5(MATLABS_OWN, 2**20)
    np.testing.assert_allclose(found["testdouble"], [np.arange(9) * np.pi / 4])
