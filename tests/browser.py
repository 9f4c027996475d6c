"""A real headless Chromium, and the `page` fixture, which fails a test whose console has errors."""

import os
import shutil
from contextlib import contextmanager

import pytest

_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
_FLAGS = ("--disable-gpu", "--disable-quic", "--disable-background-networking")


class NoBrowserError(Exception):
    pass


@contextmanager
def open_page():
    """A laptop-sized page, whose `errors` are those of its console. CHROMIUM names the browser."""
    names = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else _NAMES
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        raise NoBrowserError(f"found none of {', '.join(names)}; install one, or set CHROMIUM")
    from playwright.sync_api import Error, sync_playwright

    with sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=program, args=_FLAGS)
        except Error as error:
            raise NoBrowserError(f"{program} did not start: {str(error).splitlines()[0]}") from None
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(60_000)
        page.errors = []
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        page.on("console", lambda said: said.type == "error" and page.errors.append(said.text))
        yield page
        browser.close()


@pytest.fixture
def page(request):
    # One for each test, since Playwright holds the thread's event loop for as long as it is open.
    try:
        with open_page() as opened:
            yield opened
    except NoBrowserError as error:
        if os.environ.get("CI", "").lower() in ("true", "1"):
            pytest.fail(f"this test may not skip here: {error}", pytrace=False)
        pytest.skip(f"{request.node.nodeid} needs Chromium: {error}")
    assert not opened.errors


def fits_its_window(page):
    return page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
