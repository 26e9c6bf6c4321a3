"""The firmware as a stand-in: it passes the bytes, and keeps the firmware and the world in step."""

import math
import sys
import tempfile
from pathlib import Path

from drivers.errors import InputError, RunError
from drivers.frames import swap_heading, turn, unrotate
from drivers.framing import Framer
from drivers.mavlink.ardupilot import RENAMED
from drivers.mavlink.codec import WIRE, Sender, mav
from drivers.mavlink.rules import Values
from drivers.mavlink.settings import MavlinkSettings
from drivers.mavlink.telemetry import GRAVITY_MPS2
from hil.emulators.mavlink.setup import Setup, bench_setup
from hil.rig import Emulator, Rig
from hil.sitl.frames import Frame, Hull, Quadrotor, State, Vectored
from hil.sitl.process import Firmware
from hil.worlds.world import SITE

_WARM_UP_S = 20.0  # for its estimator to align
_GPS_WARM_UP_S = 50.0
_WARM_UP_BATCH = 50  # steps
_CATCH_UP_S = 0.5
_MAX_BEHIND_S = 10.0
_PILOT = (255, 190)  # a ground station's system and component
_PILOT_MODES = {"rover": 0, "copter": 5, "sub": 0}
_ROVER_ACRO = 1
# The firmware takes an offset of exactly zero to mean that the sensor has never been calibrated.
_CALIBRATED = {
    f"INS_ACC{n}{kind}_{axis}": value
    for n in ("", 2)
    for axis in "XYZ"
    for kind, value in (("OFFS", 0.001), ("SCAL", 1.001))
}


class Sitl(Emulator[MavlinkSettings]):
    """Make it on the main thread, as the firmware is killed when the thread that started it ends."""

    def __init__(
        self, name: str, settings: MavlinkSettings, rig: Rig, executable: Path, setup: Setup | None = None
    ) -> None:
        super().__init__(name, settings, rig)
        _refuse_the_impossible(settings, rig)
        setup = setup or bench_setup(settings, rig)
        self._executable = executable.resolve()
        self._frame = _frame(settings, rig, setup)
        self._parameters = _parameters(self._frame, setup)
        # With no GPS to contradict it, a compass's bias is the same as a world that is turned.
        self._turned_rad = 0.0 if settings.flies else rig.compass_error_rad()
        self._t = rig.world.now
        self._folder = tempfile.TemporaryDirectory(prefix="gyre-sitl-")
        try:
            self._power_up()
        except RunError as error:
            self._folder.cleanup()
            raise InputError(f"{error} Give the path of an ArduPilot SITL build of {self._frame.executable}.") from None
        try:
            self._warm_up()
        except BaseException:
            self.close()
            raise

    def transmit(self, now: float) -> bytes:
        """It catches up a little at a time, so that a slow firmware does not starve the bench's other devices."""
        if now - self._t > _MAX_BEHIND_S:
            raise RunError(
                f"{self.rig.name}'s SITL cannot keep up with real time. Stop other work, or use fewer --sitl."
            )
        dt, until_t = 1 / self._frame.rate_hz, min(now, self._t + _CATCH_UP_S)
        while due := min(int((until_t - self._t + 1e-9) / dt), self._frame.blind_steps):
            states = []
            for _ in range(due):
                self._t += dt
                states.append(self._encode(self._frame.step(self.firmware.pulses_us, dt, max(0.0, now - self._t))))
            self.firmware.step(states)
        self._frame.drive(self.firmware.pulses_us)
        return self.firmware.read()

    def receive(self, now: float, data: bytes) -> None:
        self.firmware.write(data)

    def reboot(self, now: float) -> None:
        self.firmware.close()
        self._power_up()

    def take_over(self, now: float) -> None:
        """A transmitter is switched on, and a mode chosen that is not ours."""
        pilot, settings = Sender(*_PILOT), self.settings
        in_manual = settings.autopilot == "rover" and settings.steering == "sticks" and settings.stick_mode == "manual"
        pilot.command(mav.MAV_CMD_DO_SET_MODE, 1, _ROVER_ACRO if in_manual else _PILOT_MODES[settings.autopilot])
        pilot.send(mav.MAVLink_param_set_message(0, 0, b"SIM_RC_FAIL", 0, mav.MAV_PARAM_TYPE_INT8))
        self.firmware.write(pilot.take())

    def close(self) -> None:
        self.firmware.close()
        self._folder.cleanup()

    def _power_up(self) -> None:
        plant, home = self.rig.plant, f"{SITE.lat_deg},{SITE.lon_deg},0,0"
        self._state = State(plant.position_m, plant.velocity_mps, plant.attitude_rad, plant.rates_radps)
        self._steps = 0
        self.firmware = Firmware(self._executable, Path(self._folder.name), self._parameters, home)

    def _warm_up(self) -> None:
        """It was switched on before the companion; a submarine, at the surface, where it takes its zero of depth."""
        framer, rate_hz, kinds = Framer(WIRE), self._frame.rate_hz, set()
        moored = self._state._replace(velocity_mps=(0.0, 0.0, 0.0))
        steps = round((_GPS_WARM_UP_S if self.settings.flies else _WARM_UP_S) * rate_hz)
        for first in range(0, steps, _WARM_UP_BATCH):
            batch = range(first, first + _WARM_UP_BATCH)
            self.firmware.step([self._encode(_lowered(moored, step / rate_hz)) for step in batch])
            if first % rate_hz == 0:
                kinds |= {each.type for each in framer.feed(self.firmware.read()) if each.get_type() == "HEARTBEAT"}
        if kinds.isdisjoint(self._frame.vehicle_types):
            raise InputError(
                f"{self._executable} is not the firmware for {self.rig.name}. Give {self._frame.executable}."
            )

    def _encode(self, state: State) -> bytes:
        before, self._state, rate_hz = self._state, state, self._frame.rate_hz
        self._steps += 1
        ax, ay, az = (rate_hz * (b - a) for a, b in zip(before.velocity_mps, state.velocity_mps, strict=True))
        forward, left, up = unrotate((ax, ay, az + GRAVITY_MPS2), *state.attitude_rad)
        (roll, pitch, yaw), (p, q, r) = state.attitude_rad, state.rates_radps
        east, north = turn(*state.position_m[:2], self._turned_rad)
        east_mps, north_mps = turn(*state.velocity_mps[:2], self._turned_rad)
        # Its parser wants exactly this spacing.
        return (
            f'\n{{"timestamp":{self._steps / rate_hz + 1e-9 * self._steps:.9f},"no_time_sync":1,'
            f'"imu":{{"gyro":[{p:f},{-q:f},{-r:f}],"accel_body":[{forward:f},{-left:f},{-up:f}]}},'
            f'"position":[{north:f},{east:f},{-state.position_m[2]:f}],'
            f'"attitude":[{roll:f},{-pitch:f},{swap_heading(yaw + self._turned_rad):f}],'
            f'"velocity":[{north_mps:f},{east_mps:f},{-state.velocity_mps[2]:f}]}}\n'.encode()
        )


