"""Puts a report together as one file, with its style and its scripts inside."""

from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from drivers.errors import InputError, missing_extra
from groundstation.atomic import replacing
from groundstation.campaignrecord import read_campaign_record
from groundstation.report.campaignpage import campaign_page
from groundstation.report.markup import Markup, Page, tag
from groundstation.report.runpage import run_page
from groundstation.runs.run import Run, collector_paused

_FOLDER = Path(__file__).parent
_OPENING = '<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><meta name="generator" content="gyre report">'
# The policy keeps the page from reaching for anything outside itself.
_HEAD = (
    '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
    '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; img-src data: blob:; '
    "script-src 'unsafe-inline'; style-src 'unsafe-inline'\">"
)


def write_report(folder: Path, out: Path, *, force: bool = False) -> None:
    """Of a run's folder or a campaign's. It replaces an earlier report, and any other file only with `force`."""
    if not find_spec("plotly"):
        raise missing_extra("A report", "station")
    if not force and _holds_something_else(out):
        raise InputError(f"{out} exists, and is not a report. Name another file, or give --force to replace it.")
    campaign = read_campaign_record(folder) if folder.is_dir() else None
    with collector_paused():
        page = campaign_page(campaign) if campaign else run_page(Run(folder))
    with replacing(out) as file:
        file.write(_document(page))


def _holds_something_else(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_OPENING)) not in (b"", _OPENING.encode())


def _document(page: Page) -> str:
    from plotly.offline import get_plotlyjs

    sections = {f"part{index}": section for index, section in enumerate(page.sections) if section.parts}
    links = (tag("a", section.title, href=f"#{anchor}") for anchor, section in sections.items())
    body = tag(
        "body",
        tag("header", tag("p", "gyre report"), tag("h1", page.title), tag("p", page.subtitle), tag("nav", *links)),
        tag(
            "main",
            *(tag("section", tag("h2", each.title), *each.parts, id=anchor) for anchor, each in sections.items()),
        ),
        tag("footer", f"Written by gyre {version('gyrefleet')}."),
        tag("script", Markup(get_plotlyjs())),
        tag("script", _asset("report.js")),
    )
    head = tag("title", page.title, " · gyre report") + tag("style", _asset("report.css"))
    return f"{_OPENING}{_HEAD}{head}</head>{body}</html>\n"


def _asset(name: str) -> Markup:
    return Markup((_FOLDER / name).read_text("utf-8"))
