"""Headless Chromium, which may reach nothing but this machine."""

import shutil
from contextlib import contextmanager

import pytest

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=60_000)

PHONE, DESKTOP = {"width": 360, "height": 740}, {"width": 1440, "height": 900}
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


# Notes every tone that is really played.
EAR = """window.tones = [];
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (when) {
  if (this.context.state === "running") window.tones.push(this.frequency.value);
  start.call(this, when);
};"""


def inspect(page, picture):
    from axe_playwright_python.sync_playwright import Axe

    page.screenshot(path=picture, full_page=picture.name.startswith("resident"))
    faults = [fault for fault in Axe().run(page).response["violations"] if fault["impact"] in ("serious", "critical")]
    assert not [(fault["id"], fault["nodes"][0]["html"]) for fault in faults]
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


@contextmanager
def pages(*viewports):
    chromium = (
        shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("Chromium is not on the PATH")
    )
    with playwright.sync_playwright() as driver:
        browser, troubles = driver.chromium.launch(executable_path=chromium, args=QUIET), []
        opened = [browser.new_page(viewport=viewport) for viewport in viewports]
        for page in opened:
            page.add_init_script(EAR)
            page.on("pageerror", troubles.append)
            page.on(
                "request", lambda request: request.url.startswith("http://127.0.0.1:") or troubles.append(request.url)
            )
        try:
            yield opened
        finally:
            browser.close()
            assert not troubles
