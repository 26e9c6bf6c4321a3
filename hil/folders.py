"""Guards the folders that `--out` names, so that no run is written over another's files."""

from pathlib import Path

from drivers.errors import InputError
from groundstation.benchrecord import RECORD_FILE, TRUTH_FILE
from groundstation.campaignrecord import VERDICT_FILE
from hil.campaigning.journal import JOURNAL_FILE
from hil.campaigning.results import JUNIT_FILE, MEDIANS_FILE, RUNS_FILE

REPORT_FILE = "report.html"

_RUN = ("*.mcap", RECORD_FILE, TRUTH_FILE)
_CAMPAIGN = (VERDICT_FILE, RUNS_FILE, MEDIANS_FILE, JUNIT_FILE, REPORT_FILE, "seed-*")


def claim_for_run(folder: Path, *also: str) -> None:
    _claim(folder, (*_RUN, JOURNAL_FILE, VERDICT_FILE, *also))


def claim_for_campaign(folder: Path) -> None:
    """A folder with a journal is an earlier campaign's, to be resumed."""
    _claim(folder, _RUN if (folder / JOURNAL_FILE).exists() else (*_RUN, *_CAMPAIGN))
    (folder / JOURNAL_FILE).touch()


def _claim(folder: Path, patterns: tuple[str, ...]) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --out a folder.")
    if found := next((path for pattern in patterns for path in folder.glob(pattern)), None):
        raise InputError(f"{folder} already holds {found.name}. Give --out another folder, or remove this one.")
    folder.mkdir(parents=True, exist_ok=True)
