"""What the firmware's motors drive. A boat is the world's own plant; the others need a model at the level of motors."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from drivers.commands import Motion, Sticks
from drivers.frames import Vector3, rotate, turn, unrotate, wrap
from drivers.mavlink.rules import Values
from drivers.mavlink.telemetry import GRAVITY_MPS2
from hil.plants.body import Body, Plant
from hil.rig import Rig

_STILL: Vector3 = (0.0, 0.0, 0.0)


class State(NamedTuple):
    position_m: Vector3
    velocity_mps: Vector3
    attitude_rad: Vector3
    rates_radps: Vector3


class Frame(ABC):
    vehicle_types: ClassVar[tuple[int, ...]]  # in its firmware's heartbeat
    executable: ClassVar[str]
    rate_hz: ClassVar[int]  # of physics: ArduPilot wants at least 1.8 times that of its loop
    parameters: ClassVar[Values]  # its outputs and its tuning
    blind_steps: ClassVar[int] = 1  # how many it can take on the same outputs

    def __init__(self, rig: Rig) -> None:
        self.rig = rig

    @abstractmethod
    def step(self, pulses_us: Sequence[int], dt: float, behind_s: float) -> State:
        """The state after `dt`, which is `behind_s` before the world's present."""

    def drive(self, pulses_us: Sequence[int]) -> None:
        """Gives the newest outputs to a plant that the world moves."""


class Hull(Frame):
    vehicle_types, executable, rate_hz = (10, 11), "ardurover", 200
    blind_steps = 50  # the world has moved the boat already
    parameters = {"FRAME_CLASS": 2, "CRUISE_THROTTLE": 50, "ATC_STR_RAT_P": 0.5, "ATC_STR_RAT_I": 0.5}
    parameters |= {"MOT_SPD_SCA_BASE": 0}  # the world's boat turns alike at any speed, unlike one with a rudder
    parameters |= {f"SERVO{n}_{end}": pulse for n in (1, 3) for end, pulse in (("MIN", 1000), ("MAX", 2000))}

    def __init__(self, rig: Rig, skid_steering: bool) -> None:
        super().__init__(rig)
        self._skid_steering = skid_steering
        self._state = State(rig.plant.position_m, _STILL, rig.plant.attitude_rad, _STILL)

    def step(self, pulses_us: Sequence[int], dt: float, behind_s: float) -> State:
        """The world moves in longer steps than the firmware, which is shown a straight line between them."""
        plant, before, share = self.rig.plant, self._state, dt / (dt + behind_s)
        turned_rad = share * wrap(plant.attitude_rad[2] - before.attitude_rad[2])
        self._state = State(
            _towards(before.position_m, plant.position_m, share),
            _towards(before.velocity_mps, plant.velocity_mps, share),
            (0.0, 0.0, wrap(before.attitude_rad[2] + turned_rad)),
            (0.0, 0.0, turned_rad / dt),
        )
        return self._state

    def drive(self, pulses_us: Sequence[int]) -> None:
        first, third = (_output(pulses_us[index], 500) for index in (0, 2))
        if self._skid_steering:
            self.rig.plant.steer(Sticks((first + third) / 2, (third - first) / 2))
        else:
            self.rig.plant.steer(Sticks(third, first if third < 0 else -first))  # a rudder works the other way astern


class _Carried(Plant):
    """Takes the plant's place in the world, and follows the body that the firmware drives."""

    def __init__(self, driven: Body) -> None:
        super().__init__(driven.position_m, driven.attitude_rad[2])
        self._driven = driven

    def advance(self, dt: float, current_mps: Vector3) -> None:
        self.position_m, self.velocity_mps = self._driven.position_m, self._driven.velocity_mps
        self.attitude_rad, self.rates_radps = self._driven.attitude_rad, self._driven.rates_radps

    def steer(self, motion: Motion | None) -> None:
        pass


class RigidBody(Frame):
    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.body = Body(rig.plant.position_m, rig.plant.attitude_rad[2])
        rig.plant = rig.world.plants[rig.name] = _Carried(self.body)

    @abstractmethod
    def accelerations(self, pulses_us: Sequence[int]) -> tuple[Vector3, Vector3]:
        """Linear, in the world's axes; and angular, in the body's."""

    @abstractmethod
    def confine(self) -> None: ...

    def step(self, pulses_us: Sequence[int], dt: float, behind_s: float) -> State:
        body = self.body
        if self.rig.world.start_t is not None:
            linear, angular = self.accelerations(pulses_us)
            body.velocity_mps = _plus(body.velocity_mps, linear, dt)
            body.position_m = _plus(body.position_m, body.velocity_mps, dt)
            body.rates_radps = roll_rate, pitch_rate, yaw_rate = _plus(body.rates_radps, angular, dt)
            roll, pitch, yaw = before = body.attitude_rad
            about_left, about_up = turn(pitch_rate, yaw_rate, roll)
            changes = (roll_rate + about_up * math.tan(pitch), about_left, about_up / math.cos(pitch))
            roll, pitch, yaw = _plus(before, changes, dt)
            body.attitude_rad = (wrap(roll), pitch, wrap(yaw))
            self.confine()
        return State(body.position_m, body.velocity_mps, body.attitude_rad, body.rates_radps)


