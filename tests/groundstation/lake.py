"""A scripted trial, logged as boats would log it on the water. Its truth is a formula, so tests need no bench."""

import cmath
import math
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path

from drivers.frames import LocalPlane, wrap
from drivers.readings import Bearing, Fix, HostHealth, Range
from groundstation.runs.heard import Recorder
from onboard.core import Step
from onboard.fleetfile import parse_fleet
from onboard.link.messages import DeviceStatus, Event, Received, State, Status, Telemetry
from onboard.recording.writer import LogWriter
from onboard.view import Estimate, View

SITE = LocalPlane(60.0, 10.0)
START_UNIX_S = 1_800_000_000.0
TEN_DAYS_S = 864_000.0
RADIUS_M, RATE_RADPS, TARGET_MPS = 15.0, 0.08, 0.5
PREFLIGHT_S, PERIOD_S, DELAY_S = 4.0, 0.1, 0.02
HOSTILE_TEXT = '=HYPERLINK("x")<img src=x onerror="document.title=1"></script>'


@dataclass
class Lake:
    boats: int = 3
    duration_s: float = 20.0
    gnss: bool = True
    linked: bool = True
    start_utc_s: float = 43_200.0
    wall_errors_s: dict = field(default_factory=dict)
    compass_errors_rad: dict = field(default_factory=dict)

    def __post_init__(self):
        self.names = [f"boat{number}" for number in range(1, self.boats + 1)]
        devices = {
            "autopilot": {"driver": "mavlink"},
            "uwb": {"driver": "linktrack"},
            "gps": {"driver": "nmea", "carries": ["fix"]},
        }
        vehicles = [{"name": name, "radio_id": name[4:]} for name in self.names]
        self.fleet = parse_fleet({"mission": {"kind": "encircle"}, "devices": devices, "vehicle": vehicles}, Path())

    def place(self, name, t):
        """East + i north, at `t` from the start."""
        target = complex(TARGET_MPS * max(t, 0.0), 0.0)
        return target if name == "target" else target + cmath.rect(RADIUS_M, self._phase(name, t))

    def yaw(self, name, t):
        return wrap(self._phase(name, t) + math.pi / 2)

    def clock(self, name, t):
        """Each boat was switched on at a time of its own."""
        return t + 100.0 * (self.names.index(name) + 1)

    def status(self, name, t, recent=()):
        error_rad = self.compass_errors_rad.get(name, 0.0)
        twist = cmath.rect(1.0, error_rad)
        others = [other for other in (*self.names, "target") if other != name] if t >= 0 else []
        offsets = {other: (self.place(other, t) - self.place(name, t)) * twist for other in others}
        estimates = tuple(
            Estimate(peer, at.real, at.imag, covariance_m2=(0.04, 0, 0.01)) for peer, at in offsets.items()
        )
        way = (self.place(name, t) - self.place(name, 0.0)) * twist
        return Status(
            name,
            1,
            self.clock(name, t),
            State.ACTIVE if t >= 0 else State.IDLE,
            ready=True,
            displacement_m=(way.real, way.imag, 0.0),
            attitude_rad=(0.0, 0.0, self.yaw(name, t) + error_rad),
            view=View("circling", estimates, circle_radius_m=RADIUS_M, gauges={"radius_error_m": abs(math.sin(t))}),
            recent=tuple(recent),
            devices=(
                DeviceStatus("uwb", "linktrack", "lost" if name == "boat2" and 5 <= t < 10 else "ok", 10, 10, 0, 0),
            ),
            fix_deg=self._degrees(name, t) if self.gnss else None,
            fix_quality="rtk-fixed" if self.gnss else "",
        )

    def events(self, name, t):
        """The boats speak in turn, a tenth of a second apart. Then boat1's autopilot says something hostile."""
        now = self.clock(name, t)
        if math.isclose(t, 2.0 + PERIOD_S * self.names.index(name)):
            return [Event(now, "roll_call", "note", f"{name} here")]
        return [Event(now, "notice", "warn", HOSTILE_TEXT)] if name == "boat1" and math.isclose(t, 8.0) else []

    def write(self, folder, logged=None, station=False):
        """`logged` are the boats whose logs came home."""
        with ExitStack() as stack:
            writers = {}
            for name in self.names if logged is None else logged:
                origin_s = START_UNIX_S - self.clock(name, 0.0) + self.wall_errors_s.get(name, 0.0)
                writers[name] = stack.enter_context(
                    LogWriter(folder / f"{name}.mcap", self.fleet, name, 1, origin_s, True)
                )
            recorder = stack.enter_context(closing(Recorder(folder, self.fleet, 0.0))) if station else None
            recent = {name: [] for name in self.names}
            for tick in range(round(-PREFLIGHT_S / PERIOD_S), round(self.duration_s / PERIOD_S) + 1):
                t = tick * PERIOD_S
                said = {name: self._telemetry(name, t - DELAY_S) for name in self.names}
                for name in self.names:
                    now, events = self.clock(name, t), self.events(name, t)
                    recent[name] += events
                    statuses = [self.status(name, t, recent[name])] if tick % 5 == 0 else []
                    if recorder:
                        recorder.record([Received(7.0 + t + DELAY_S, status) for status in statuses])
                    if name in writers:
                        heard = [Received(now, said[peer]) for peer in said if peer != name and self.linked]
                        step = Step([], [self._telemetry(name, t), *statuses], events)
                        writers[name].record(now, self._readings(name, t, tick), heard, step)
        return folder

    def _phase(self, name, t):
        return math.tau * self.names.index(name) / self.boats + RATE_RADPS * max(t, 0.0)

    def _degrees(self, name, t):
        return SITE.to_degrees(self.place(name, t).real, self.place(name, t).imag)

    def _telemetry(self, name, t):
        way = self.place(name, t) - self.place(name, 0.0) + 3.0  # it was carried to the water
        return Telemetry(
            name, 1, self.clock(name, t), State.ACTIVE, (way.real, way.imag, 0), (0, 0, 0), self.yaw(name, t)
        )

    def _readings(self, name, t, tick):
        now, here = self.clock(name, t), self.place(name, t)
        readings = [Range(now, "uwb", peer[4:], abs(self.place(peer, t) - here)) for peer in self.names if peer != name]
        readings.append(
            Bearing(now, "camera", wrap(cmath.phase(self.place("target", t) - here) - self.yaw(name, t)), 0.0)
        )
        if self.gnss and tick % 2 == 0:
            # A receiver that was first heard after midnight counts from that midnight.
            utc_s = self.start_utc_s + t - (86_400.0 if name == "boat2" and self.start_utc_s > 86_000 else 0.0)
            readings.append(Fix(now, "gps", *self._degrees(name, t), quality="rtk-fixed", utc_s=utc_s))
        if tick % 10 == 0:
            readings.append(HostHealth(now, "host", load=0.05, late_s=0.002, missed_deadlines=int(t > 12)))
        return readings
