"""Real Chromium, with every page watched for errors and for requests that leave its own address."""

import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

from tests.support import skip_or_fail

LAPTOP, TABLET, UPRIGHT_TABLET = (1366, 768), (1024, 768), (820, 1180)
PATIENCE_MS = 60_000

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_QUIET = ("--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update")


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        path = next(filter(None, map(shutil.which, _NAMES)), playwright.chromium.executable_path)
        if not Path(path).exists():
            skip_or_fail("needs Chromium: install it, or run `playwright install chromium`")
        expect.set_options(timeout=PATIENCE_MS)
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET)
        yield browser
        browser.close()


@contextmanager
def visiting(browser, url, size=LAPTOP, *, outages=False):
    """With `outages`, the browser may log that it could not connect, which no page can prevent."""
    errors, requests = [], []
    with browser.new_context(viewport={"width": size[0], "height": size[1]}) as context:
        context.set_default_timeout(PATIENCE_MS)
        context.on("console", lambda message: message.type == "error" and errors.append(message.text))
        context.on("weberror", lambda error: errors.append(str(error.error)))
        context.on("request", lambda request: requests.append(request.url))
        page = context.new_page()
        page.goto(url)
        yield page
    assert [error for error in errors if not (outages and "net::ERR_" in error)] == []
    assert {urlsplit(each)[:2] for each in requests} == {urlsplit(url)[:2]}


@contextmanager
def station(source, port=0):
    """A real `gyre station`. Gives the address that it printed."""
    command = [sys.executable, "-m", "onboard", "station", str(source), "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()
    assert process.returncode == 0


def card(page, name):
    return page.get_by_role("article", name=name, exact=True)


def scrub(page, t):
    expect(page.locator("#play")).to_be_visible()
    page.evaluate("document.querySelector('#play').textContent === 'Pause' && document.querySelector('#play').click()")
    page.locator("#slider").fill(f"{t:g}")


def drawn_at(page, colour):
    """The middle, in pixels, of what the plan draws in exactly that colour. It waits until there is some."""
    find = """(colour) => {
        const plan = document.querySelector("#plan");
        const pixels = new Uint32Array(plan.getContext("2d").getImageData(0, 0, plan.width, plan.height).data.buffer);
        const wanted = new Uint32Array(Uint8Array.of(...colour, 255).buffer)[0];
        let [x, y, count] = [0, 0, 0];
        pixels.forEach((pixel, at) => {
            if (pixel === wanted) [x, y, count] = [x + (at % plan.width), y + at / plan.width, count + 1];
        });
        return count > 100 && [x / count, y / count];
    }"""
    return complex(*page.wait_for_function(find, arg=list(bytes.fromhex(colour[1:])), polling=200).json_value())


def wait_until(page, condition):
    for _ in range(PATIENCE_MS // 250):
        if condition():
            return
        page.wait_for_timeout(250)
    raise AssertionError("It never came true")
