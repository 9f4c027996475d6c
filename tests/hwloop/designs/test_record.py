import json
import zipfile
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import designer
from hwloop.core import limits
from hwloop.core.errors import InputError
from hwloop.designs.designing import design
from hwloop.designs.record import DesignRecord, load_design
from hwloop.scenario import load_scenario

SPHERE = load_scenario()


@pytest.fixture(scope="module")
def record():
    return design(SPHERE, seed=3)


@pytest.fixture
def saved(tmp_path, record):
    record.save(tmp_path / "d.npz")
    return tmp_path / "d.npz"


def rewrite(path, meta=(), keep=None, **changed):
    with np.load(path) as file:
        arrays = {name: file[name] for name in keep or file}
    arrays["meta"] = json.dumps(json.loads(str(arrays["meta"])) | dict(meta))
    np.savez(path, **arrays | changed)


def test_the_file_opens_in_plain_numpy(saved, record):
    with np.load(saved, allow_pickle=False) as file:
        code, filter, meta = file["code"], file["filter"], json.loads(str(file["meta"]))
    assert (code.shape, filter.shape) == ((4, 16), (4, 23))
    assert code.dtype == filter.dtype == np.complex128
    assert (meta["format_version"], meta["method"], meta["seed"]) == (3, "fast", 3)
    assert meta["worst_case_sinr_db"] == record.design.worst_case_sinr_db
    assert meta["scenario"]["uncertainty"]["radius"] == 0.5


def test_a_design_comes_back_whole(saved, record, caplog):
    loaded = load_design(saved)
    np.testing.assert_array_equal(loaded.code, record.code)
    np.testing.assert_array_equal(loaded.filter, record.filter)
    assert (loaded.results(), loaded.scenario, loaded.seed) == (record.results(), SPHERE, 3)
    assert not caplog.records


@pytest.mark.parametrize("on_chips", [designer.Phases(4), designer.PeakToAverage(2)])
def test_a_measured_problem_comes_back_whole(tmp_path, record, on_chips):
    rng = np.random.default_rng(0)
    mixing = rng.standard_normal((8, 16)).view(complex)
    problem = designer.Problem(
        [designer.Path(mixing[:4, :4], -1, (0.1j, 1, 0.2)), designer.Path(mixing[4:, 4:], 3)],
        designer.MeasuredNoise(mixing @ mixing.conj().T, 4),
        designer.Annulus([1, 0.1], [2, 0.2]),
        length=16,
        constraints=[
            on_chips,
            designer.Sidelobe(-10, mixing[0, :4]),
            designer.Notch(0.1, 0.2, 0.05),
            designer.Similarity(record.code, 1.5),
        ],
    )
    given_code = designer.robust_filter(problem, record.code)
    DesignRecord(given_code, problem, SPHERE, 0, measured=True).save(tmp_path / "d.npz")
    loaded = load_design(tmp_path / "d.npz")
    assert loaded.measured
    assert loaded.design.upper_bound_db is None
    assert repr(loaded.problem) == repr(problem)
    np.testing.assert_array_equal(loaded.problem.echoes(record.code), problem.echoes(record.code))


def test_no_guarantee_survives_saving(tmp_path, record, caplog):
    twins = [record.problem.paths[0]] * 2
    problem = replace(record.problem, paths=twins, uncertainty=designer.Annulus([1, 1], [2, 2]))
    replace(record, design=designer.robust_filter(problem, record.code), problem=problem).save(
        tmp_path / "d.npz"
    )
    assert load_design(tmp_path / "d.npz").design.worst_case_sinr_db == -np.inf
    assert "edited" not in caplog.text


def test_an_edited_code_does_not_keep_its_guarantee(saved, record, caplog):
    rewrite(saved, keep=("filter", "meta"), code=record.code / 2)
    guarantee_db = load_design(saved).design.worst_case_sinr_db
    assert guarantee_db == pytest.approx(record.design.worst_case_sinr_db - 6.02, abs=0.01)
    assert "was it edited?" in caplog.text


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"meta": {"format_version": 99}}, "written by a newer hwloop"),
        ({"meta": {"format_version": "1"}}, "must be a whole number"),
        ({"meta": {"format": "hwloop-calibration"}}, "is not a hwloop design"),
        ({"meta": {"scenario": {}}}, "scenario: array: is missing"),
        ({"meta": {"problem": {"type": "design"}}}, "does not know"),
        ({"keep": ("meta", "code")}, "is incomplete"),
        ({"code": np.ones((4, 15))}, r"its code has shape \(4, 15\)"),
        ({"filter": np.full((4, 23), np.nan)}, "not finite"),
        ({"filter": np.zeros((4, 23))}, "all zeros"),
        ({"code": np.array([None])}, "pickled"),
    ],
)
def test_a_wrong_file_is_named(saved, change, cause):
    rewrite(saved, **change)
    with pytest.raises(InputError, match=rf"d\.npz: .*{cause}"):
        load_design(saved)


def test_a_foreign_file_is_named(saved, tmp_path):
    np.savez(tmp_path / "other.npz", code=np.ones(3))
    for content, cause in [
        (saved.read_bytes()[:-30], "truncated or damaged"),
        (b"", "it is empty"),
        (b"[array]", "not a NumPy .npz archive"),
        ((tmp_path / "other.npz").read_bytes(), "--code"),
    ]:
        saved.write_bytes(content)
        with pytest.raises(InputError, match=cause):
            load_design(saved)


def test_size_is_judged_before_unpacking(saved, monkeypatch):
    with zipfile.ZipFile(saved, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding.npy", bytes(2**21))
    monkeypatch.setattr(limits, "MAX_DESIGN_BYTES", 2**20)
    with pytest.raises(InputError, match="more than the limit of 1 MiB"):
        load_design(saved)


def test_fit_to_a_scenario(record, caplog):
    record.check_fits(SPHERE.with_values({"radio.uri": "usb:", "truth.drift": 0.1}))
    assert not caplog.records
    record.check_fits(SPHERE.with_values({"target.angle_deg": 20}))
    assert "made for another [target]" in caplog.text
    with pytest.raises(InputError, match=r"waveform.length is 16 in the design and 32 in the"):
        record.check_fits(SPHERE.with_values({"waveform.length": 32}))


@pytest.fixture(scope="module")
def intact(tmp_path_factory, record):
    path = tmp_path_factory.mktemp("design") / "d.npz"
    record.save(path)
    return path, path.read_bytes()


@settings(max_examples=150)
@given(at=st.floats(0, 1), splice=st.binary(min_size=1, max_size=4))
def test_damage_never_changes_a_design_unnoticed(intact, record, at, splice):
    path, content = intact
    start = int(at * len(content))
    path.write_bytes(content[:start] + splice + content[start + len(splice) :])
    with suppress(InputError):
        loaded = load_design(path)
        np.testing.assert_array_equal(loaded.code, record.code)
        assert loaded.results() == record.results()
