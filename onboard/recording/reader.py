"""Opens the logs of a run."""

from functools import cached_property
from pathlib import Path

from drivers.errors import InputError
from onboard.fleet import Fleet
from onboard.recording.clocks import Clock, align
from onboard.recording.log import EmptyLogError, Log


class Run:
    """A log for each process: a vehicle that restarted has several."""

    def __init__(self, folder: Path, logs: list[Log], skipped: list[str]) -> None:
        self.folder = folder
        self.logs = logs  # by vehicle, then in the order written
        self._skipped = skipped

    @property
    def fleet(self) -> Fleet:
        return self.logs[0].fleet

    @cached_property
    def clocks(self) -> dict[Log, Clock]:
        return align(self.logs)

    def notes(self) -> list[str]:
        """What a reader of the run should be told. Damage is known only as far as the logs have been read."""
        notes = list(self._skipped)
        for log in self.logs:
            if log.cut:
                notes.append(f"{log.path.name} was not closed, so its last second may be missing.")
            if log.damaged:
                notes.append(f"{log.path.name} is damaged, and {log.damaged} of its parts were left out.")
        if len({log.header.fingerprint for log in self.logs}) > 1:
            notes.append("The logs have different fleet files or versions of gyre. Keep one trial to a folder.")
        return notes


def open_log(path: Path | str) -> Log:
    return Log(Path(path))


def open_run(path: Path | str) -> Run:
    """A folder of logs, or a single log. Only their headers are read now."""
    path = Path(path)
    if path.is_file():
        return Run(path.parent, [Log(path)], [])
    folder = _folder_with_logs(path)
    logs: dict[tuple[str, int, float], Log] = {}
    skipped = []
    for file in sorted(_log_files(folder), key=lambda file: -file.stat().st_size):
        try:
            log = Log(file)
        except EmptyLogError as error:
            skipped.append(str(error))
            continue
        if (kept := logs.setdefault((log.vehicle, log.boot, log.header.origin_unix_s), log)) is not log:
            skipped.append(f"{file.name} is a copy of {kept.path.name}, and was left out.")
    if not logs:
        raise InputError(skipped[0])
    return Run(folder, sorted(logs.values(), key=_order), skipped)


def _order(log: Log) -> tuple[int, str, int, str]:
    """Shorter names first, so that boat2 precedes boat10, and boat1.mcap precedes boat1.2.mcap."""
    return len(log.vehicle), log.vehicle, len(log.path.name), log.path.name


def _log_files(folder: Path) -> list[Path]:
    return sorted(file for file in folder.glob("*.[mM][cC][aA][pP]") if file.is_file() and file.name[0] != ".")


def _folder_with_logs(folder: Path) -> Path:
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}. Name the folder that holds a run's .mcap logs.")
    if _log_files(folder):
        return folder
    inner = [each for each in sorted(folder.iterdir()) if each.is_dir() and _log_files(each)]
    if len(inner) == 1:
        return inner[0]
    if inner:
        raise InputError(f"{folder} holds {len(inner)} runs. Name one, such as {inner[0]}.")
    raise InputError(f"{folder} holds no .mcap log. Name the folder given to --out, or copy the vehicles' logs here.")