class Quadrotor(RigidBody):
    """An X frame that hovers at half throttle."""

    vehicle_types, executable, rate_hz = (2,), "arducopter", 400
    parameters = {"FRAME_CLASS": 1, "FRAME_TYPE": 1, "SCHED_LOOP_RATE": 200, "MOT_THST_EXPO": 0, "MOT_THST_HOVER": 0.45}

    def accelerations(self, pulses_us: Sequence[int]) -> tuple[Vector3, Vector3]:
        body = self.body
        front_right, rear_left, front_left, rear_right = (max(0, pulse - 1000) / 1000 for pulse in pulses_us[:4])
        lift = GRAVITY_MPS2 * (front_right + rear_left + front_left + rear_right) / 2
        east, north, up = _plus(rotate((0.0, 0.0, lift), *body.attitude_rad), body.velocity_mps, -0.1)
        torques = (
            50 * (front_left + rear_left - front_right - rear_right),
            50 * (rear_left + rear_right - front_left - front_right),
            12 * (front_left + rear_right - front_right - rear_left),
        )
        return (east, north, up - GRAVITY_MPS2), _plus(torques, body.rates_radps, -1.0)

    def confine(self) -> None:
        body = self.body
        if body.position_m[2] <= 0:
            body.position_m, body.velocity_mps = (*body.position_m[:2], 0.0), _STILL
            body.attitude_rad, body.rates_radps = (0.0, 0.0, body.attitude_rad[2]), _STILL


class Vectored(RigidBody):
    """Four level thrusters and four upright ones, on a hull that rights itself and floats up."""

    vehicle_types, executable, rate_hz = (12,), "ardusub", 400
    parameters = {"FRAME_CONFIG": 2, "SCHED_LOOP_RATE": 200, "BARO_EXT_BUS": 1, "RC_OPTIONS": 0, "RC_PROTOCOLS": 1}
    parameters |= {"SIM_BARO_RND": 0.01, "SIM_BAR2_RND": 0.01}  # in metres: by default, a barometer's in air
    parameters |= {"PSC_ACCZ_P": 2, "PSC_ACCZ_I": 4, "PSC_VELZ_P": 4, "PSC_POSZ_P": 1.5}

    def accelerations(self, pulses_us: Sequence[int]) -> tuple[Vector3, Vector3]:
        body, platform = self.body, self.rig.world.fleet.platform
        m1, m2, m3, m4, m5, m6, m7, m8 = (_output(pulse, 400) / 4 for pulse in pulses_us[:8])
        thrust = (m3 + m4 - m1 - m2, m2 + m4 - m1 - m3, -2 * (m5 + m6 + m7 + m8))
        push = _plus(_STILL, rotate(thrust, *body.attitude_rad), platform.max_accel_mps2)
        flow = _plus(body.velocity_mps, self.rig.world.current_mps, -1.0)
        east, north, up = _plus(push, flow, -platform.max_accel_mps2 / platform.max_speed_mps)
        torques = (20 * (m5 + m7 - m6 - m8), 20 * (m5 + m6 - m7 - m8), 20 * (m2 + m3 - m1 - m4))
        above_x, above_y, _ = unrotate((0.0, 0.0, 1.0), *body.attitude_rad)
        righted = _plus(torques, (-above_y, above_x, 0.0), 1.7)
        return (east, north, up + 0.03), _plus(righted, body.rates_radps, -2.0)

    def confine(self) -> None:
        body, bottom_m = self.body, -self.rig.world.settings.bottom_depth_m
        if not bottom_m <= body.position_m[2] <= 0:
            body.position_m = (*body.position_m[:2], max(bottom_m, min(0.0, body.position_m[2])))
            body.velocity_mps = (*body.velocity_mps[:2], 0.0)


def _output(pulse_us: int, half_range_us: int) -> float:
    """An output that is switched off gives no pulse."""
    return (pulse_us - 1500) / half_range_us if pulse_us else 0.0


def _plus(a: Vector3, b: Vector3, times: float) -> Vector3:
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


def _towards(a: Vector3, b: Vector3, share: float) -> Vector3:
    return _plus(a, _plus(b, a, -1.0), share)
