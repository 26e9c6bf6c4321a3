"""The report of one run."""

import math
import time

from groundstation.report import accuracy, health
from groundstation.report.markup import Markup, Page, Section, number, remark, signed, tag, verdict
from groundstation.runs.run import Run
from groundstation.scoring.trace import score
from groundstation.wording import title_of
from onboard.missions.catalogue import MISSIONS


def run_page(run: Run) -> Page:
    mission, count = run.fleet.mission, len(run.fleet.vehicles)
    facts = [
        f"{mission.kind} ({mission.method})",
        f"{count} {MISSIONS[mission.kind].vehicle_noun}{'s' * (count > 1)}",
        f"{run.duration_s:.0f} s",
        "on the bench" if run.bench else time.strftime("%Y-%m-%d %H:%M UTC", time.gmtime(run.start_unix_s)),
    ]
    parts = (accuracy.tracks, accuracy.errors, accuracy.gauges, health.states, health.sensors, health.fixes)
    sections = [part(run) for part in (_summary, *parts, health.loop, health.events, health.logs)]
    return Page(run.title, " · ".join(facts), sections)


def _summary(run: Run) -> Section:
    metrics = run.bench.metrics if run.bench else score(run.trace()) if run.started and run.truth else {}
    tiles = [
        tag("div", tag("dt", title_of(key)), tag("dd", number(value)), title=key)
        for key, value in metrics.items()
        if value is not None and math.isfinite(value)
    ]
    notes = [*run.notes, *([] if run.truth else ["There is no ground truth, so accuracy cannot be measured."])]
    parts = [_verdict(run), *(tag("p", signed("warn", note)) for note in notes), tag("dl", *tiles, kind="tiles")]
    if tiles and not run.bench:
        parts.append(remark("These are measured against GNSS. Those that need the target's true track are left out."))
    return Section("Verdict", parts)


def _verdict(run: Run) -> Markup:
    if run.bench:
        return verdict("good", "Passed") if run.bench.passed else verdict("bad", "Failed", run.bench.failures)
    if not run.started:
        blocks = (
            f"{name}: {alert.text}"
            for name, own in run.statuses.items()
            for alert in own[-1][1].alerts
            if alert.blocks_start
        )
        return verdict("warn", "The mission never started", list(blocks))
    failsafes = [
        f"{t:.0f} s, {name}: {event.text}"
        for t, name, event in run.events
        if 0 <= t <= run.duration_s + 1 and event.severity in ("hold", "stop") and not event.cleared
    ]
    if failsafes:
        return verdict("bad", "A failsafe acted", failsafes)
    return verdict(
        "good", "Ran with no failsafe", ["No limits are set for a run on the water, so judge its figures yourself."]
    )
