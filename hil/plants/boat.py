"""A small boat: a unicycle with lags, carried by the current."""

import math
from typing import NamedTuple

from drivers.commands import Drive, Motion, Sticks
from drivers.frames import Vector3, turn, wrap
from hil.plants.body import Plant
from onboard.fleet import Platform


class Hull(NamedTuple):
    """How a boat differs from what `[platform]` says of it."""

    gain: float = 1.0  # of its speed at full throttle
    bend: float = 1.0  # speed goes as the throttle to this power
    lag: float = 1.0  # of its surge lag


class Boat(Plant):
    """It steers by differential thrust, so it can turn at any speed."""

    def __init__(self, platform: Platform, position_m: Vector3, yaw_rad: float = 0.0, hull: Hull | None = None) -> None:
        super().__init__(position_m, yaw_rad)
        self._platform, self._hull = platform, hull or Hull()
        self._surge_mps = self._wanted_mps = self._wanted_radps = 0.0

    def steer(self, motion: Motion | None) -> None:
        top_mps, top_radps = self._platform.max_speed_mps * self._hull.gain, self._platform.max_yaw_rate_radps
        throttle = stick = 0.0
        if isinstance(motion, Sticks):
            throttle, stick = math.copysign(abs(motion.throttle) ** self._hull.bend, motion.throttle), motion.turn
        elif isinstance(motion, Drive):
            throttle, stick = motion.surge_mps / top_mps, motion.yaw_rate_radps / top_radps
        self._wanted_mps = top_mps * max(-1.0, min(1.0, throttle))
        self._wanted_radps = top_radps * max(-1.0, min(1.0, stick))

    def advance(self, dt: float, current_mps: Vector3) -> None:
        surge_lag_s = self._platform.surge_lag_s * self._hull.lag
        self._surge_mps, run_m = _lag(self._surge_mps, self._wanted_mps, surge_lag_s, dt)
        rate_radps, turned_rad = _lag(self.rates_radps[2], self._wanted_radps, self._platform.yaw_lag_s, dt)
        (x, y, _), yaw = self.position_m, self.attitude_rad[2]
        east_m, north_m = turn(run_m, 0.0, yaw + turned_rad / 2)
        east_mps, north_mps = turn(self._surge_mps, 0.0, yaw + turned_rad)
        self.position_m = (x + east_m + current_mps[0] * dt, y + north_m + current_mps[1] * dt, 0.0)
        self.velocity_mps = (east_mps + current_mps[0], north_mps + current_mps[1], 0.0)
        self.attitude_rad, self.rates_radps = (0.0, 0.0, wrap(yaw + turned_rad)), (0.0, 0.0, rate_radps)


def _lag(value: float, wanted: float, lag_s: float, dt: float) -> tuple[float, float]:
    """A first-order lag's value after `dt`, and its integral over that time."""
    after = wanted + (value - wanted) * math.exp(-dt / lag_s) if lag_s else wanted
    return after, wanted * dt + (value - after) * lag_s
