"""The page and the report in real Chromium, where no moving fleet is needed."""

import re
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from groundstation.console.live import serve_live
from groundstation.console.playback import Playback
from groundstation.console.server import Access, serving
from groundstation.report.page import write_report
from groundstation.runs.run import Run
from tests.groundstation.browser import (
    LAPTOP,
    TABLET,
    UPRIGHT_TABLET,
    card,
    chromium,
    drawn_at,
    scrub,
    visiting,
    wait_until,
)
from tests.groundstation.lake import HOSTILE_TEXT, Lake
from tests.onboard.members import make_members

BOAT1, BOAT2 = "#0061a8", "#c25100"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@contextmanager
def playing(folder):
    access = Access()
    with access.listen(0) as listener, serving(Playback(Run(folder)), listener, access) as url:
        yield url


@pytest.fixture
def absent_fleet():
    members = make_members()
    with serve_live(members.fleet, "station", members.secrets["station"]) as console:
        yield console


def test_an_autopilots_words_stay_text_in_the_page_and_the_report(browser, tmp_path):
    write_report(Lake().write(tmp_path), tmp_path / "report.html")
    with playing(tmp_path) as url, visiting(browser, url) as page:
        scrub(page, 9)
        expect(page.locator("#events")).to_contain_text(HOSTILE_TEXT)
        assert page.locator("main img").count() == 0
    with visiting(browser, (tmp_path / "report.html").as_uri(), UPRIGHT_TABLET) as page:
        expect(page.get_by_text(HOSTILE_TEXT)).to_be_visible()
        expect(page.locator(".chart:has(.scatterlayer path)")).to_have_count(page.locator(".chart").count())
        assert page.locator("main img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == UPRIGHT_TABLET[0]


def test_the_plan_pans_zooms_and_takes_another_vehicles_view(browser, tmp_path):
    with playing(Lake().write(tmp_path)) as url, visiting(browser, url) as page:
        scrub(page, 7)
        expect(card(page, "boat2")).to_contain_text("uwb lost")
        page.get_by_role("button", name="Zoom out").click()
        page.wait_for_timeout(1500)  # for the picture to glide to rest
        before, gap = drawn_at(page, BOAT1), drawn_at(page, BOAT2) - drawn_at(page, BOAT1)
        page.mouse.move(700, 300)
        page.mouse.down()
        page.mouse.move(740, 320)
        page.mouse.up()
        wait_until(page, lambda: abs(drawn_at(page, BOAT1) - before - (40 + 20j)) < 3)
        page.mouse.wheel(0, 400)
        wait_until(page, lambda: abs(drawn_at(page, BOAT2) - drawn_at(page, BOAT1) - gap / 2) < 5)
        page.get_by_role("button", name="Fit").click()
        wait_until(page, lambda: abs(drawn_at(page, BOAT2) - drawn_at(page, BOAT1)) > 1.2 * abs(gap))
        card(page, "boat3").get_by_role("button").click()
        expect(page.locator("#caption")).to_contain_text("As boat3 believes it")


def test_a_cut_log_is_named_and_its_vehicle_looks_stale(browser, tmp_path):
    log = Lake().write(tmp_path) / "boat2.mcap"
    log.write_bytes(log.read_bytes()[: log.stat().st_size // 2])
    with playing(tmp_path) as url, visiting(browser, url) as page:
        scrub(page, 19)
        expect(card(page, "boat2")).to_contain_text("Silent")
        expect(card(page, "boat1")).to_contain_text("Active")
        expect(page.locator("#notices")).to_contain_text("The record of boat2 ends at")
        page.locator("#notices").get_by_role("button", name="Close").click()
        expect(page.locator("#notices")).to_be_empty()


def test_an_order_that_nobody_hears_times_out_for_each_vehicle(browser, absent_fleet):
    with visiting(browser, absent_fleet.url) as page:
        expect(card(page, "boat1")).to_contain_text("Never heard")
        assert "token" not in page.url
        page.get_by_role("button", name="Start", exact=True).click()
        expect(page.get_by_role("dialog")).to_contain_text("boat2: not heard")
        for width, height in (LAPTOP, TABLET, UPRIGHT_TABLET, (390, 800)):
            page.set_viewport_size({"width": width, "height": height})
            page.locator("#stop-all").click(trial=True)
            assert page.evaluate("document.documentElement.scrollWidth") == width
        page.locator("#stop-all").click()
        expect(page.get_by_role("dialog")).to_be_hidden()
        expect(page.locator("#receipt li")).to_have_text([re.compile(f"boat{n} timed out") for n in (1, 2)])


def test_without_the_token_the_page_only_looks(browser, absent_fleet):
    with visiting(browser, absent_fleet.url.partition("?")[0]) as page:
        expect(page.locator("#notices")).to_contain_text("View only")
        expect(page.locator("#stop-all")).to_be_disabled()


def test_the_benchs_verdict_stays_on_the_page(browser, absent_fleet):
    with visiting(browser, absent_fleet.url) as page:
        absent_fleet.announce("PASSED", good=True)
        expect(page.locator("#notices")).to_have_text("PASSED. The run is over, and its station has closed.")
        expect(page.locator("#stop-all")).to_be_hidden()
