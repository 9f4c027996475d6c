"""A page says nothing of where its files were kept, and all that its reader should be warned of."""

import shutil
from pathlib import Path

import pytest

import designer
import hwloop
from hwloop.runs.run import open_run
from hwloop.views.report import bench, page, returns
from hwloop.views.report.echoes import read_echoes
from hwloop.views.report.privacy import without_folders
from hwloop.views.report.subject import Subject
from hwloop.views.report.writing import write_report
from tests.hwloop.quick import editing, run_of
from tests.hwloop.views.report.test_page import Page


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("cannot write /home/a/b.npz: full", "cannot write b.npz: full"),
        ("/home/a b/My Runs (old)/c.dat was at 2 S/s", "c.dat was at 2 S/s"),
        ("'/home/a/b' and (/srv/c)", "'b' and (c)"),
        ("from /home/a/b to /srv/c/d", "from b to d"),
        (r"C:\Users\a b\c.s4p: short", "c.s4p: short"),
        (r"in \\host\share\c.npy or D:/a/b.npy", "in c.npy or b.npy"),
        ("file:///home/a/b", "file://b"),
        ("/kept/run/stages/1/frame.npz in /kept/run", "stages/1/frame.npz in the run"),
        *[(same, same) for same in ("tcp://host:1", "1 / 2, I/Q, +/-3", "</b>", "../a/b")],
    ],
)
def test_folders_go_and_other_text_stays(text, shown):
    assert without_folders(text, [Path("/kept/run")]) == shown


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Its page has the tables alone, since drawing is slow."""
    monkeypatch.setattr(page, "SECTIONS", {"Captures": bench.captures, "Settings": bench.settings})
    return run_of(hwloop.transmit, tmp_path / "secret place").run


def test_no_part_of_a_page_has_an_absolute_path(run):
    recording = "/secret/v1.2 of it/jam.npy"
    with editing(run / "manifest.json") as manifest:
        manifest["scenario"]["truth"] = {"interferer": [{"recording": recording, "power_db": 0}]}
        manifest["scenario"]["radio"]["board"] = "C:/secret/own.toml"
        manifest["warnings"] = [f"{recording} states no sample rate \x1b\u202e"]
        manifest["attempts"][0] |= {"status": "failed", "error": "cannot write /secret/a b/c.npz"}
        manifest["attempts"][0]["radio"]["settings"]["profile"] = "/secret/v1.2 of it/other.toml"
    next(run.rglob("*.sigmf-data")).unlink()
    text = Page(write_report(run).path).text
    assert "secret" not in text and "of it" not in text and "\u202e" not in text
    for kept in ("jam.npy states", "own.toml", "failed: cannot write c.npz", "read stages/0"):
        assert kept in text


@pytest.mark.parametrize(
    ("figures", "warning"),
    [
        ({"realized_sinr_db": None}, "no stronger than the noise"),
        ({"worst_case_sinr_db": 60}, "dB below the guarantee"),
    ],
)
def test_a_page_warns_of_its_own_figures(run, figures, warning):
    with editing(next(run.rglob("result.json"))) as result:
        result["scores"]["design"] |= figures
    assert warning in Page(write_report(run).path).text


def test_what_a_run_does_not_hold_is_not_made_up(run):
    with pytest.raises(hwloop.InputError, match="it is a folder"):
        (run / "page.html").mkdir()
        write_report(run, run / "page.html")
    with pytest.raises(hwloop.InputError, match="has no round 2"):
        read_echoes(run, round=2)
    with pytest.raises(hwloop.InputError, match="'lfm' is not a choice"):
        read_echoes(run, design="lfm")
    with pytest.raises(hwloop.InputError, match="loss_db must be"):
        read_echoes(run).detection([0.1], loss_db=-1)
    next(run.rglob("*.sigmf-meta")).unlink()
    with pytest.raises(hwloop.InputError, match="has no good capture"):
        read_echoes(run)
    shutil.rmtree(run / "stages")
    with pytest.raises(hwloop.InputError, match="has sent nothing"):
        read_echoes(run)


def test_a_detection_curve_that_cannot_be_drawn_is_left_out(run, monkeypatch):
    def refuse(*_):
        raise designer.ProblemError("too few")

    subject = Subject(open_run(run), lambda *_: None)
    monkeypatch.setattr(returns, "_detection", refuse)
    assert len(list(returns.blocks(subject))) == 2
    assert "too few; take more pulses" in subject.omissions[0]
