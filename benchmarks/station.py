"""What reading a finished run costs, and how smoothly Chromium plays it: `python -m benchmarks.station RUN`."""

import os
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import httpx
from playwright.sync_api import sync_playwright

_GYRE = (sys.executable, "-m", "onboard")
_WATCH_MS = 10_000
_STALLED = 8
_ASKS = 200
_QUIET = ("--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update")
_FRAME_GAPS = """(forMs) => new Promise((resolve) => {
    const times = [];
    const note = (now) => {
        times.push(now);
        if (now - times[0] < forMs) requestAnimationFrame(note);
        else resolve(times.slice(1).map((time, index) => time - times[index]));
    };
    requestAnimationFrame(note);
})"""


def main(run: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for command, out in (("report", "report.html"), ("export", "csv")):
            process = subprocess.Popen([*_GYRE, command, run, "--out", Path(folder, out)], stdout=subprocess.DEVNULL)
            print(f"gyre {command}: {_cost(process)}", flush=True)
    with _station(run) as (process, _):
        process.terminate()
        print(f"gyre station, until it serves: {_cost(process)}", flush=True)
    with _station(run) as (_, url):
        alone_ms = _answer_ms(url)
        with _stalled_browsers(url):
            print(f"A frame's answer, median: {alone_ms:.1f} ms; beside {_STALLED} stalled: {_answer_ms(url):.1f} ms")
        print(_smoothness(url))


def _cost(process: "subprocess.Popen[bytes]") -> str:
    _, status, used = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{process.args!r} failed")
    return f"{used.ru_utime + used.ru_stime:.1f} s of CPU, {used.ru_maxrss / 1024:.0f} MB"


@contextmanager
def _station(run: Path) -> Iterator[tuple["subprocess.Popen[bytes]", str]]:
    command = [*_GYRE, "station", str(run), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            assert process.stdout
            yield process, process.stdout.readline().decode().partition("?")[0]
        finally:
            process.terminate()


def _answer_ms(url: str) -> float:
    waits_s = []
    with httpx.Client(base_url=url, trust_env=False) as client:
        end_s = client.get("api/about").json()["span_s"][1]
        for _ in range(_ASKS):
            began = time.perf_counter()
            client.get("api/frame", params={"t": 0.9 * end_s}).raise_for_status()
            waits_s.append(time.perf_counter() - began)
    return 1000 * statistics.median(waits_s)


@contextmanager
def _stalled_browsers(url: str) -> Iterator[None]:
    """Each has asked for a frame and for the plots, as a page does, and reads neither."""
    address = urlsplit(url)
    with ExitStack() as stack:
        for path in ("frame", "past") * _STALLED:
            connection = stack.enter_context(socket.socket())
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            connection.connect((address.hostname, address.port))
            connection.sendall(f"GET /api/{path}?t=50 HTTP/1.1\r\nHost: {address.netloc}\r\n\r\n".encode())
        yield


def _smoothness(url: str) -> str:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(url)
        page.wait_for_selector(".card")
        page.fill("#slider", str(int(0.7 * float(page.get_attribute("#slider", "max") or 0))))
        page.wait_for_timeout(1000)
        meter = page.context.new_cdp_session(page)
        meter.send("Performance.enable", {"timeDomain": "threadTicks"})
        gaps_ms = page.evaluate(_FRAME_GAPS, _WATCH_MS)
        busy_s = {each["name"]: each["value"] for each in meter.send("Performance.getMetrics")["metrics"]}[
            "TaskDuration"
        ]
    worst_ms = statistics.quantiles(gaps_ms, n=100)[-1]
    return (
        f"Chromium, playing: {1000 / statistics.fmean(gaps_ms):.0f} frames a second, 99 % within {worst_ms:.0f} ms; "
        f"the page takes {1000 * busy_s / _WATCH_MS:.0%} of a core"
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
