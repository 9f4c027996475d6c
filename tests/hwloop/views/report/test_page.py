"""The HTML page, as a parser reads it."""

import base64
import json
import shutil
from html.parser import HTMLParser

import pytest

import hwloop
from hwloop.views.report.writing import write_report
from tests.hwloop.truth import simulated
from tests.support import run_json

HOSTILE = "<img src=x onerror=alert(1)>{{ 7 * 7 }}"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))
        self.pictures = {it["alt"]: it["src"] for tag, it in self.tags if tag == "img"}

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    scenario, out = hwloop.load_scenario("bench"), tmp_path_factory.mktemp("runs")
    with simulated(scenario) as (radio, _):
        return hwloop.loop(scenario, rounds=2, pulses=256, out=out, radio=radio)


def test_a_loops_page_is_whole_and_keeps_text_as_text(result, tmp_path):
    run = shutil.copytree(result.run, tmp_path / "a <b> & é")
    manifest = json.loads((run / "manifest.json").read_text())
    (run / "manifest.json").write_text(json.dumps(manifest | {"warnings": [HOSTILE]}))
    printed = run_json("report", run, cwd=tmp_path)
    assert printed["realized_sinr_db"] == result.best.sinr_db

    page = Page(run / "report.html")
    for topic in (
        "SINR by round",
        "pattern",
        "Range profile",
        "Code",
        "Spectrum",
        "Paths",
        "Noise",
    ):
        assert any(topic in title for title in page.pictures), (topic, list(page.pictures))
    for source in page.pictures.values():
        assert base64.b64decode(source.removeprefix("data:image/png;base64,")).startswith(
            b"\x89PNG"
        )
    links = [it[key] for _, it in page.tags for key in ("src", "href") if key in it]
    assert all(link.startswith(("data:", "#")) for link in links)
    assert not {"script", "b"} & {tag for tag, _ in page.tags}
    for text in (f"{result.best.sinr_db:.2f} dB", "sample_rate_hz", run.name, HOSTILE):
        assert text in page.text
    assert "RX1" in page.text and "RX4" in page.text
    assert result.stop_reason in page.text and result.gain_over_lfm_remark in page.text
    assert "95% interval {:.2f} to {:.2f}".format(*result.gain_over_lfm_interval_db) in page.text
    assert "left out:" not in page.text
    assert str(tmp_path) not in page.text


def test_a_killed_run_without_its_samples_still_gets_a_page(result, tmp_path):
    run = shutil.copytree(result.run, tmp_path / "run")
    manifest = json.loads((run / "manifest.json").read_text())
    (run / "manifest.json").write_text(json.dumps(manifest | {"status": "running"}))
    for path in run.rglob("*.sigmf-data"):
        path.unlink()
    page = Page(write_report(run).path)
    assert "The run was killed" in page.text
    assert "The analysis of the captures is left out" in page.text
    assert "SINR by round" in page.pictures


def test_a_calibrations_page_has_its_gains(tmp_path):
    scenario = hwloop.load_scenario("2x2").with_values({"frontend.rx_phase_deg": [0, 120]})
    with simulated(scenario) as (radio, _):
        made = hwloop.calibrate(scenario, pulses=256, out=tmp_path, radio=radio)
    report = write_report(made.run)
    assert report.result is None
    assert f"{made.calibration.describe()['rx_phase_deg'][1]:.1f}" in Page(report.path).text


def test_a_page_never_replaces_another_kind_of_file(result):
    with pytest.raises(hwloop.InputError, match=r"must end in \.html"):
        write_report(result.run, result.run / "manifest.json")
