"""Users' codes, as scripts and spreadsheets save them."""

import io
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import loadmat, matlab, savemat

from hwloop.core.errors import InputError
from hwloop.files.codes.reading import read_code
from hwloop.files.variables.matlab import read_matrices

MATLAB_FILES = Path(matlab.__file__).parent / "tests" / "data"
SHAPE = (2, 5)
CODE = np.exp(2j * np.pi * np.random.default_rng(1).random(SHAPE))
SIGNS = np.array([[1, 1, 1, -1, 1], [-1, 1, -1, 1, 1]])


def table(rows, header=None):
    return "".join(",".join(map(str, row)) + "\n" for row in ([header] if header else []) + [*rows])


def saved_text(matrix, **options):
    stream = io.StringIO()
    np.savetxt(stream, matrix, **options)
    return stream.getvalue()


def read_text(folder, text, shape=SHAPE, encoding="utf-8"):
    path = folder / "mön code.csv"
    path.write_bytes(text.encode(encoding))
    return read_code(path, shape)


PAIRS = np.ascontiguousarray(CODE.T).view(float)
NAMES = ["tx0_re", "tx0_im", "tx1_re", "tx1_im"]
DEGREES = np.angle(CODE.T, deg=True)
LAYOUTS = {
    "named pairs": table(PAIRS, NAMES),
    "columns reordered": table(PAIRS[:, ::-1], NAMES[::-1]),
    "I and Q": table(([n, *row] for n, row in enumerate(PAIRS)), ["Chip", "I1", "Q1", "I2", "Q2"]),
    "bare pairs": table(PAIRS),
    "bare pairs along rows": table(CODE.view(float)),
    "bare blocks": table(np.hstack([CODE.real, CODE.imag])),
    "matlab": table([f"{z.real}{z.imag:+}i" for z in row] for row in CODE),
    "spaced": table([f"{z.real} + {z.imag}i" for z in row] for row in CODE.T),
    "numpy": saved_text(CODE, delimiter=","),
    "pandas": table(([n, *row] for n, row in enumerate(CODE)), ["", *range(5)]),
    "labelled rows": table([f"tx{n}", *row] for n, row in enumerate(CODE)),
    "notes": table(([*row, "fine"] for row in PAIRS), [*NAMES, "Remarks"]),
    "degrees": table(DEGREES, ["tx0_phase_deg", "tx1_phase_deg"]),
    "units row": "Phase 1,Phase 2\n" + table(DEGREES, ["(deg)", "(deg)"]),
    "polar": table(([1, a, 1, b] for a, b in np.angle(CODE.T)), ["mag0", "rad0", "mag1", "rad1"]),
    "a row a value": table(
        ([n, m, CODE[m, n].real, CODE[m, n].imag] for n in range(5) for m in range(2)),
        ["chip", "antenna", "real", "imag"],
    ),
}
SAVINGS = {
    "clean": lambda text: text,
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": lambda text: text.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": lambda text: "".join(
        '"' + line.replace(",", '","').replace(".", ",") + '"\n' for line in text.splitlines()
    ),
    "declared": lambda text: "sep=;\n" + text.replace(",", ";"),
    "title": lambda text: "Code für 2 Antennen; 5 chips,,\n\n" + text,
    "empty rows": lambda text: "\n" + text.replace("\n", "\n,,,\n\n"),
    "margins": lambda text: "".join(f",{line},,\r\n" for line in text.splitlines()),
    "capitals": lambda text: text.upper(),
    "comments": lambda text: f"# made today\n{text}# end",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_however_it_is_saved(tmp_path, layout):
    for name, save in SAVINGS.items():
        code = read_text(tmp_path, save(LAYOUTS[layout]))
        np.testing.assert_allclose(code, CODE, atol=1e-12, err_msg=name)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(tmp_path, encoding):
    text = table(DEGREES, ["Antenne 1 (°)", "Antenne 2 (°)"])
    np.testing.assert_allclose(read_text(tmp_path, text, encoding=encoding), CODE)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (saved_text(PAIRS, header=" ".join(NAMES)), CODE),
        (table(SIGNS), SIGNS),
        (table(SIGNS.T).replace("-1", "(1.00)"), SIGNS),
        ("Barker code, 5 chips\n1\n1\n1\n-1\n1\n", SIGNS[:1]),
        ("1,0\n0,1\n-1,0\n", [[1, 1j, -1]]),
        ("0,6+0,8i\n-i\n1\n", [[0.6 + 0.8j, -1j, 1]]),
        ("phase_deg\n22,5\n90\n", [[np.exp(1j * np.pi / 8), 1j]]),
        ("tx0,tx1\n1,1j\n-1,-1j\n", [[1, -1], [1j, -1j]]),
    ],
)
def test_small_tables(tmp_path, text, expected):
    np.testing.assert_allclose(read_text(tmp_path, text, np.shape(expected)), expected, atol=1e-12)


def test_a_square_table_without_names_warns(tmp_path, caplog):
    assert read_text(tmp_path, "1,1j\n-1,-1j\n", (2, 2))[0, 1] == 1j
    assert "each row is taken as an antenna" in caplog.text


