"""All that the checks look at: the newest of each thing, with its age."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Literal

from drivers.base import DeviceSettings
from drivers.commands import Command, Drive, Fly, Sticks, Thrust
from drivers.frames import Vector3
from drivers.readings import (
    Attitude,
    AutopilotStatus,
    Battery,
    DeviceHealth,
    Echo,
    GlobalPosition,
    Heading,
    HostHealth,
    Range,
    Reading,
)
from onboard.fleet import Fleet
from onboard.link.messages import DeviceStatus, State
from onboard.link.roster import Roster
from onboard.missions.catalogue import MISSIONS
from onboard.navigation import Navigation
from onboard.safety.settings import SafetySettings
from onboard.view import View

Role = Literal["autopilot", "vital", "spare", "camera", "truth"]

UNDER_WAY = (State.ENGAGING, State.ACTIVE, State.HOLDING)
AT_REST = (State.IDLE, State.STOPPED, State.PILOT)
_RATE_REPORTS = 9  # four seconds of them


class DeviceWatch:
    """One device's pulse. It starts as lost, and fresh evidence clears that."""

    def __init__(self, name: str, settings: DeviceSettings, role: Role, safety: SafetySettings) -> None:
        self.name, self.settings, self.role = name, settings, role
        self.stale_s = max(safety.sensor_stale_s, 3 / settings.rate_hz)
        self.lost_s = max(safety.sensor_lost_s, 2 * self.stale_s)
        self.report = DeviceHealth(-math.inf, name, connected=False)
        self.alive_t = -math.inf
        self.rate_hz: float | None = None
        self.damaged_share = 0.0
        self.frozen_s = 0.0  # how long it has repeated one value while it should have been changing
        self._reports: deque[DeviceHealth] = deque(maxlen=_RATE_REPORTS)
        self._value: float | None = None
        self.value_t = -math.inf

    def health(self, now: float) -> Literal["ok", "stale", "lost"]:
        age_s = now - self.alive_t
        return "lost" if age_s > self.lost_s else "stale" if age_s > self.stale_s or not self.report.connected else "ok"

    def status(self, now: float) -> DeviceStatus:
        rate_hz, report = round(self.rate_hz or 0.0, 1), self.report
        driver, wanted_hz = self.settings.driver, self.settings.rate_hz
        return DeviceStatus(self.name, driver, self.health(now), rate_hz, wanted_hz, report.damaged, report.invalid)

    def take_report(self, report: DeviceHealth) -> None:
        # Other components talk on an autopilot's port, so only its own readings show it to be alive.
        if report.frames > self.report.frames and self.role != "autopilot":
            self.alive_t = max(self.alive_t, report.t)
        self.report = report
        self._reports.append(report)
        oldest = self._reports[0]
        if report.t - oldest.t >= 1.5:
            frames, damaged = report.frames - oldest.frames, report.damaged - oldest.damaged
            self.rate_hz = frames / (report.t - oldest.t)
            self.damaged_share = damaged / max(frames + damaged, 10)

    def take_value(self, t: float, value: float, should_change: bool) -> None:
        if value != self._value:
            self.frozen_s = 0.0
        elif should_change:
            self.frozen_s += max(0.0, min(t - self.value_t, self.stale_s))
        self._value, self.value_t = value, t


class Situation:
    def __init__(self, fleet: Fleet, name: str, navigation: Navigation, roster: Roster, fingerprint: str) -> None:
        self.fleet, self.name, self.safety = fleet, name, fleet.safety
        self.navigation, self.roster, self.fingerprint = navigation, roster, fingerprint
        self.uses_gps = MISSIONS[fleet.mission.kind].uses_gps
        self.devices = {
            device: DeviceWatch(device, settings, self._role(device, settings), fleet.safety)
            for device, settings in fleet.devices[name].items()
        }
        self.now = 0.0
        self.state = State.IDLE
        self.start_m: Vector3 = (0.0, 0.0, 0.0)
        self.autopilot: AutopilotStatus | None = None
        self.battery: Battery | None = None
        self.host = HostHealth(-math.inf, "host")
        self.shutdown = False
        self.overrun: HostHealth | None = None  # the report of the latest missed deadline
        self.operator_t = -math.inf
        self.view = View()
        self.commanded_mps = 0.0
        self.stuck_s = 0.0
        self._turning = False

    def update(self, now: float, dt: float, readings: Sequence[Reading]) -> None:
        self.now = now
        for reading in readings:
            if isinstance(reading, HostHealth):
                self._take_host(reading)
            elif watch := self.devices.get(reading.source):
                self._take(watch, reading)
        measured = self.navigation.source != "throttle"
        lagging = self.commanded_mps > 0.3 and math.hypot(*self.navigation.velocity_mps) < 0.2 * self.commanded_mps
        self.stuck_s = self.stuck_s + dt if measured and lagging else 0.0

    def commanded(self, commands: Sequence[Command]) -> None:
        platform = self.fleet.platform
        self.commanded_mps, turn = 0.0, 0.0
        for command in commands:
            if isinstance(command, Sticks):
                self.commanded_mps, turn = abs(command.throttle) * platform.max_speed_mps, command.turn
            elif isinstance(command, Drive):
                self.commanded_mps, turn = abs(command.surge_mps), command.yaw_rate_radps / platform.max_yaw_rate_radps
            elif isinstance(command, Fly):
                self.commanded_mps = math.hypot(command.east_mps, command.north_mps, command.up_mps)
            elif isinstance(command, Thrust):
                self.commanded_mps = math.hypot(command.forward, command.left, command.up) * platform.max_speed_mps
        self._turning = abs(turn) > 0.08

    def _take(self, watch: DeviceWatch, reading: Reading) -> None:
        if isinstance(reading, DeviceHealth):
            watch.take_report(reading)
            return
        watch.alive_t = max(watch.alive_t, reading.t)
        moving = self.commanded_mps > 0.3 and not self.stuck_s
        if isinstance(reading, Range | Echo):
            # One value a frame: its first, as the later ones share its time.
            if reading.t > watch.value_t:
                watch.take_value(reading.t, reading.range_m, self.state is State.ACTIVE)
        elif isinstance(reading, GlobalPosition) and self.uses_gps:
            watch.take_value(reading.t, reading.lat_deg + 0.618 * reading.lon_deg + reading.height_m, moving)
        elif isinstance(reading, Attitude | Heading):
            if reading.source == self.navigation.heading_device and not self.uses_gps:
                watch.take_value(reading.t, reading.yaw_rad, moving and self._turning)
        elif isinstance(reading, AutopilotStatus) and watch.role == "autopilot":
            self.autopilot = reading
        elif isinstance(reading, Battery):
            self.battery = reading

    def _take_host(self, host: HostHealth) -> None:
        if host.missed_deadlines > self.host.missed_deadlines:
            self.overrun = host
        self.host = host
        self.shutdown |= host.shutdown

    def _role(self, name: str, settings: DeviceSettings) -> Role:
        provides = settings.provides()
        if "autopilot" in provides:
            return "autopilot"
        if name == self.navigation.heading_device or provides & MISSIONS[self.fleet.mission.kind].vital:
            return "vital"
        return "truth" if provides == {"fix"} else "camera" if provides == {"bearing"} else "spare"
