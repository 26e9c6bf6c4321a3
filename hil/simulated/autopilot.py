"""An autopilot and its driver together, set up with the recommended parameters."""

import math
from abc import abstractmethod
from typing import Any, ClassVar, Literal

from drivers.commands import Aim, Command, Drive, Engage, Fly, Hold, Motion, Sticks, Stop, TakeOff, Thrust
from drivers.mavlink.drone import climb_mps
from drivers.mavlink.helm import COMMAND_LIFE_S, NEW_ORDER_AFTER_S
from drivers.mavlink.settings import MavlinkSettings
from drivers.mavlink.sub import SURFACED_M
from drivers.pacing import Schedule
from drivers.readings import Attitude, AutopilotStatus, Battery, Depth, GlobalPosition, Odometry, Reading
from hil.avionics import AIRBORNE_M, BOOT_S, IDLE_DISARM_S, Avionics, landing_mps
from hil.rig import Rig, Simulated
from hil.simulated.target_camera import TargetCamera
from hil.worlds.world import SITE

Phase = Literal["disarmed", "parked", "engaged", "stopping", "failsafe", "pilot"]

_ARMING_S = 0.3
_STATUS_HZ = 4.0


class Autopilot(Simulated[MavlinkSettings]):
    modes: ClassVar[dict[Phase, str]]
    coast_s: ClassVar[float]  # it follows the last command for this long when no more come
    failsafe_s: ClassVar[float]

    def __init__(self, name: str, settings: MavlinkSettings, rig: Rig) -> None:
        super().__init__(name, settings, rig)
        self._avionics = Avionics(name, settings, rig)
        self._phase: Phase = "parked" if self._airborne else "disarmed"
        self._motion: Motion | None = None
        self._held_yaw_rad = rig.plant.attitude_rad[2]
        self._origin_m = self._avionics.position_m
        self._boots = 0
        self._polled_t: float | None = None
        self._booted_t = self._commanded_t = self._engage_t = -math.inf
        self._arms_t = math.inf
        self._reports, self._statuses, self._batteries = Schedule(settings.rate_hz), Schedule(_STATUS_HZ), Schedule(1.0)
        self._reported_phase: Phase | None = None
        self._camera = TargetCamera(name, settings, rig) if settings.camera else None

    def command(self, now: float, command: Command) -> None:
        if isinstance(command, Aim):
            if command.device in self.settings.gimbals:
                self._avionics.wanted_aims[command.device] = (command.azimuth_rad, command.elevation_rad)
            return
        if now < self._booted_t or not isinstance(command, Engage | Hold | Stop | Motion):
            return
        self._commanded_t = now
        if isinstance(command, Engage):
            self._engage(now)
        elif isinstance(command, Stop):
            self._arms_t, self._engage_t = math.inf, -math.inf
            if self._phase in ("engaged", "parked", "failsafe"):
                self._phase = "stopping"
        elif self._phase == "engaged":
            self._motion = None if isinstance(command, Hold) else command
        self._steer()

    def poll(self, now: float) -> list[Reading]:
        self._avionics.advance(now, 0.0 if self._polled_t is None else now - self._polled_t)
        self._polled_t = now
        if now < self._booted_t:
            return []
        self._time_out(now)
        self._steer()
        readings = self._measure(now) if self._reports.due(now) else []
        if self._statuses.due(now) or self._phase != self._reported_phase:
            readings.append(self._status(now))
        if self._batteries.due(now):
            readings.append(Battery(now, self.name, self._avionics.battery_v, self.rig.battery))
        return readings + self._camera.poll(now) if self._camera else readings

    def reboot(self, now: float) -> None:
        self._phase, self._motion, self._arms_t = "disarmed", None, math.inf
        self._booted_t, self._boots, self._origin_m = now + BOOT_S, self._boots + 1, self._avionics.position_m
        self._steer()

    def take_over(self, now: float) -> None:
        self._phase, self._motion, self._arms_t = "pilot", None, math.inf
        self._steer()

    def _engage(self, now: float) -> None:
        """Only a fresh run of Engage commands takes control, so a lost one is never taken back unasked."""
        if now - self._engage_t > NEW_ORDER_AFTER_S and self._phase in ("disarmed", "parked", "failsafe"):
            self._arms_t = now + _ARMING_S
        self._engage_t = now
        if now >= self._arms_t - 1e-6:
            self._phase, self._motion, self._arms_t = "engaged", None, math.inf

    def _time_out(self, now: float) -> None:
        if self._phase == "engaged":
            if now - self._commanded_t > self.coast_s:
                self._motion = None
            if now - self._commanded_t > self.failsafe_s:
                self._phase = "failsafe"

    def _steer(self) -> None:
        if self._phase in ("stopping", "failsafe"):
            motion = self._end()
            if motion is None:
                self._phase = self._phase_at_rest()
        elif self._phase == "disarmed":
            motion = None
        elif self._motion is None:
            motion = self._stay()
        else:
            motion = self._follow(self._motion)
        if self._motion is not None or self._phase == "disarmed":
            self._held_yaw_rad = self.rig.plant.attitude_rad[2]
        self.rig.plant.steer(motion)

    def _status(self, now: float) -> AutopilotStatus:
        phase = self._reported_phase = self._phase
        ours = phase in ("engaged", "stopping")
        return AutopilotStatus(
            now,
            self.name,
            self._mode(),
            armed=phase != "disarmed",
            control="companion" if ours else "pilot" if phase == "pilot" else "none",
            airborne=self._airborne,
            boots=self._boots,
        )

    def _measure(self, now: float) -> list[Reading]:
        plant = self.rig.plant
        readings: list[Reading] = [Attitude(now, self.name, *self._avionics.attitude_rad, *plant.rates_radps)]
        if self.settings.flies or self.settings.odometry:
            east, north, up = self._avionics.position_m
            place = (east - self._origin_m[0], north - self._origin_m[1], up - self._origin_m[2])
            readings.append(
                Odometry(now, self.name, *place, *self._avionics.velocity_mps, self._boots, self.settings.flies)
            )
        return readings

    def _mode(self) -> str:
        return self.modes[self._phase]

    def _phase_at_rest(self) -> Phase:
        return "disarmed"

    @property
    def _airborne(self) -> bool:
        return False

    @abstractmethod
    def _follow(self, motion: Motion) -> Motion | None:
        """What the plant is told for this command."""

    @abstractmethod
    def _stay(self) -> Motion | None:
        """Armed and still."""

    @abstractmethod
    def _end(self) -> Motion | None:
        """Lands or surfaces; None once it has."""


