"""A trial run from the console in real Chromium, against a real `gyre hil` fleet."""

import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.groundstation.browser import TABLET, card, chromium, drawn_at, scrub, station, visiting, wait_until

pytestmark = pytest.mark.realtime

BOATS = {"boat1": "#0061a8", "boat2": "#c25100", "boat3": "#00795a"}


@contextmanager
def bench(folder):
    """Gives the console's address and the operator's fleet file."""
    said, options = folder / "said.txt", ["--wait", "--station", "--out", folder / "run", "--set", "world.vehicles=3"]
    with said.open("w") as file:
        command = [sys.executable, "-m", "onboard", "hil", "encircle", "--set", "world.duration_s=500", *options]
        process = subprocess.Popen(command, stderr=file)
    try:
        while not (found := re.search(r"Watch it at (\S+)\n.*gyre send (\S+) start", said.read_text(), re.DOTALL)):
            assert process.poll() is None, said.read_text()
            time.sleep(0.1)
        yield found.groups()
    finally:
        process.send_signal(signal.SIGINT)
        process.wait(60)
    assert "Traceback" not in said.read_text()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def expect_answers(page, order, names=tuple(BOATS)):
    expect(page.locator("#receipt h3")).to_have_text(f"{order}: {len(names)} of {len(names)} accepted")
    expect(page.locator("#receipt li")).to_have_text([f"{name} accepted" for name in names])


def start_and_see_them_move(page):
    expect(page.locator("#summary")).to_contain_text("3 ready")
    press(page, "Start")
    press(page, "Cancel")
    press(page, "Start")
    expect(page.get_by_role("dialog")).to_contain_text("Ready: boat1, boat2, boat3")
    page.locator("#stop-all").click(trial=True)  # the question does not cover it
    expect(page.locator("#events")).not_to_contain_text("ordered start")

    press(page, "Zoom out")  # so that the plan stands still, and only the boats can move
    page.wait_for_timeout(300)
    moored = {name: drawn_at(page, colour) for name, colour in BOATS.items()}
    press(page, "Start now")
    expect_answers(page, "Start")
    expect(page.locator("#summary")).to_contain_text("3 active")
    for name, colour in BOATS.items():
        wait_until(page, lambda name=name, colour=colour: abs(drawn_at(page, colour) - moored[name]) > 12)
    press(page, "Fit")


def unplug_a_sensor(page):
    stop = page.get_by_role("button", name="Stop boat3")
    place = stop.bounding_box()
    page.get_by_role("tab", name="Faults").click()
    page.locator("#fault-vehicle").select_option("boat2")
    page.locator("#fault-device").select_option("radio")
    press(page, "Unplug a device")
    page.get_by_role("tab", name="Events").click()
    expect(page.locator("#alerts li").first).to_contain_text(re.compile("Hold.*boat2.*sensor is lost: radio.*cable"))
    expect(card(page, "boat2")).to_contain_text(re.compile("Holding.*radio lost"))
    assert stop.bounding_box() == place


def change_a_setting(page):
    page.get_by_role("tab", name="Settings").click()
    page.get_by_label("Radius, m").fill("900")
    press(page, "Apply")
    expect(page.locator("#receipt li")).to_have_text([re.compile("boat1, boat2, boat3 refused: .*max_speed_mps")])
    page.get_by_label("Radius, m").fill("16,5")
    press(page, "Apply")
    expect_answers(page, "Set radius_m = 16.5")
    expect(page.get_by_label("Radius, m")).to_have_attribute("placeholder", "now 16.5")


def resume_once_it_is_plugged_in(page):
    expect(card(page, "boat2")).to_contain_text("Waiting for Resume")
    press(page, "Resume boat2")
    expect_answers(page, "Resume", ["boat2"])
    expect(page.locator("#summary")).to_contain_text("3 active")


@contextmanager
def stalled_browsers(url):
    """One has stopped in mid-request. The other has asked for far more than its socket holds, and reads nothing."""
    address = urlsplit(url)
    request = f"GET /api/past HTTP/1.1\r\nHost: {address.netloc}\r\n\r\n".encode()
    with socket.socket() as mute, socket.socket() as deaf:
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        for each, data in ((mute, request[:20]), (deaf, request * 1000)):
            each.connect((address.hostname, address.port))
            each.sendall(data)
        yield


def restart_the_station_and_stop(browser, fleet_file):
    with ExitStack() as first:
        url = first.enter_context(station(fleet_file))
        with visiting(browser, url, TABLET, outages=True) as page:
            expect(page.locator("#summary")).to_contain_text("3 active")
            expect(page.get_by_role("tab", name="Faults")).to_be_hidden()
            first.close()
            expect(page.locator("#notices")).to_contain_text("No contact with the station")
            expect(card(page, "boat1")).to_contain_text("Silent")
            press(page, "Stop all")
            expect(page.locator("#receipt")).to_contain_text("Stop may not have been sent")
            with station(fleet_file, urlsplit(url).port), stalled_browsers(url):
                expect(page.locator("#notices")).to_be_empty()
                expect(page.locator("#summary")).to_contain_text("3 active")
                press(page, "Stop all")
                expect_answers(page, "Stop")
                expect(page.locator("#summary")).to_contain_text("3 stopped")


def scrub_the_run(page):
    expect(page.locator("#marks .bad").first).to_be_attached()
    scrub(page, 3)
    expect(page.locator("#summary")).to_contain_text("playback · 3 active")
    expect(page.locator("#events")).not_to_contain_text("sensor is lost")
    scrub(page, float(page.locator("#slider").get_attribute("max")))
    expect(page.locator("#summary")).to_contain_text("3 stopped")
    expect(page.locator("#events")).to_contain_text("A needed sensor is lost: radio")
    expect(page.locator("#events")).to_contain_text("station ordered stop")
    expect(page.locator("#stop-all")).to_be_hidden()


def test_a_whole_trial_from_the_console(tmp_path):
    with chromium() as browser:
        with bench(tmp_path) as (url, fleet_file):
            with visiting(browser, url) as page:
                start_and_see_them_move(page)
                unplug_a_sensor(page)
                change_a_setting(page)
                resume_once_it_is_plugged_in(page)
            restart_the_station_and_stop(browser, fleet_file)
        with station(tmp_path / "run") as url, visiting(browser, url) as page:
            scrub_the_run(page)
