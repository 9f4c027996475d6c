"""The live page, in Chromium."""

import logging
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

import hwloop
from hwloop.views.monitor.watching import Monitor
from tests.browser import fits_its_window
from tests.hwloop.truth import simulated, true_sinr_db
from tests.hwloop.views.monitor.watching import monitoring, scene

HOSTILE = "<img src=x onerror=alert(1)>"
CURVES = {"sinr": 2, "profile": 1, "angle": 4, "spectrum": 2, "iq": 4}

expect.set_options(timeout=60_000)


class Knobs:
    """A radio whose world the test can change between captures, or hold still."""

    def __init__(self, radio):
        self.radio, self.lock = radio, threading.Lock()

    def __getattr__(self, name):
        return getattr(self.radio, name)

    def capture(self, count):
        with self.lock:
            return self.radio.capture(count)


def number(page, selector):
    return float(re.search(r"-?\d+\.?\d*", page.inner_text(selector))[0])


def outline(page, plot):
    return page.locator(f"#plot-{plot} path.js-line").first.get_attribute("d")


def test_the_page_follows_the_world_until_it_is_stopped(page):
    scenario = scene(**{"frontend.adc_bits": 12, "truth.target_angle_deg": 25})
    record = hwloop.design(scenario)
    with simulated(scenario) as (inner, front):
        radio = Knobs(inner)
        with monitoring(scenario, design=record, radio=radio) as (url, running):
            asked = []
            page.on("request", lambda request: asked.append(request.url))
            page.goto(url)
            for plot, count in CURVES.items():
                expect(page.locator(f"#plot-{plot} path.js-line")).to_have_count(count)
            expect(page.locator("#plot-waterfall image")).to_be_visible()
            expect(page.locator("#transmitter")).to_have_text("Transmitter ON")
            expected_db = true_sinr_db(front, record.code, record.filter)
            assert number(page, "#sinr") == pytest.approx(expected_db, abs=0.8)
            assert number(page, "#echo-detail") == pytest.approx(25, abs=2)
            for plot in CURVES:
                curve = page.locator(f"#plot-{plot} path.js-line").first
                expect(curve).not_to_have_attribute("d", outline(page, plot))
            level_db = number(page, ".level :last-child")

            with radio.lock:
                inner.set_rx_gain(25)
            expect(page.locator("#sinr")).to_have_text("Clipping")
            expect(page.locator(".level").first).to_contain_text("% CLIPPED")
            expect(page.locator("#warnings")).to_contain_text("The receiver is clipping")

            with radio.lock:
                inner.set_rx_gain(-10)
                inner.set_target_away(True)
            expect(page.locator("#sinr")).to_have_text("No signal")
            expect(page.locator("#plot-profile")).to_have_attribute("data-absent", re.compile("."))

            with radio.lock:
                inner.set_target_away(False)
            expect(page.locator("#sinr")).to_contain_text("dB")
            assert number(page, ".level :last-child") == pytest.approx(level_db - 10, abs=0.5)

            page.set_viewport_size({"width": 400, "height": 800})
            logging.getLogger("hwloop").warning(HOSTILE)
            expect(page.locator("#warnings")).to_contain_text(HOSTILE)
            with radio.lock:
                expect(page.locator("#notice")).to_contain_text("The data are stale")
            assert fits_its_window(page)
            assert page.locator("#plot-iq svg").first.bounding_box()["width"] < 400

            page.mouse.wheel(0, 2000)
            expect(page.locator("#stop")).to_be_in_viewport()
            page.click("#stop")
            expect(page.locator("#notice")).to_contain_text("ended. It was stopped from this page")
            expect(page.locator("#transmitter")).to_have_text("Transmitter off")
            assert running.result() > 3
    assert all(each.startswith((url, "data:", "blob:")) for each in asked)


@pytest.mark.slow
def test_a_loops_rounds_are_shown_and_a_lost_program_is_not_taken_for_off(page, tmp_path):
    scenario, monitor, entered = scene(), Monitor(), threading.Event()
    results, may_go_on = [], threading.Event()

    def run():
        with monitor, simulated(scenario) as (radio, _):
            entered.set()
            watched = monitor.watch(radio, tmp_path)
            options = {"pulses": 128, "out": tmp_path, "on_round": monitor.on_round}
            results.append(hwloop.loop(scenario, rounds=2, radio=watched, **options))
            may_go_on.wait()

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run)
        try:
            assert entered.wait(60)
            page.set_viewport_size({"width": 400, "height": 800})
            page.goto(monitor.url)
            expect(page.locator("#rounds tbody tr")).to_have_count(2)
            expect(page.locator("#plot-sinr .point")).not_to_have_count(0)
            expect(page.locator("#plot-profile path.js-line")).to_have_count(1)
            expect(page.locator("#transmitter")).to_have_text("Transmitter off")
            shown = page.locator("#rounds td:nth-child(3)").all_inner_texts()
            live_db = number(page, "#sinr")
            assert fits_its_window(page) and not page.errors

            page.route("**/state*", lambda request: None)
            expect(page.locator("#notice")).to_contain_text("No contact with the program")
            expect(page.locator("#transmitter")).to_have_text("Transmitter may be on")
        finally:
            may_go_on.set()
    running.result()
    rounds = results[0].rounds
    assert shown == [f"{each.new.sinr_db:.2f}" for each in reversed(rounds)]
    assert min(abs(live_db - each.new.sinr_db) for each in rounds) < 0.5
