import pytest

from hwloop import InputError, RadioError
from hwloop.bench.doctor import diagnose
from hwloop.radios.boards.libraries import explain_failure, load_iio
from hwloop.radios.boards.opening import mute_board
from tests.hwloop.radios.boards.bench import emulated, scene
from tests.support import run_json


def by_name(scenario):
    return {check.name: check for check in diagnose(scenario)}


@pytest.mark.libiio
def test_without_a_uri_no_context_is_made_or_looked_for(monkeypatch):
    monkeypatch.delattr("iio.Context")
    monkeypatch.delattr("iio.scan_contexts")
    statuses = [check.status for check in diagnose(scene(1, 1))]
    assert statuses == ["ok", "ok", "ok", "ok", "skipped"]


@pytest.mark.libiio
def test_it_only_reads_and_tells_whether_the_board_is_on():
    with emulated("fmcomms3") as (emulator, scenario):
        checks = by_name(scenario)
        assert not {"WRITE", "OPEN"} & {command.verb for command in emulator.log}
        assert checks["board"].detail.startswith("fmcomms3, 2x2")
        assert checks["transmitter"].status == "warning"
        assert f"hwloop mute --radio {emulator.uri}" in checks["transmitter"].detail
        mute_board(emulator.uri)
        assert {check.status for check in diagnose(scenario)} == {"ok"}


@pytest.mark.libiio
def test_each_failure_comes_with_its_cure():
    with emulated("pluto", scene(2, 2)) as (emulator, scenario):
        assert "tx = 1, rx = 1" in by_name(scenario)["scenario"].detail
        assert "mode 2r2t" in by_name(scenario.with_radio(board="pluto-2r2t"))["board"].detail
        emulator.faults.drop()
        assert "Check its power" in by_name(scenario)["connection"].detail


@pytest.mark.libiio
def test_the_command_exits_with_3_when_a_check_fails(tmp_path):
    with emulated("pluto") as (emulator, _):
        result = run_json("doctor", "sphere", "--radio", emulator.uri, cwd=tmp_path, exit_code=3)
    assert result["ok"] is False
    assert [c["name"] for c in result["checks"] if c["status"] == "failed"] == ["scenario"]


@pytest.mark.parametrize(
    ("binding", "library", "cure"),
    [
        (None, None, "another project"),
        ("1.0", "libiio.so.0", 'pip install "pyadi-iio==0.0.21" "pylibiio>=0.25,<1"'),
        ("0.25", None, "libiio is missing"),
        ("0.25", "libiio.so.1", "does not match the system's libiio.so.1"),
    ],
)
def test_each_mismatch_of_the_libraries_is_named(binding, library, cure):
    assert cure in explain_failure(OSError("no"), binding, library)


@pytest.mark.libiio
def test_libiio_1_is_refused(monkeypatch):
    monkeypatch.setattr("iio.version", (1, 0, "v1.0"))
    with pytest.raises(RadioError, match="cannot stop the transmitter"):
        load_iio()


def test_mute_never_reports_success_without_a_board():
    with pytest.raises(InputError, match="--radio"):
        mute_board("sim")


@pytest.mark.libiio
def test_mute_acts_even_when_told_the_wrong_board(caplog):
    for board in ("pluto", "no-such-board"):
        with emulated("adrv9009-zu11eg") as (emulator, _):
            mute_board(emulator.uri, board=board)
            assert emulator.silent
    assert "no-such-board" in caplog.text
