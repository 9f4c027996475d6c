"""The report, in Chromium."""

import hwloop
from tests.browser import fits_its_window
from tests.hwloop.truth import simulated
from tests.hwloop.views.monitor.watching import scene

# How many colours each picture has once the browser has decoded it. A blank one has one.
COLOURS = """pictures => pictures.map(picture => {
    const context = new OffscreenCanvas(100, 100).getContext("2d");
    context.drawImage(picture, 0, 0, 100, 100);
    return new Set(new Uint32Array(context.getImageData(0, 0, 100, 100).data.buffer)).size;
})"""
NONE_CUT_OFF = "tables => tables.every(table => table.scrollWidth <= table.clientWidth)"


def test_the_report_draws_offline_on_a_laptop_and_a_phone(page, tmp_path):
    scenario = scene()
    with simulated(scenario) as (radio, _):
        result = hwloop.transmit(scenario, pulses=128, out=tmp_path, radio=radio)
    url, asked = hwloop.write_report(result.run).path.as_uri(), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(url)

    colours = page.locator("img").evaluate_all(COLOURS)
    assert len(colours) >= 6 and min(colours) > 20
    assert f"{result.best.sinr_db:.2f} dB" in page.locator(".headlines .value").all_inner_texts()
    assert fits_its_window(page)
    page.set_viewport_size({"width": 400, "height": 800})
    assert fits_its_window(page)
    assert page.locator(".scroll").evaluate_all(NONE_CUT_OFF)
    page.locator("nav a").last.click()
    assert page.evaluate("window.scrollY") > 0
    assert all(each.startswith((url, "data:")) for each in asked)
