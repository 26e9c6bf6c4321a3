"""The `mavlink` driver."""

import math
from collections.abc import Iterable

from drivers.commands import Command
from drivers.framing import FramedDriver
from drivers.mavlink.ardupilot import aim
from drivers.mavlink.camera import bearing
from drivers.mavlink.codec import COMPANION, WIRE, Message, Sender, mav, source_of
from drivers.mavlink.firmwares import firmware_of, helm_class, is_autopilot
from drivers.mavlink.helm import Helm
from drivers.mavlink.preflight import Preflight
from drivers.mavlink.requests import ParameterReader, Streams
from drivers.mavlink.settings import MavlinkSettings
from drivers.mavlink.telemetry import Telemetry
from drivers.readings import AutopilotStatus, Odometry, Problem, Reading

_HEARTBEAT_S = 0.5
_STATUS_HZ = 5.0  # its heartbeat is the only report of its mode, and so of a pilot's takeover
_SILENT_S = 1.5
_NAMESAKE_SHOWN_S = 5.0


class Mavlink(FramedDriver[MavlinkSettings, Message]):
    """Reads whichever autopilot it hears first. It steers only the kind that the settings name."""

    Settings = MavlinkSettings
    wire = WIRE

    def __init__(self, name: str, settings: MavlinkSettings) -> None:
        super().__init__(name, settings)
        self._sender = Sender(settings.system_id, COMPANION)
        self._telemetry = Telemetry(name, self.counts, settings.water_density_kgpm3)
        if settings.surface_pressure_hpa is not None:
            self._telemetry.surface_pressure_hpa = settings.surface_pressure_hpa
        self._identified = False
        self._firmware: str | None = None
        self._helm: Helm | None = None
        self._reader: ParameterReader | None = None
        self._preflight: Preflight | None = None
        self._streams: Streams | None = None
        self._status: AutopilotStatus | None = None
        self._heard_t = self._heartbeat_t = self._namesake_t = self._now = -math.inf

    def opened(self, now: float) -> None:
        super().opened(now)
        if self._identified:
            self._ask_for_streams()

    def interpret(self, now: float, frame: Message) -> Iterable[Reading]:
        if frame.get_type() == "LANDING_TARGET":
            seen = bearing(now, self.name, self.settings, frame)
            self.counts.invalid += seen is None
            return [seen] if seen else []
        if frame.get_type() == "HEARTBEAT":
            self._identify(now, frame)
        own = self._identified and source_of(frame) == self._sender.target
        return filter(None, self._hear(now, frame) if own else ())

    def command(self, now: float, command: Command) -> None:
        if self._helm and self._firmware == self.settings.autopilot:
            self._helm.command(now, command)
            aim(self.settings, self._sender, command)

    def transmit(self, now: float) -> bytes:
        self._now = now
        if self.settings.autopilot == "none":
            return b""
        if now - self._heartbeat_t >= _HEARTBEAT_S - 1e-6 and not (self._helm and self._helm.abandoned(now)):
            self._heartbeat_t = now
            kind = (mav.MAV_TYPE_ONBOARD_CONTROLLER, mav.MAV_AUTOPILOT_INVALID)
            self._sender.send(mav.MAVLink_heartbeat_message(*kind, 0, 0, mav.MAV_STATE_ACTIVE, 3))
        if self._helm and self._firmware == self.settings.autopilot:
            self._helm.transmit(now)
        if self._streams and now - self._heard_t < _SILENT_S:
            self._streams.transmit(now)
            if self._preflight:
                self._preflight.transmit(now)
        return self._sender.take()

    def problems(self) -> tuple[Problem, ...]:
        if not self._identified or self.settings.autopilot == "none":
            return ()
        if not self._helm:
            return (Problem("it is not a boat, a multirotor or a submarine", "Connect a vehicle that gyre can steer."),)
        if not self._preflight:
            remedy = f'Set autopilot = "{self._firmware}", or check the port.'
            return (Problem(f'it runs {self._helm.title}, but autopilot is "{self.settings.autopilot}"', remedy),)
        problems = list(self._preflight.problems())
        if self._now - self._namesake_t < _NAMESAKE_SHOWN_S:
            text = f"something else sends heartbeats as system {self.settings.system_id}, and would hide our death"
            problems.append(Problem(text, "Give gyre a system_id of its own."))
        return tuple(problems)

    def _identify(self, now: float, heartbeat: Message) -> None:
        system, component = source_of(heartbeat)
        if not self._identified and is_autopilot(heartbeat):
            self._identified, self._sender.target = True, (system, component)
            self._firmware = firmware_of(heartbeat)
            self._telemetry.px4 = heartbeat.autopilot == mav.MAV_AUTOPILOT_PX4
            self._telemetry.underwater = self._firmware == "sub"
            if self._firmware:
                self._reader = ParameterReader(self._sender, self._telemetry.px4)
                helm = helm_class(self._firmware, self.settings)
                self._helm = helm(self.settings, self._sender, self._telemetry, self._reader.values)
                if self._firmware == self.settings.autopilot:
                    self._preflight = Preflight(self._helm, self._reader)
            self._ask_for_streams()
        elif system == self.settings.system_id and component != COMPANION and not is_autopilot(heartbeat):
            self._namesake_t = now

    def _ask_for_streams(self) -> None:
        estimator = mav.MAVLINK_MSG_ID_ESTIMATOR_STATUS if self._telemetry.px4 else mav.MAVLINK_MSG_ID_EKF_STATUS_REPORT
        rates_hz = {
            mav.MAVLINK_MSG_ID_HEARTBEAT: _STATUS_HZ,
            mav.MAVLINK_MSG_ID_ATTITUDE: self.settings.rate_hz,
            mav.MAVLINK_MSG_ID_LOCAL_POSITION_NED: self.settings.rate_hz,
            mav.MAVLINK_MSG_ID_GPS_RAW_INT: 2.0,
            mav.MAVLINK_MSG_ID_SYS_STATUS: 1.0,
            estimator: 2.0,
        }
        self._streams = Streams(self._sender, rates_hz | (self._helm.extra_streams_hz() if self._helm else {}))

    def _hear(self, now: float, message: Message) -> list[Reading | None]:
        self._heard_t, boots = now, self._telemetry.clock.boots
        reading = self._telemetry.read(now, message)
        if isinstance(reading, Odometry) and self.settings.steering == "guided":
            reading = None  # it only echoes our own
        if self._telemetry.clock.boots > boots:
            self._rebooted()
        if self._streams:
            self._streams.hear(message)
        if self._preflight and message.get_type() == "PARAM_VALUE":
            self._preflight.hear(message)
        if not (helm := self._helm):
            return [reading]
        helm.hear(now, message)
        state = (helm.mode, helm.armed, helm.control, bool(self._telemetry.airborne), self._telemetry.clock.boots)
        status, before = AutopilotStatus(0.0, self.name, *state, helm.refusal), self._status
        self._status = status
        due = message.get_type() == "HEARTBEAT" or status != before
        return [reading, AutopilotStatus(now, self.name, *state, helm.refusal) if due else None]

    def _rebooted(self) -> None:
        self._ask_for_streams()
        if self._helm and self._reader:
            self._helm.rebooted()
            self._reader.forget()