def _refuse_the_impossible(settings: MavlinkSettings, rig: Rig) -> None:
    if sys.platform != "linux":
        raise InputError("SITL is kept off the network by a Linux namespace. Run it on Linux.")
    if settings.autopilot not in _PILOT_MODES:
        raise InputError(f"{rig.name}'s autopilot is {settings.autopilot!r}. SITL stands in for rover, copter and sub.")
    for key in ("odometry", "gimbals", "camera"):
        if getattr(settings, key):
            raise InputError(f"The bench gives SITL no hardware for {rig.name}'s `{key}`. Remove that key, or --sitl.")
    if settings.flies and rig.plant.position_m[2] > 0:
        raise InputError(f"{rig.name} starts in the air, where SITL cannot boot. Choose a scenario with a take-off.")


def _frame(settings: MavlinkSettings, rig: Rig, setup: Setup) -> Frame:
    if settings.autopilot == "rover":
        return Hull(rig, skid_steering=setup.parameters.get("SERVO1_FUNCTION") == 73)
    return Quadrotor(rig) if settings.flies else Vectored(rig)


def _parameters(frame: Frame, setup: Setup) -> Values:
    platform = frame.rig.world.fleet.platform
    values = _CALIBRATED | frame.parameters | {"SIM_RC_FAIL": int(not setup.receiver), "LOG_BACKEND_TYPE": 0}
    if isinstance(frame, Hull):
        values |= {"CRUISE_SPEED": platform.max_speed_mps / 2, "ATC_STR_RAT_FF": 1 / platform.max_yaw_rate_radps}
    values |= setup.parameters | {"SIM_BATT_VOLTAGE": 16.6}
    return values | {old: values[new] for new, old in RENAMED.items() if new in values}


def _lowered(state: State, t: float) -> State:
    """From the surface to its depth, smoothly, in the second half of the warm-up."""
    (east, north, up), half_s = state.position_m, _WARM_UP_S / 2 - 1
    phase = math.pi * max(0.0, min(1.0, (t - half_s) / half_s))
    climb_mps = up * math.pi / 2 / half_s * math.sin(phase)
    return state._replace(position_m=(east, north, up * (1 - math.cos(phase)) / 2), velocity_mps=(0.0, 0.0, climb_mps))
