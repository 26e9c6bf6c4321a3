"""Turns a wanted velocity into a boat's speed and turn, and closes those two loops for an autopilot that does not."""

import cmath
import math

from drivers.commands import Drive, Sticks
from drivers.frames import wrap
from onboard.control.formation import Course
from onboard.fleet import Platform

_MAX_STEP_S = 0.5
_SPEED_GAIN = 0.8  # on the error, beside the feed-forward
_TURN_GAIN = 0.6
_TRIM_S = 6.0
_MAX_TRIM = 0.3  # of full stick
_STEERAGE = 0.2  # of the wanted speed, kept in a sharp turn: a rudder needs flow
_STALLED_SHARE = 0.25
_STALLED_S = 5.0
_CURRENT_S = 3.0


def response_per_s(platform: Platform) -> float:
    """The highest gain from a position error to a velocity that these boats follow without overshoot."""
    return min(1.0 / (1.0 + platform.surge_lag_s + 2.0 * platform.yaw_lag_s), 0.6 * platform.max_yaw_rate_radps)


class Helm:
    def __init__(self, platform: Platform, period_s: float) -> None:
        self._platform = platform
        self._heading_gain_per_s = 0.7 / (platform.yaw_lag_s + 2.0 * period_s)
        # Feedback round a boat that answers within a tick would ring.
        self._speed_gain = min(_SPEED_GAIN, platform.surge_lag_s / (6.0 * period_s))
        self._turn_gain = min(_TURN_GAIN, platform.yaw_lag_s / (6.0 * period_s))
        self._throttle_trim = self._turn_trim = 0.0
        self._expected_mps = self._expected_radps = 0.0
        self._stalled_s = 0.0
        self._current_mps = 0j  # as far as our odometry shows it
        self.carried_mps = 0.0  # its part along the bow

    @property
    def stalled(self) -> bool:
        """Whether the boat has long gone much slower than it was told to."""
        return self._stalled_s > _STALLED_S

    def rest(self) -> None:
        self._expected_mps = self._expected_radps = self._stalled_s = 0.0

    def feel_current(self, dt: float, yaw_rad: float, left_mps: float | None) -> None:
        """Over the ground, a boat moves sideways only with the current. None: odometry is through the water."""
        bow = cmath.rect(1.0, yaw_rad)
        if left_mps is None:
            self._current_mps = 0j
        else:
            self._current_mps += 1j * bow * (left_mps - (self._current_mps / bow).imag) * _followed(dt, _CURRENT_S)
        self.carried_mps = (self._current_mps / bow).real

    def drive(self, course: Course, yaw_rad: float, speed_limit_mps: float) -> Drive:
        """Through the water. It leads by the boat's lags, so that it does not trail behind a course that bends."""
        platform = self._platform
        speed_mps, course_rad = cmath.polar(course.velocity_mps - self._current_mps)
        accel = course.accel_mps2 * cmath.rect(1.0, -course_rad)
        # A course near zero has no direction worth turning to.
        crawl_mps = 0.04 * platform.max_speed_mps
        error_rad = wrap(course_rad - yaw_rad) * min(1.0, speed_mps / crawl_mps)
        turn_radps = accel.imag / max(speed_mps, 2 * crawl_mps) + self._heading_gain_per_s * error_rad
        lead_mps = accel.real * platform.surge_lag_s / (1.0 + self._speed_gain)
        surge_mps = (speed_mps + lead_mps) * max(math.cos(error_rad), _STEERAGE)
        return Drive(
            max(0.0, min(surge_mps, speed_limit_mps - min(self.carried_mps, 0.0), platform.max_speed_mps)),
            _clip(turn_radps, platform.max_yaw_rate_radps),
        )

    def sticks(self, wanted: Drive, dt: float, speed_mps: float, yaw_rate_radps: float, measured: bool) -> Sticks:
        """Feed-forward, feedback, and slow trims that learn how the boat differs from `[platform]`."""
        platform, dt = self._platform, min(dt, _MAX_STEP_S)
        top_mps, top_radps = platform.max_speed_mps, platform.max_yaw_rate_radps
        if measured and wanted.surge_mps > 0.1 * top_mps:
            shortfall = (self._expected_mps - speed_mps) / top_mps
            self._throttle_trim = _clip(self._throttle_trim + shortfall * dt / _TRIM_S, _MAX_TRIM)
            slow = speed_mps < _STALLED_SHARE * self._expected_mps
            self._stalled_s = self._stalled_s + dt if slow else 0.0
        shortfall = (self._expected_radps - yaw_rate_radps) / top_radps
        self._turn_trim = _clip(self._turn_trim + shortfall * dt / _TRIM_S, _MAX_TRIM)

        throttle = _push(wanted.surge_mps, speed_mps, self._speed_gain) / top_mps
        turn = _push(wanted.yaw_rate_radps, yaw_rate_radps, self._turn_gain) / top_radps
        # The trims compare with how the stated boat would answer, so a lag or a limit does not wind them up.
        nominal_mps = max(0.0, min(_push(wanted.surge_mps, self._expected_mps, self._speed_gain), top_mps))
        nominal_radps = _clip(_push(wanted.yaw_rate_radps, self._expected_radps, self._turn_gain), top_radps)
        self._expected_mps += (nominal_mps - self._expected_mps) * _followed(dt, platform.surge_lag_s)
        self._expected_radps += (nominal_radps - self._expected_radps) * _followed(dt, platform.yaw_lag_s)
        if measured:
            throttle += self._throttle_trim * min(1.0, 4.0 * wanted.surge_mps / top_mps)
        return Sticks(max(0.0, min(throttle, 1.0)), _clip(turn + self._turn_trim, 1.0))


def _push(wanted: float, actual: float, gain: float) -> float:
    return wanted + gain * (wanted - actual)


def _followed(dt: float, lag_s: float) -> float:
    return 1.0 - math.exp(-dt / lag_s) if lag_s else 1.0


def _clip(value: float, bound: float) -> float:
    return max(-bound, min(bound, value))
