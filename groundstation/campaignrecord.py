"""What many bench runs came to: `verdict.json` in a campaign's folder."""

from pathlib import Path
from typing import Any

import msgspec

from groundstation.atomic import replacing
from groundstation.benchrecord import read_record

FORMAT = 1
VERDICT_FILE = "verdict.json"

Figures = dict[str, float | None]  # None where one could not be measured


class RunResult(msgspec.Struct, frozen=True):
    seed: int
    passed: bool
    metrics: Figures
    failures: tuple[str, ...] = ()


class CaseResult(msgspec.Struct, frozen=True):
    """One scenario, method and set of settings, over its seeds."""

    name: str
    scenario: str
    method: str
    settings: dict[str, Any]  # what was laid over the scenario, by dotted key
    judged: bool  # otherwise it is a baseline, which `[expect]` does not bind
    passed: bool
    median: Figures
    failures: tuple[str, ...]
    runs: tuple[RunResult, ...]


class CampaignRecord(msgspec.Struct, frozen=True):
    name: str
    about: str
    passed: bool
    cases: tuple[CaseResult, ...]
    format: int = FORMAT


def write_campaign_record(folder: Path, record: CampaignRecord) -> None:
    with replacing(folder / VERDICT_FILE) as file:
        print(msgspec.json.format(msgspec.json.encode(record)).decode(), file=file)


def read_campaign_record(folder: Path) -> CampaignRecord | None:
    """None if the folder holds no campaign."""
    return read_record(folder / VERDICT_FILE, CampaignRecord, FORMAT, "Run the campaign again to rewrite it.")
