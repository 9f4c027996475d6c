import numpy as np
import pytest

import designer
from hwloop.calibration.file import Calibration, Tuning
from hwloop.core.errors import InputError
from hwloop.designs.designing import design, resolution_advice
from hwloop.scenario import load_scenario

SPHERE = load_scenario()


@pytest.fixture(scope="module")
def record():
    return design(SPHERE)


def test_a_designed_code_brought_back_gets_its_guarantee(tmp_path, record, caplog):
    np.save(tmp_path / "code.npy", record.code)
    given = design(SPHERE, code=tmp_path / "code.npy").design
    assert given.worst_case_sinr_db == pytest.approx(record.design.worst_case_sinr_db, abs=1e-6)
    assert (given.method, given.upper_bound_db) == ("given", None)
    assert not caplog.records


def test_a_code_in_dac_words_gains_nothing_from_its_scale(record, caplog):
    given = design(SPHERE, code=np.round(record.code * 32767)).design
    assert given.worst_case_sinr_db == pytest.approx(record.design.worst_case_sinr_db, abs=1e-3)
    assert "scaled to 1" in caplog.text


def test_a_code_that_breaks_a_constraint_is_pointed_out(record, caplog):
    design(SPHERE.with_values({"constraints.phases": 2}), code=record.code)
    assert "the code breaks phases = 2" in caplog.text


def test_a_tapered_code_is_pointed_out(record, caplog):
    design(SPHERE, code=record.code * np.hamming(16))
    assert "modulus is not constant" in caplog.text


@pytest.mark.parametrize(
    ("name", "guarantee_db"), [("LFM", 9.51), ("steered-lfm", 9.51), ("orthogonal LFM", 5.66)]
)
def test_stock_codes_by_name(name, guarantee_db):
    record = design(SPHERE, code=name)
    assert record.design.worst_case_sinr_db == pytest.approx(guarantee_db, abs=0.02)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"code": "zadof-chu"}, "did you mean zadoff-chu"),
        ({"code": "absent.csv"}, "no such code file"),
        ({"code": np.zeros((4, 16))}, "all zeros"),
        ({"code": "lfm", "method": "dmsdr"}, "needs no method"),
    ],
)
def test_a_bad_code_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        design(SPHERE, **options)


def test_a_calibration_turns_the_design_to_the_real_array(record):
    phases = np.exp(1j * np.array([0, 1, -2, 3]))
    tuning = Tuning("sim", "", 3e9, 6e6, 4, 0, 0, "")
    calibrated = design(SPHERE, calibration=Calibration(tuning, phases, phases.conj(), np.ones(1)))
    undone = (calibrated.code * phases[:, None], calibrated.filter * phases[:, None])
    assert designer.worst_case_sinr_db(record.problem, *undone) == pytest.approx(
        record.design.worst_case_sinr_db, abs=0.05
    )


def test_following_the_advice_ends_it(record):
    assert "set output_sidelobe_db = -15" in resolution_advice(record)
    on_the_code = design(SPHERE.with_values({"constraints.sidelobe_db": -15}))
    assert "only the code's autocorrelation" in resolution_advice(on_the_code)
    limited = SPHERE.with_values({"constraints.output_sidelobe_db": -15})
    assert resolution_advice(design(limited, code="lfm")) is None
