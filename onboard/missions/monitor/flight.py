"""Where this drone is, on a plane of its own that touches the globe where it first had a position."""

import bisect
import math
from collections import deque

from drivers.frames import LocalPlane, Vector3
from drivers.readings import Attitude, AutopilotStatus
from onboard.missions.base import Tick

_MAX_COAST_S = 1.0
_MAX_TILT_COAST_S = 0.1
_TILTS_KEPT = 64


class Flight:
    """Places and velocities are complex numbers: east + j north."""

    def __init__(self) -> None:
        self.plane: LocalPlane | None = None
        self.placed = False  # the position is fresh
        self.place_m = self.velocity_mps = 0j
        self.height_m = self.up_mps = 0.0
        self.airborne = False
        self.home_m: complex | None = None  # where it last stood on the ground
        self.attitude_rad: Vector3 = (0.0, 0.0, 0.0)
        self._grounded = False
        self._tilts: deque[Attitude] = deque(maxlen=_TILTS_KEPT)

    def update(self, tick: Tick) -> None:
        own = tick.navigation
        self.attitude_rad = (own.roll_rad, own.pitch_rad, own.yaw_rad)
        for reading in tick.readings:
            if isinstance(reading, AutopilotStatus):
                self.airborne, self._grounded = reading.airborne, not reading.airborne
            elif isinstance(reading, Attitude) and reading.source == own.heading_device:
                self._note_tilt(reading)
        if (fix := own.global_position) is None:
            return
        self.plane = self.plane or LocalPlane(fix.lat_deg, fix.lon_deg)
        self.placed, age_s = tick.now - fix.t <= _MAX_COAST_S, min(tick.now - fix.t, _MAX_COAST_S)
        self.velocity_mps, self.up_mps = complex(fix.east_mps, fix.north_mps), fix.up_mps
        self.place_m = complex(*self.plane.to_metres(fix.lat_deg, fix.lon_deg)) + age_s * self.velocity_mps
        self.height_m = fix.height_m + age_s * fix.up_mps
        if self._grounded:
            self.home_m = self.place_m

    def attitude_at(self, tick: Tick, t: float) -> Vector3:
        """A drone tilts too fast for the poses that are kept once a tick: 0.05 s can move a sighting by a metre."""
        pose, tilts = tick.navigation.pose_at(t), self._tilts
        if len(tilts) < 2:
            return pose.roll_rad, pose.pitch_rad, pose.yaw_rad
        after = min(max(bisect.bisect_left(tilts, t, key=lambda tilt: tilt.t), 1), len(tilts) - 1)
        early, late = tilts[after - 1], tilts[after]
        share = max(0.0, (min(t, late.t + _MAX_TILT_COAST_S) - early.t) / max(late.t - early.t, 0.01))
        roll_rad = early.roll_rad + share * math.remainder(late.roll_rad - early.roll_rad, math.tau)
        return roll_rad, early.pitch_rad + share * (late.pitch_rad - early.pitch_rad), pose.yaw_rad

    def _note_tilt(self, attitude: Attitude) -> None:
        if not self._tilts or attitude.t > self._tilts[-1].t:
            self._tilts.append(attitude)
