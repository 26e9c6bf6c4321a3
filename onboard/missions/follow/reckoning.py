"""Where the vehicle is in the water, now and a moment ago."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from drivers.frames import Array, Vector3, rotate
from drivers.readings import Velocity
from onboard.control.pursuit import Thrusters
from onboard.estimation.beam import Cone
from onboard.estimation.own_motion import OwnMotion
from onboard.fleet import Fleet
from onboard.missions.base import Tick
from onboard.navigation import Navigation

_HISTORY_S = 4.0
_LOCK_LOST_S = 1.0
_STRAYS_KEPT, _STRAYS_AGREEING = 12, 5
_RELOCKING_S = 1.5
_DVL_DRIFT_M = 0.012  # in a second
_TURN_SPAN_S = 0.2
_SURFACE_MARGIN_M, _BOTTOM_MARGIN_M = 0.15, 0.3
_SOUND_SPEED_ERROR = 0.01
_EDGE_ERROR_RAD = 0.03


class Reckoning:
    def __init__(self, fleet: Fleet, name: str, thrusters: Thrusters, *, exact: bool) -> None:
        """If `exact`, the thrust model is taken to have no error."""
        self._devices, self._thrusters, self._exact = fleet.devices[name], thrusters, exact
        self._motion = OwnMotion(thrusters.drag_per_s)
        self.position_m, self.velocity_mps, self.current_mps = self._motion.state
        self.thrust = np.zeros(3)  # as last commanded, in the world's axes
        self.bottom_m: float | None = None  # its up, where it was last sounded
        self.jump: Array | None = None  # the correction of position and velocity, on this tick, after a lost lock
        self.drift_m = self.doubt_mps = 0.0  # the sigmas that a second adds to position and velocity
        self._history: deque[tuple[float, Array]] = deque(maxlen=math.ceil(_HISTORY_S / fleet.mission.period_s))
        self._locked_t = self._relocked_t = self._depth_t = -math.inf
        self._speed: Velocity | None = None
        self._stray_ups_m: deque[float] = deque(maxlen=_STRAYS_KEPT)
        self._guessed_bottom_m: float | None = None
        self._navigation: Navigation | None = None

    def update(self, tick: Tick) -> None:
        motion, navigation, now = self._motion, tick.navigation, tick.now
        self._navigation = navigation
        motion.predict(tick.dt, self._thrusters.push_of(self.thrust, self.velocity_mps, tick.dt))
        if (depth := navigation.depth) and depth.t > self._depth_t:
            self._depth_t = depth.t
            motion.correct_depth(depth.depth_m, now - depth.t)
        state, self.jump = motion.state, None
        self._history.append((now, state))
        if measured := self._measured_velocity(tick):
            t, velocity_mps = measured
            motion.correct_velocity(velocity_mps - self._state_at(t)[1])
            change = motion.state - state
            if now - self._locked_t > _LOCK_LOST_S:
                self._relocked_t = now
            # The first few velocities after a gap all correct the way made during it.
            if now - self._relocked_t < _RELOCKING_S:
                self.jump = change[:2].ravel()
                for _, past in self._history:
                    past += change
            else:
                state += change
            self._locked_t = now
        self.position_m, self.velocity_mps, self.current_mps = state
        if not self._exact:
            locked = now - self._locked_t <= _LOCK_LOST_S
            self.drift_m, self.doubt_mps = _DVL_DRIFT_M, 0.0 if locked else motion.doubt_mps

    def beam_at(self, t: float, offset_m: Vector3, axis: Vector3, half_width_rad: float = 0.0) -> Cone:
        """Where a sensor was at a recent time, and where it pointed, by the attitude that was measured then."""
        assert self._navigation
        attitude = self._navigation.pose_at(t)[1:]
        origin_m = self._state_at(t)[0] + rotate(offset_m, *attitude)
        return Cone(origin_m, np.array(rotate(axis, *attitude)), half_width_rad)

    def is_boundary(self, range_m: float, beam: Cone) -> bool:
        """Whether the surface or the bottom would explain this echo: straight up or down, or at the beam's edge."""
        elevation_rad = math.asin(max(-1.0, min(1.0, beam.axis[2])))
        for gap_m, sign, margin_m in self._boundaries(beam):
            steepest = math.sin(min(sign * elevation_rad + beam.half_width_rad, math.pi / 2))
            if abs(range_m - gap_m) < margin_m + _SOUND_SPEED_ERROR * range_m:
                return True
            if abs(range_m * steepest - gap_m) < margin_m * steepest + _EDGE_ERROR_RAD * range_m:
                return True
        return False

    def off_boundary_m(self, range_m: float, beam: Cone) -> float:
        """How far this echo is from one that came straight from the surface or the bottom."""
        return min((abs(range_m - gap_m) for gap_m, _, _ in self._boundaries(beam)), default=math.inf)

    def note_stray(self, range_m: float, beam: Cone) -> None:
        """Takes an echo that is not the target's. With no DVL, those that agree on a depth below us are the bottom.

        The guess serves only to tell echoes apart. No limit rests on it.
        """
        up_m = float(beam.origin_m[2] - range_m)
        self._stray_ups_m.append(up_m)
        if sum(abs(each - up_m) < _BOTTOM_MARGIN_M / 2 for each in self._stray_ups_m) >= _STRAYS_AGREEING:
            self._guessed_bottom_m = up_m

    def _boundaries(self, beam: Cone) -> Iterator[tuple[float, int, float]]:
        """Of each that is known: its distance, whether it is up or down, and how well it is known."""
        if self._depth_t > -math.inf:
            yield -beam.origin_m[2], 1, _SURFACE_MARGIN_M
        if (bottom_m := self._guessed_bottom_m if self.bottom_m is None else self.bottom_m) is not None:
            yield beam.origin_m[2] - bottom_m, -1, _BOTTOM_MARGIN_M

    def _state_at(self, t: float) -> Array:
        later_t, later = self._history[-1]
        for earlier_t, earlier in reversed(self._history):
            if earlier_t <= t:
                share = (t - earlier_t) / (later_t - earlier_t) if later_t > earlier_t else 0.0
                return earlier + share * (later - earlier)
            later_t, later = earlier_t, earlier
        return later

    def _measured_velocity(self, tick: Tick) -> tuple[float, Array] | None:
        """The newest velocity of the body's origin, in the world's axes, with its time."""
        navigation = tick.navigation
        before, speed = self._speed, navigation.speed
        self._speed = speed
        if navigation.source == "autopilot":
            return tick.now, np.array(navigation.velocity_mps)
        if speed is None or speed.left_mps is None or speed.up_mps is None:
            return None
        body_mps = (speed.forward_mps, speed.left_mps, speed.up_mps)
        if before and body_mps == (before.forward_mps, before.left_mps, before.up_mps):
            return None  # nothing new, or a frozen device
        mount = self._devices[speed.source].mount
        offset_m = mount.offset_m
        if speed.altitude_m is not None:
            origin_m, down, _ = self.beam_at(speed.t, offset_m, mount.to_body((0.0, 0.0, -1.0)))
            self.bottom_m = float(origin_m[2] + speed.altitude_m * down[2])
        if navigation.source != "velocity":
            return None
        end_t = min(speed.t + _TURN_SPAN_S / 2, tick.now)
        late, early = (rotate(offset_m, *navigation.pose_at(t)[1:]) for t in (end_t, end_t - _TURN_SPAN_S))
        swing_mps = np.subtract(late, early) / _TURN_SPAN_S
        return speed.t, np.array(rotate(body_mps, *navigation.pose_at(speed.t)[1:])) - swing_mps