class Boat(Autopilot):
    modes = {"engaged": "MANUAL", "pilot": "MANUAL"}
    coast_s = COMMAND_LIFE_S
    failsafe_s = 3.0

    def _mode(self) -> str:
        return self.settings.stick_mode.upper() if self._phase == "engaged" else self.modes.get(self._phase, "HOLD")

    def _follow(self, motion: Motion) -> Motion | None:
        return motion if isinstance(motion, Sticks) else None

    def _stay(self) -> None:
        return None

    def _end(self) -> None:
        return None

    def _phase_at_rest(self) -> Phase:
        return "parked" if self._phase == "failsafe" else "disarmed"


class GuidedBoat(Boat):
    coast_s = 3.0
    failsafe_s = 4.5

    def _mode(self) -> str:
        return "GUIDED" if self._phase == "engaged" else super()._mode()

    def _follow(self, motion: Motion) -> Motion | None:
        return motion if isinstance(motion, Drive) else None


class Drone(Autopilot):
    modes = {"engaged": "GUIDED", "stopping": "LAND", "failsafe": "LAND", "parked": "BRAKE", "pilot": "LOITER"}
    coast_s = 3.0
    failsafe_s = 5.0

    _busy_t = -math.inf

    def _time_out(self, now: float) -> None:
        super()._time_out(now)
        if self._airborne or self._phase != "engaged":
            self._busy_t = now
        elif now - self._busy_t > IDLE_DISARM_S:
            self._phase, self._motion = "disarmed", None

    @property
    def _airborne(self) -> bool:
        return self.rig.plant.position_m[2] > AIRBORNE_M

    def _mode(self) -> str:
        mode = self.modes.get(self._phase, "LOITER")
        px4_names = {"GUIDED": "OFFBOARD", "BRAKE": "HOLD", "LOITER": "POSITION"}
        return px4_names.get(mode, mode) if self.settings.autopilot == "px4" else mode

    def _measure(self, now: float) -> list[Reading]:
        east, north, up = self._avionics.position_m
        position = GlobalPosition(now, self.name, *SITE.to_degrees(east, north), up, *self.rig.plant.velocity_mps)
        return [*super()._measure(now), position]

    def _follow(self, motion: Motion) -> Motion | None:
        if isinstance(motion, TakeOff):
            return Fly(0.0, 0.0, climb_mps(self.rig.plant.position_m[2], motion.height_m), self._held_yaw_rad)
        if isinstance(motion, Fly) and self._airborne:
            return Fly(motion.east_mps, motion.north_mps, motion.up_mps, self._avionics.true_yaw_rad(motion.yaw_rad))
        return self._stay()

    def _stay(self) -> Motion | None:
        return Fly(0.0, 0.0, 0.0, self._held_yaw_rad) if self._airborne else None

    def _end(self) -> Motion | None:
        return Fly(0.0, 0.0, landing_mps(self.rig.plant.position_m[2]), self._held_yaw_rad) if self._airborne else None


class Submarine(Autopilot):
    modes = {"engaged": "ALT_HOLD", "stopping": "SURFACE", "pilot": "STABILIZE"}
    coast_s = 3.0
    failsafe_s = 3.0

    def _mode(self) -> str:
        return self.modes.get(self._phase, "MANUAL")

    def _measure(self, now: float) -> list[Reading]:
        return [*super()._measure(now), Depth(now, self.name, -self.rig.plant.position_m[2])]

    def _follow(self, motion: Motion) -> Motion | None:
        if not isinstance(motion, Thrust):
            return self._stay()
        yaw_rad = self._avionics.true_yaw_rad(motion.yaw_rad)
        return Thrust(motion.forward, motion.left, motion.up, motion.roll_rad, motion.pitch_rad, yaw_rad)

    def _stay(self) -> Motion | None:
        return Thrust(0.0, 0.0, 0.0, 0.0, 0.0, self._held_yaw_rad)

    def _end(self) -> Motion | None:
        """Its failsafe disarms, and leaves it to float up."""
        diving = self._phase == "stopping" and self.rig.plant.position_m[2] < -SURFACED_M
        return Thrust(0.0, 0.0, 1.0, 0.0, 0.0, self._held_yaw_rad) if diving else None


def simulate(name: str, settings: MavlinkSettings, rig: Rig) -> Simulated[Any]:
    if settings.autopilot == "none":
        return TargetCamera(name, settings, rig)
    if settings.flies:
        return Drone(name, settings, rig)
    if settings.autopilot == "sub":
        return Submarine(name, settings, rig)
    return (GuidedBoat if settings.steering == "guided" else Boat)(name, settings, rig)
