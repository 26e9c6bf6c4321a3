"""The report of one run."""

import math
import time

from groundstation.report import accuracy, health
from groundstation.report.markup import Markup, Page, Section, number, remark, signed, tag, verdict
from groundstation.runs.episodes import episodes_of
from groundstation.runs.run import Run
from groundstation.scoring.trace import score
from groundstation.wording import title_of
from onboard.missions.catalogue import MISSIONS

_GNSS_REMARK = (
    "These are measured against GNSS, which has no heading, so a steady turn of the whole picture does not count. "
    "Those that need the target's true track are left out."
)


def run_page(run: Run) -> Page:
    mission, count = run.fleet.mission, len(run.fleet.vehicles)
    facts = [
        f"{mission.kind} ({mission.method})",
        f"{count} {MISSIONS[mission.kind].vehicle_noun}{'s' * (count > 1)}",
        f"{run.duration_s:.0f} s",
        "on the bench" if run.bench else time.strftime("%Y-%m-%d %H:%M UTC", time.gmtime(run.start_unix_s)),
    ]
    parts = (_summary, accuracy.tracks, accuracy.errors, health.states, health.events, health.sensors, health.fixes)
    sections = [part(run) for part in (*parts, health.loop, accuracy.gauges, _model, health.logs)]
    return Page(run.title, " · ".join(facts), sections)


def _summary(run: Run) -> Section:
    metrics = run.bench.metrics if run.bench else score(run.trace()) if run.started and run.truth else {}
    limits = run.bench.limits if run.bench else {}
    tiles = [
        _tile(key, value, *limits.get(key, (None, None)))
        for key, value in sorted(metrics.items(), key=lambda item: limits.get(item[0], (None, None)) == (None, None))
        if value is not None and math.isfinite(value)
    ]
    notes = [*run.notes, *([] if run.truth else ["There is no ground truth, so accuracy cannot be measured."])]
    parts = [_verdict(run), *(tag("p", signed("warn", note)) for note in notes), tag("dl", *tiles, kind="tiles")]
    if tiles and not run.bench:
        parts.append(remark(_GNSS_REMARK))
    return Section("Verdict", parts)


def _tile(key: str, value: float, least: float | None, most: float | None) -> Markup:
    bounds = [f"{words} {bound:g}" for words, bound in (("at least", least), ("at most", most)) if bound is not None]
    kept = (least is None or value >= least) and (most is None or value <= most)
    limit = signed("good" if kept else "bad", ", ".join(bounds)) if bounds else ""
    return tag("div", tag("dt", title_of(key)), tag("dd", tag("b", number(value)), limit), title=key)


def _model(run: Run) -> Section:
    for name, statuses in run.statuses.items():
        if notes := next((s.view.notes for t, s in reversed(statuses) if s.view.notes and t <= run.duration_s), ()):
            return Section("Model", [remark(f"As {name} last had it."), tag("pre", "\n".join(notes))])
    return Section("Model", [])


def _verdict(run: Run) -> Markup:
    if run.bench:
        if not run.bench.passed:
            return verdict("bad", "Failed", run.bench.failures)
        return verdict("good", "Passed", [f"{run.bench.about}."] if run.bench.about else [])
    if not run.started:
        blocks = (
            f"{name}: {alert.text}"
            for name, own in run.statuses.items()
            for alert in own[-1][1].alerts
            if alert.blocks_start
        )
        return verdict("warn", "The mission never started", list(blocks))
    failsafes = [
        f"{each.t:.0f} s, {', '.join(each.vehicles)}: {each.text}"
        for each in episodes_of(run.events)
        if 0 <= each.t <= run.duration_s + 1 and each.severity in ("hold", "stop")
    ]
    if failsafes:
        return verdict("bad", "A failsafe acted", failsafes)
    return verdict(
        "good", "Ran with no failsafe", ["No limits are set for a run on the water, so judge its figures yourself."]
    )