def with_cell(cell):
    return LAYOUTS["named pairs"].replace(str(PAIRS[1, 0]), cell)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (with_cell("NaN"), "line 3, column 1: 'NaN' is not a finite number"),
        (with_cell("#DIV/0!"), "line 3, column 1: '#DIV/0!' is not a finite number"),
        (with_cell(""), "line 3, column 1: is empty"),
        (with_cell('"1,000"'), "line 3: has a comma in a number"),
        (LAYOUTS["named pairs"][:-30], "line 6, column 4: is empty"),
        (table(PAIRS[:4], NAMES), "holds 2 antennas by 4 chips, and the scenario needs 2"),
        (table(PAIRS[:, :3], NAMES[:3]), "do not pair up"),
        (table(DEGREES), "not clear what its numbers are"),
        (table((SIGNS + 1) // 2), "not clear what its numbers are"),
        (table(DEGREES, ["phase0", "phase1"]), "no unit for the phases"),
        (table(([4 - n, *row] for n, row in enumerate(PAIRS)), ["chip", *NAMES]), "not in order"),
        (table([], NAMES), "no rows of numbers"),
        (table(PAIRS * 0, NAMES), "all zeros"),
        ("PK\x03\x04", "save the sheet as CSV"),
    ],
    ids=range(14),
)
def test_a_doubtful_table_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"mön code\.csv: .*{cause}"):
        read_text(tmp_path, text)


def test_arrays_either_way_round(tmp_path):
    np.save(tmp_path / "a.npy", CODE.T)
    np.save(tmp_path / "row.npy", SIGNS[0])
    np.savez(tmp_path / "a.npz", code=CODE, filter=CODE * 2)
    savemat(tmp_path / "a.MAT", {"X": CODE.T, "fs": 1e6, "t": np.arange(5), "note": "text"})
    savemat(tmp_path / "s.mat", {"W": CODE * 2, "S": CODE}, do_compression=True)
    for name in ("a.npy", "a.npz", "a.MAT", "s.mat"):
        np.testing.assert_array_equal(read_code(tmp_path / name, SHAPE), CODE)
    np.testing.assert_array_equal(read_code(tmp_path / "row.npy"), SIGNS[:1])


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (CODE[:, :4], "holds a 2 by 4 matrix, and the scenario needs 2 antennas"),
        (np.angle(CODE), "could be phases"),
        (np.where(SIGNS > 0, CODE, np.inf), "chip 3 of antenna 0 is NaN or infinite"),
        (np.ones((2, 5, 2)), "not a matrix"),
        (np.array([None]), "pickled"),
    ],
)
def test_a_doubtful_array_is_refused(tmp_path, array, cause):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=cause):
        read_code(tmp_path / "a.npy", SHAPE)


def test_a_doubtful_matlab_file_is_refused(tmp_path):
    path = tmp_path / "a.mat"
    savemat(path, {"A": CODE, "B": CODE})
    for content, cause in [
        (path.read_bytes(), "holds A, B; call the one to use `code`"),
        (path.read_bytes()[:200], "truncated"),
        (b"MATLAB 7.3 MAT-file" + bytes(200), "-v7"),
        (b"hello", "not a MATLAB file"),
    ]:
        path.write_bytes(content)
        with pytest.raises(InputError, match=cause):
            read_code(path, SHAPE)


@given(
    shape=st.tuples(st.integers(1, 4), st.integers(1, 6)),
    seed=st.integers(0, 1000),
    saving=st.sampled_from(list(SAVINGS)),
)
def test_named_columns_give_back_any_code(tmp_path_factory, shape, seed, saving):
    pairs = np.random.default_rng(seed).standard_normal((shape[1], 2 * shape[0]))
    names = [f"tx{index}_{part}" for index in range(shape[0]) for part in ("re", "im")]
    text = SAVINGS[saving](table(pairs, names))
    code = read_text(tmp_path_factory.getbasetemp(), text, shape=None)
    np.testing.assert_array_equal(code, pairs.view(complex).T)


@settings(max_examples=200)
@given(
    layout=st.sampled_from(list(LAYOUTS)),
    at=st.integers(0, 400),
    cut=st.integers(0, 40),
    splice=st.text(',;"\n\t #-+ij01e.(', max_size=6),
)
def test_a_damaged_table_is_refused_or_fits(tmp_path_factory, layout, at, cut, splice):
    text = LAYOUTS[layout]
    with suppress(InputError):
        code = read_text(tmp_path_factory.getbasetemp(), text[:at] + splice + text[at + cut :])
        assert code.shape == SHAPE
        assert np.isfinite(code).all()


@settings(max_examples=200)
@given(at=st.integers(120, 351), byte=st.integers(0, 255), compressed=st.booleans())
def test_a_damaged_matlab_file_is_refused_or_fits(tmp_path_factory, at, byte, compressed):
    path = tmp_path_factory.getbasetemp() / "damaged.mat"
    savemat(path, {"code": CODE}, do_compression=compressed)
    content = path.read_bytes()
    path.write_bytes(content[:at] + bytes([byte]) + content[at + 1 :])
    with suppress(InputError):
        assert read_code(path, SHAPE).shape == SHAPE


@pytest.mark.skipif(not MATLAB_FILES.is_dir(), reason="this scipy came without its test files")
@pytest.mark.parametrize("name", ["testcomplex", "testmatrix", "testmulti", "test3dmatrix"])
def test_files_that_matlab_itself_wrote(name):
    paths = [path for path in MATLAB_FILES.glob(f"{name}_*.mat") if "_4.2c" not in path.name]
    assert paths
    for path in paths:
        expected = {key: value for key, value in loadmat(path).items() if key[0] != "_"}
        np.testing.assert_equal(read_matrices(path), expected)
