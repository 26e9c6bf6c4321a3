"""One small check a concern. Each only names what it finds, and all run on every tick."""

import math
from collections.abc import Callable, Iterator

from onboard.link.messages import State
from onboard.safety.events import Condition
from onboard.safety.situation import UNDER_WAY, DeviceWatch, Role, Situation

Found = Iterator[Condition]

_FROZEN_S = 2.0
_OVERLOAD = 0.9
_OVERRUN_SHOWN_S = 5.0
_SILENCE_EVENTS: dict[tuple[Role, str], str] = {
    ("autopilot", "stale"): "autopilot_stale",
    ("autopilot", "lost"): "autopilot_lost",
    ("vital", "stale"): "sensor_stale",
    ("vital", "lost"): "sensor_lost",
    ("spare", "lost"): "spare_sensor_lost",
    ("camera", "lost"): "camera_silent",
    ("truth", "lost"): "truth_lost",
}


def devices(situation: Situation) -> Found:
    for watch in situation.devices.values():
        health = watch.health(situation.now)
        if event := _SILENCE_EVENTS.get((watch.role, health)):
            yield Condition(event, _silence(watch, situation.now), watch.name)
        if health == "ok" and watch.rate_hz is not None and watch.rate_hz < 0.4 * watch.settings.rate_hz:
            yield Condition("sensor_slow", f"{watch.rate_hz:.1f} Hz; rate_hz is {watch.settings.rate_hz:g}", watch.name)
        if watch.damaged_share > 0.2:
            yield Condition("sensor_noisy", f"{watch.damaged_share:.0%} of them", watch.name)
        if watch.frozen_s > max(_FROZEN_S, 10 / watch.settings.rate_hz):
            yield Condition("sensor_frozen", f"for {watch.frozen_s:.0f} s", watch.name)
        for problem in watch.report.problems:
            # Ground truth must not decide whether, or when, a mission starts.
            event = "device_problem" if problem.blocking and watch.role != "truth" else "device_advice"
            yield Condition(event, subject=f"{watch.name}: {problem.text}", remedy=problem.remedy)


def _silence(watch: DeviceWatch, now: float) -> str:
    port = watch.settings.port or "its port"
    if not watch.report.connected:
        return f"{port} is not open"
    if watch.alive_t == -math.inf:
        return f"nothing valid has come from {port}"
    return f"silent for {now - watch.alive_t:.1f} s; see safety.sensor_stale_s and sensor_lost_s"


def navigation(situation: Situation) -> Found:
    own, now = situation.navigation, situation.now
    compass = situation.devices[own.heading_device]
    if now - own.heading_t > compass.stale_s:
        yield Condition("navigation_lost", f"{compass.name} gives no heading", "heading")
    if situation.uses_gps and (
        not own.global_position or now - own.global_position.t > situation.safety.sensor_stale_s
    ):
        yield Condition("navigation_lost", "the autopilot gives no position", "position", "Wait for a GPS fix.")
    expects_speed = own.speed_devices and situation.fleet.platform.odometry != "throttle"
    if expects_speed and own.source == "throttle" and situation.state is State.ACTIVE:
        yield Condition("odometry_guessed", f"nothing valid from {', '.join(own.speed_devices)}")


def autopilot(situation: Situation) -> Found:
    if situation.autopilot is None:
        yield Condition("navigation_lost", "the autopilot has not said its mode", "mode", "Wait for its heartbeat.")
    elif situation.autopilot.control == "pilot":
        yield Condition("pilot_in_control", f"in {situation.autopilot.mode}")
    if situation.stuck_s > situation.safety.not_moving_s:
        detail = f"{situation.commanded_mps:.1f} m/s wanted for {situation.stuck_s:.0f} s; see safety.not_moving_s"
        yield Condition("not_moving", detail)


def battery(situation: Situation) -> Found:
    if (reading := situation.battery) is None:
        return
    safety = situation.safety
    for event, share, volts in (
        ("battery_critical", safety.battery_critical, safety.battery_critical_v),
        ("battery_low", safety.battery_low, safety.battery_low_v),
    ):
        if reading.remaining is not None and reading.remaining < share:
            yield Condition(event, f"{reading.remaining:.0%} left; safety.{event} is {share:g}")
            return
        if 0 < reading.voltage_v < volts:
            yield Condition(event, f"{reading.voltage_v:.1f} V; safety.{event}_v is {volts:g}")
            return


def link(situation: Situation) -> Found:
    now, safety = situation.now, situation.safety
    for name in situation.fleet.vehicles:
        if name == situation.name:
            continue
        if (peer := situation.roster.peers.get(name)) is None:
            yield Condition("peer_absent", subject=name)
            continue
        age_s = now - peer.heard_t
        if age_s > safety.peer_lost_s:
            yield Condition("peer_lost", f"silent for {age_s:.0f} s; see safety.peer_lost_s", name)
        elif age_s > safety.peer_stale_s:
            yield Condition("peer_stale", f"silent for {age_s:.1f} s; see safety.peer_stale_s", name)
        elif peer.fingerprint not in ("", situation.fingerprint):
            yield Condition("peer_differs", subject=name)
    if now - situation.operator_t > safety.station_lost_s:
        yield Condition("station_lost", f"for over {safety.station_lost_s:g} s; see safety.station_lost_s")
    for problem in situation.host.link_problems:
        yield Condition("link_problem", subject=problem.text, remedy=problem.remedy)


def computer(situation: Situation) -> Found:
    host, overrun, least_mb = situation.host, situation.overrun, situation.safety.min_disk_mb
    if situation.shutdown:
        yield Condition("shutdown")
    if overrun and situation.now - overrun.t < _OVERRUN_SHOWN_S:
        yield Condition("loop_overrun", f"by {overrun.late_s:.2f} s; {overrun.missed_deadlines} so far")
    if host.load > _OVERLOAD:
        yield Condition("loop_overloaded", f"ticks take {host.load:.0%} of the period")
    if host.log_error:
        yield Condition("log_failed", host.log_error)
    elif host.disk_free_mb is not None and host.disk_free_mb < least_mb:
        yield Condition("disk_low", f"{host.disk_free_mb:.0f} MB free; safety.min_disk_mb is {least_mb:g}")


def fences(situation: Situation) -> Found:
    if situation.state not in UNDER_WAY:
        return
    own, safety, vehicles = situation.navigation, situation.safety, situation.fleet.vehicles
    peers_m = [math.hypot(each.east_m, each.north_m) for each in situation.view.estimates if each.peer in vehicles]
    for event, value_m, limit_m in (
        ("fence_distance", math.dist(own.position_m[:2], situation.start_m[:2]), safety.fence_distance_m),
        ("fence_fleet", min(peers_m, default=0.0), safety.fence_fleet_m),
        ("fence_height", own.global_position.height_m if own.global_position else 0.0, safety.fence_height_m),
        ("fence_depth", own.depth.depth_m if own.depth else 0.0, safety.fence_depth_m),
    ):
        if value_m > limit_m:
            yield Condition(event, f"{value_m:.0f} m; safety.{event}_m is {limit_m:g}")


CHECKS: tuple[Callable[[Situation], Found], ...] = (devices, navigation, autopilot, battery, link, computer, fences)
