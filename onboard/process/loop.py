"""The real-time loop: poll, step the core, command, send, record."""

import contextlib
import logging
import math
import traceback
from collections.abc import Sequence

from drivers.base import Device
from drivers.commands import Stop
from drivers.errors import RunError
from drivers.readings import AutopilotStatus, HostHealth, Reading
from onboard.core import Core, Step
from onboard.link.messages import Event
from onboard.link.vehicle import VehicleLink
from onboard.process import watchdog
from onboard.process.inbox import Inbox
from onboard.process.journal import Journal
from onboard.process.pacer import Pacer
from onboard.process.signals import Shutdown
from onboard.recording.writer import LogWriter
from onboard.safety.situation import AT_REST

MAX_STOPPING_S = 300.0  # to land from the height fence, or to surface from the depth fence
_HEALTH_PERIOD_S = 1.0
_LEAST_STOPPING_S = 1.5  # an arming request may be in flight


class Loop:
    def __init__(
        self, core: Core, pacer: Pacer, devices: Sequence[Device], link: VehicleLink, log: LogWriter, journal: Journal
    ) -> None:
        self._core, self._pacer, self._devices = core, pacer, devices
        self._link, self._log, self._journal = link, log, journal
        self._inbox = Inbox(devices)
        self._autopilot = next(iter(core.fleet.providers(core.name, "autopilot")))
        self._autopilot_t = -math.inf
        self._health = HostHealth(-math.inf, "host")
        self._worst_late_s = 0.0
        self._failure_told = False

    def run(self, shutdown: Shutdown) -> None:
        """Returns once it has been asked to end, and the vehicle is at rest. Raises RunError if it may not be."""
        watchdog.notify("READY=1")
        try:
            while not shutdown.asked:
                self._tick(shutdown=False)
            asked_t = self._tick(shutdown=True)
            while self._core.state not in AT_REST:
                self._give_up_if_due(self._tick(shutdown=True), asked_t, shutdown)
        except RunError:
            raise
        except Exception as error:
            self._journal.say(logging.CRITICAL, "The loop failed", exception=traceback.format_exc())
            if self._core.state not in AT_REST:
                self._stop_without_core(shutdown)
            raise RunError(f"The loop failed ({error!r}). Report it, with {self._log.path}.") from None

    def _tick(self, *, shutdown: bool) -> float:
        for now in self._pacer.polls():
            self._inbox.poll(now)
            self._link.poll(self._pacer.now)
        now = self._pacer.now()  # later than every arrival
        readings, received = self._take_readings(now) + self._host_health(now, shutdown), self._link.take()
        try:
            step = self._core.step(now, readings, received)
        except Exception as error:
            failure = Event(now, "mission_failed", "stop", f"The core failed: {error!r}"[:240])
            self._log.record(now, readings, received, Step([], [], [failure]))  # so that a replay shows it again
            raise
        for command in step.commands:
            for device in self._devices:
                device.command(now, command)
        self._link.send(now, step.messages)
        self._log.record(now, readings, received, step)
        for event in step.events:
            self._journal.tell(event)
        if self._core.runner.failure and not self._failure_told:
            self._failure_told = True
            self._journal.say(logging.CRITICAL, "The mission's code failed", exception=self._core.runner.failure)
        return now

    def _take_readings(self, now: float) -> list[Reading]:
        readings = self._inbox.take(now)
        if any(isinstance(each, AutopilotStatus) and each.source == self._autopilot for each in readings):
            self._autopilot_t = now
        return readings

    def _host_health(self, now: float, shutdown: bool) -> list[Reading]:
        pacer, last = self._pacer, self._health
        self._worst_late_s = max(self._worst_late_s, pacer.late_s)
        if now - last.t < _HEALTH_PERIOD_S and (pacer.missed, shutdown) == (last.missed_deadlines, last.shutdown):
            return []
        watchdog.notify(f"WATCHDOG=1\nSTATUS={self._core.state}")
        self._health = HostHealth(
            now,
            last.source,
            round(pacer.load, 3),
            round(self._worst_late_s, 4),
            pacer.missed,
            self._log.disk_free_mb,
            self._log.error,
            self._link.problems(now),
            shutdown,
        )
        self._worst_late_s = 0.0
        return [self._health]

    def _give_up_if_due(self, now: float, asked_t: float, shutdown: Shutdown) -> None:
        unheard = now - max(self._autopilot_t, asked_t) > self._core.fleet.safety.sensor_lost_s
        if unheard or shutdown.forced or now - asked_t > MAX_STOPPING_S:
            raise RunError("The autopilot has not confirmed the stop, so its own failsafe must act. Check the vehicle.")

    def _stop_without_core(self, shutdown: Shutdown) -> None:
        """The last resort, which trusts as little as it can: tells every device to stop until the autopilot has."""
        failed_t, stopped = self._pacer.now(), False
        while True:
            *_, now = self._pacer.polls()
            watchdog.notify("WATCHDOG=1")
            for device in self._devices:
                with contextlib.suppress(Exception):
                    device.command(now, Stop())
                    for status in device.poll(now):
                        if isinstance(status, AutopilotStatus) and status.source == self._autopilot:
                            self._autopilot_t, stopped = now, not status.armed or status.control == "pilot"
            if stopped and now - failed_t > _LEAST_STOPPING_S:
                return
            self._give_up_if_due(now, failed_t, shutdown)
