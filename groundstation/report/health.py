"""The report's account of the equipment: states, sensors, fixes, the loop, the logs and the events."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from drivers.readings import HostHealth
from groundstation.console.layout import stale_after_s
from groundstation.report import charts
from groundstation.report.accuracy import columns
from groundstation.report.markup import Markup, Section, Tone, number, remark, signed, strip, table, tag
from groundstation.runs.episodes import episodes_of
from groundstation.runs.run import Run
from groundstation.runs.truth import MAX_GAP_S, QUALITIES
from onboard.link.messages import DeviceStatus, Severity, State

_STATE_TONES: dict[State, Tone] = {State.ACTIVE: "good", State.HOLDING: "warn", State.PILOT: "warn"}
_HEALTH_TONES: dict[str, Tone] = {"ok": "good", "stale": "warn", "lost": "bad"}
_GRADES: dict[Severity, tuple[Tone, str]] = {
    "note": ("plain", "Note"),
    "warn": ("warn", "Warning"),
    "slow": ("warn", "Slow down"),
    "hold": ("bad", "Hold"),
    "stop": ("bad", "Stop"),
}
_FIX_ERRORS = {"plain": "2 m", "differential": "1 m", "rtk-float": "0.3 m", "rtk-fixed": "0.02 m"}

Spell = tuple[float, Tone, str]
T = TypeVar("T")


def states(run: Run) -> Section:
    rows = []
    for name in run.fleet.vehicles:
        spells: list[Spell] = [(t, _STATE_TONES.get(s.state, "plain"), s.state) for t, s in run.statuses.get(name, ())]
        rows.append((name, _strip(spells, run.span_s, stale_after_s(run.fleet), "silent")))
    heading = f"From {run.span_s[0]:.0f} s to {run.span_s[1]:.0f} s"
    return Section("States", [table(("Vehicle", heading), rows, "timeline")])


def sensors(run: Run) -> Section:
    rows = []
    for name, statuses in run.statuses.items():
        reports: dict[str, list[tuple[float, DeviceStatus]]] = defaultdict(list)
        for t, status in _on_mission(run, statuses):
            for device in status.devices:
                reports[device.name].append((t, device))
        for device_name, own in reports.items():
            share = statistics.fmean(each.health == "ok" for _, each in own)
            spells: list[Spell] = [(t, _HEALTH_TONES[each.health], each.health) for t, each in own]
            cells = (
                name,
                f"{device_name} ({own[0][1].driver})",
                f"{statistics.median(each.rate_hz for _, each in own):.1f} of {own[0][1].wanted_hz:g}",
                number(_rise([each.damaged for _, each in own])),
                number(_rise([each.invalid for _, each in own])),
                signed("good" if share == 1 else "warn" if share > 0.95 else "bad", _percent(share)),
                _strip(spells, (0.0, run.duration_s), stale_after_s(run.fleet), "silent"),
            )
            rows.append((share, cells))
    heads = ("Vehicle", "Device", "Rate, Hz", "Damaged", "Invalid", "Healthy", "Through the mission")
    in_order = (cells for _, cells in sorted(rows, key=lambda row: row[0]))
    words = "The least healthy first. Rates are medians of frames a second, against the fleet file's."
    return Section("Sensor health", [remark(words), table(heads, in_order, "timeline")] if rows else [])


def fixes(run: Run) -> Section:
    rows = []
    for name in run.fleet.vehicles:
        own = _on_mission(run, run.fixes.get(name, []))
        counts = Counter(fix.quality for _, fix in own)
        shares = [f"{quality} {_percent(count / len(own))}" for quality, count in counts.most_common()]
        worst = next((quality for quality in QUALITIES if quality in counts), "")
        spells: list[Spell] = [(t, "good" if fix.quality == "rtk-fixed" else "warn", fix.quality) for t, fix in own]
        through = _strip(spells, (0.0, run.duration_s), MAX_GAP_S, "no fix")
        compass = f"{np.degrees(error):+.1f}°" if (error := run.compass_errors_rad.get(name)) is not None else ""
        rows.append((name, number(len(own)), ", ".join(shares) or "none", _FIX_ERRORS.get(worst, ""), compass, through))
    heads = ("Vehicle", "Fixes", "Quality", "Good to", "Compass", "Through the mission")
    words = (
        "“Good to” is the typical error of its worst quality. “Compass” is the median angle, anticlockwise, from where "
        "GNSS had the other vehicles to where this one had them."
    )
    return Section("Fix quality", [remark(words), table(heads, rows, "timeline")] if run.fixes else [])


def loop(run: Run) -> Section:
    names = list(run.fleet.vehicles)
    reports = {name: own for name in names if (own := _on_mission(run, list(run.records(name, HostHealth))))}
    if not any(host.load for own in reports.values() for _, host in own):
        logged = any(process.log for process in run.placings)
        reason = "Fast simulation does not run against a clock." if logged else "Only a vehicle's own log holds it."
        return Section("Loop timing", [remark(f"None was recorded. {reason}")])
    loads = {name: columns([(t, 100 * host.load) for t, host in own]) for name, own in reports.items()}
    lates = {name: columns([(t, 1000 * host.late_s) for t, host in own]) for name, own in reports.items()}
    rows = []
    for name, own in reports.items():
        missed, load = _rise([host.missed_deadlines for _, host in own]), loads[name][1]
        figures = (np.median(load), load.max(), lates[name][1].max())
        rows.append((name, *map(number, figures), signed("warn" if missed else "good", number(missed))))
    heads = ("Vehicle", "Median load, %", "Worst load, %", "Worst lateness, ms", "Missed deadlines")
    graphs = [charts.over_time("Load, % of the period", loads, names), charts.over_time("Lateness, ms", lates, names)]
    return Section("Loop timing", [table(heads, rows), charts.grid(graphs)])


def events(run: Run) -> Section:
    rows = [
        (
            signed(*_GRADES[each.severity]),
            f"{round(each.t, 1) + 0.0:.1f}",
            "" if each.lasted_s is None else f"{each.lasted_s:.1f}",
            _who(each.vehicles, len(run.fleet.vehicles)),
            tag("span", each.text, tag("small", each.remedy)),
        )
        for each in sorted(episodes_of(run.events), key=lambda each: -each.gravity)
    ]
    heads = ("Grade", "At, s", "For, s", "Vehicles", "Event")
    return Section("Events", [remark("The gravest first."), table(heads, rows, "events")])


def logs(run: Run) -> Section:
    rows = []
    for process, (clock, basis) in run.placings.items():
        first_s, last_s = (clock.unix_s(process.statuses[end].t) for end in (0, -1))
        wall_s = process.log.header.origin_unix_s - clock.origin_unix_s - run.start_unix_s if process.log else None
        wall = (
            ""
            if wall_s is None
            else f"{wall_s / 86400:+.1f} days"
            if abs(wall_s) > 86400
            else f"{round(wall_s, 2) + 0.0:+.2f} s"
        )
        rows.append((process.label, f"{first_s:.0f} to {last_s:.0f}", basis, wall))
    return Section(
        "Logs and clocks", [table(("Record", "Covers, s", "Aligned by", "Its wall clock is out by"), sorted(rows))]
    )


def _who(names: Sequence[str], fleet_size: int) -> Markup:
    short = ", ".join(names) if len(names) <= min(3, fleet_size - 1 or 1) else f"{len(names)} of {fleet_size}"
    return tag("span", short, title=", ".join(names))


def _on_mission(run: Run, timed: Sequence[tuple[float, T]]) -> list[tuple[float, T]]:
    return [each for each in timed if 0 <= each[0] <= run.duration_s]


def _strip(spells: list[Spell], span_s: tuple[float, float], gap_s: float, silence: str) -> Markup:
    def with_silences() -> Iterator[Spell]:
        last_t = span_s[0]
        for spell in spells:
            if spell[0] - last_t > gap_s:
                yield last_t, "bad", silence
            last_t = spell[0]
            yield spell
        if span_s[1] - last_t > gap_s:
            yield last_t, "bad", silence

    return strip(with_silences(), span_s)


def _rise(counts: Sequence[int]) -> int:
    """Of a count that starts again when its process does."""
    return int(np.diff(counts).clip(0).sum())


def _percent(share: float) -> str:
    """Never rounded up to a hundred."""
    return f"{int(1000 * share) / 10:g} %"
