"""Finds a run's logs and recordings, and reads them into processes on one clock."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from drivers.errors import InputError
from groundstation.campaignrecord import VERDICT_FILE
from groundstation.runs.alignment import UNCHECKED, Placing, Witness, gnss_witness, place
from groundstation.runs.heard import Recording, recordings_in
from groundstation.runs.process import Process
from onboard.fleet import Fleet
from onboard.link.messages import Status
from onboard.recording.clocks import Clock
from onboard.recording.reader import open_run


class Gathered(NamedTuple):
    folder: Path
    fleet: Fleet
    placings: dict[Process, Placing]
    notes: list[str]


def gather(path: Path) -> Gathered:
    if (path / VERDICT_FILE).is_file() and not any(path.rglob("*.mcap")):
        raise InputError(
            f"{path} holds a campaign's results, but no logs. Run one case again with `gyre sim --out DIR`."
        )
    notes: list[str] = []
    clocks: dict[Process, Clock] = {}
    groups: dict[int, dict[Process, Clock]] = defaultdict(dict)
    if recordings_in(path) and not any(path.glob("*.[mM][cC][aA][pP]")):
        folder, recordings = (path if path.is_dir() else path.parent), _open_recordings(path, notes)
        if not recordings:
            raise InputError(notes[0])
        fleet = recordings[0].fleet()
    else:
        run = open_run(path)
        folder, fleet = run.folder, run.fleet
        for log in run.logs:
            if log.vehicle not in fleet.vehicles:
                notes.append(f"{log.path.name} is of another fleet, and was left out.")
            elif (process := Process.read(log)).statuses:
                clocks[process] = groups[run.clocks[log].group][process] = run.clocks[log]
        notes += run.notes()
        whole = len(groups) == 1 and {process.vehicle for process in clocks} == set(fleet.vehicles)
        recordings = [] if whole or path.is_file() else _open_recordings(folder, notes)

    stations = _overhear(recordings, fleet, clocks)
    if not clocks:
        raise InputError(f"{path} holds no word from any vehicle. Name the folder of a run in which one was on.")
    witnesses = [*(Witness("link messages", group) for group in groups.values()), gnss_witness(list(clocks)), *stations]
    placings = place(clocks, witnesses)
    for process, placing in placings.items():
        if placing.basis in UNCHECKED:
            notes.append(
                f"{process.label} shares no message or GNSS time with the rest. Its times are {placing.basis}."
            )
    if unlogged := [name for name in fleet.vehicles if not any(p.log and p.vehicle == name for p in clocks)]:
        rest = " What the station heard is used, which has no raw readings." if any(not p.log for p in clocks) else ""
        notes.append(f"There is no log of {', '.join(unlogged)}.{rest}")
    return Gathered(folder, fleet, {process: placings[process] for process in clocks}, notes)


def _open_recordings(path: Path, notes: list[str]) -> list[Recording]:
    recordings = []
    for file in recordings_in(path):
        try:
            recordings.append(Recording(file))
        except InputError as error:
            notes.append(str(error))
    return recordings


def _overhear(recordings: list[Recording], fleet: Fleet, clocks: dict[Process, Clock]) -> list[Witness]:
    """Adds to `clocks` the processes that left no log. Each recording dates every process that it heard."""
    processes = {(process.vehicle, process.boot): process for process in clocks}
    unlogged: dict[tuple[str, int], list[Status]] = defaultdict(list)
    origins_s: list[dict[tuple[str, int], float]] = []
    for recording in recordings:
        least: dict[tuple[str, int], float] = {}
        origins_s.append(least)
        for t, status in recording.statuses():
            key, origin_s = (status.sender, status.boot), recording.origin_unix_s + t - status.t
            if status.sender in fleet.vehicles:
                least[key] = min(origin_s, least.get(key, origin_s))  # the quickest message waited least
                if key not in processes:
                    unlogged[key].append(status)
    for key, statuses in unlogged.items():
        processes[key] = Process.overheard(statuses)
        clocks[processes[key]] = Clock(next(least[key] for least in origins_s if key in least))
    return [
        Witness("the station's recording", {processes[key]: Clock(origin_s) for key, origin_s in least.items()})
        for least in origins_s
    ]
