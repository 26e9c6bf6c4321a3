import html
import json
import re

import numpy as np
import pytest

from drivers.errors import InputError
from groundstation.campaignrecord import CampaignRecord, CaseResult, RunResult, write_campaign_record
from groundstation.report import charts, page
from groundstation.wording import title_of
from tests.groundstation.lake import HOSTILE_TEXT, TEN_DAYS_S, Lake


@pytest.fixture
def report(tmp_path):
    """The page's own part, without plotly's script."""

    def write(folder):
        page.write_report(folder, tmp_path / "report.html")
        return (tmp_path / "report.html").read_text().partition("<footer>")[0]

    return write


def figures(text):
    found = re.findall(r'<figcaption>(.*?)</figcaption>.*?<script type="application/json">(.*?)</script>', text)
    return {html.unescape(title): json.loads(data)["data"] for title, data in found}


def test_a_run_from_the_water_is_aligned_and_judged_against_gnss(report, tmp_path):
    lake = Lake(wall_errors_s={"boat2": -TEN_DAYS_S}, compass_errors_rad={"boat3": 0.04})
    text = report(lake.write(tmp_path))
    errors = {line["name"]: max(line["y"]) for line in figures(text)["Error in locating the others, m"]}
    assert errors == pytest.approx({"boat1": 0, "boat2": 0, "boat3": 0}, abs=0.03)
    assert "target (believed)" in {line["name"] for line in figures(text)["From above"]}
    assert set(figures(text)["Load, % of the period"][0]["y"]) == {5.0}
    for words in ("Ran with no failsafe", "rtk-fixed 100 %", "-10.0 days", "+2.3°", "link messages", "lost: 5 to 10 s"):
        assert words in text


def test_it_says_so_when_there_is_no_truth(report, tmp_path):
    text = report(Lake(gnss=False).write(tmp_path))
    assert "There is no ground truth" in text
    assert not any(title.startswith("Error") for title in figures(text))
    assert {line["name"] for line in figures(text)["From above"]} == {"boat1", "boat2", "boat3", "target"}


def test_a_run_that_never_started_says_so(report, tmp_path):
    assert "The mission never started" in report(Lake(duration_s=-1).write(tmp_path))


def test_an_autopilots_words_stay_text(report, tmp_path):
    text = report(Lake().write(tmp_path))
    assert html.escape(HOSTILE_TEXT) in text
    assert "<img" not in text


def test_a_campaign_gets_its_medians_spreads_and_failures(report, tmp_path):
    runs = (
        RunResult(1, True, {"peer_error_m": 0.1, "off_mission": 0}),
        RunResult(2, False, {"peer_error_m": 0.9, "off_mission": 0}, ("too far",)),
        RunResult(3, False, {"peer_error_m": None, "off_mission": 0}, ("not measured",)),
    )
    case = CaseResult(
        "<b>wide</b>", "encircle", "joint", {}, True, False, {"peer_error_m": 0.9}, ("seed 2: too far",), runs
    )
    write_campaign_record(tmp_path, CampaignRecord("trial", "About it", False, (case,)))
    text = report(tmp_path)
    assert "Failed" in text
    assert "<td>1 of 3</td>" in text
    assert "<td>0.9</td>" in text
    assert "<td>2</td><td>too far</td>" in text
    assert "<b>" not in text
    ((box,),) = figures(text).values()
    assert (box["name"], box["x"]) == ("&lt;b&gt;wide&lt;/b&gt;", [0.1, 0.9])


def test_thinning_a_long_line_keeps_its_spike():
    values = np.zeros(100_001)
    values[77_777] = 9.0
    (line,) = figures(charts.over_time("long", {"boat1": (np.arange(100_001.0), values)}, ["boat1"]))["long"]
    assert len(line["y"]) <= charts.MAX_POINTS
    assert line["x"][line["y"].index(9.0)] == 77_777


def test_it_replaces_a_report_but_no_other_file(tmp_path):
    out = Lake(duration_s=2).write(tmp_path) / "notes.html"
    out.write_text("mine")
    with pytest.raises(InputError, match="--force"):
        page.write_report(tmp_path, out)
    assert out.read_text() == "mine"
    page.write_report(tmp_path, out, force=True)
    page.write_report(tmp_path, out)
    assert "gyre report" in out.read_text()[:200]


def test_without_plotly_it_names_the_extra(monkeypatch, tmp_path):
    monkeypatch.setattr(page, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"\[station\]"):
        page.write_report(tmp_path, tmp_path / "report.html")


@pytest.mark.parametrize(
    ("key", "title"),
    [("radius_error_m", "Radius error, m"), ("accel_mps2", "Accel, m/s²"), ("excitation", "Excitation")],
)
def test_titles_carry_the_unit(key, title):
    assert title_of(key) == title
