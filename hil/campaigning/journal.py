"""Each finished run, written down at once, so that an interrupted campaign goes on where it was."""

import hashlib
import json
from importlib.metadata import version
from pathlib import Path

import msgspec

from hil.outcome import Outcome
from hil.scenario import Scenario
from onboard.fleetfile import is_path_key

FORMAT = 1
JOURNAL_FILE = "journal.jsonl"


def digest(scenario: Scenario) -> str:
    """Of all that decides a run but its seed, so that an edited scenario is run afresh."""
    devices = [msgspec.to_builtins(device) for own in scenario.fleet.devices.values() for device in own.values()]
    paths = {value for device in devices for key, value in device.items() if is_path_key(key)}
    files = sorted(Path(path) for path in (*paths, scenario.world.range_errors) if path and Path(path).is_file())
    parts = [scenario.fleet.table, scenario.world, scenario.faults, scenario.random_faults, scenario.expect]
    content = msgspec.json.encode([version("gyrefleet"), parts], order="sorted")
    return hashlib.sha256(content + b"".join(file.read_bytes() for file in files)).hexdigest()[:16]


class Journal:
    """JSON lines, through the standard library because that keeps NaN."""

    def __init__(self, folder: Path | None) -> None:
        self._path = folder / JOURNAL_FILE if folder else None
        self.outcomes: dict[tuple[str, int], Outcome] = {}
        if self._path and self._path.exists():
            for line in self._path.read_text("utf-8", errors="replace").splitlines():
                self._recall(line)

    def add(self, key: str, outcome: Outcome) -> None:
        self.outcomes[key, outcome.seed] = outcome
        if self._path:
            line = json.dumps({"format": FORMAT, "scenario": key, "outcome": msgspec.structs.asdict(outcome)})
            with self._path.open("a", encoding="utf-8") as file:
                file.write(f"\n{line}")  # the line end comes first, to close a line that was cut

    def _recall(self, line: str) -> None:
        try:
            entry = json.loads(line)
            outcome = msgspec.convert(entry["outcome"], Outcome)
            if entry["format"] == FORMAT:
                self.outcomes[entry["scenario"], outcome.seed] = outcome
        except (ValueError, KeyError, TypeError, msgspec.ValidationError):
            pass  # cut short: that run is done again
