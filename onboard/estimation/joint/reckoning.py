"""One member's dead reckoning, made continuous across its restarts and jumps."""

import cmath
import math

from drivers.frames import wrap
from onboard.estimation.fleet import Motion

_ARC_HORIZON_S = 30.0  # a silent member is not carried further than this
_JUMP_SIGMAS = 12.0
_JUMP_TOP_SPEEDS = 3.0


class Reckoner:
    """The filter holds each member where it was at its last report. From there, an arc reaches any other time."""

    def __init__(self, motion: Motion) -> None:
        self.t = motion.t
        self.place = 0j
        self.yaw_rad = motion.yaw_rad
        self.velocity = complex(*motion.velocity_mps) if motion.velocity_mps else 0j
        self.guessed = motion.guessed
        self.speed_mps = abs(self.velocity)  # a mean over the recent past
        self.jumps = 0
        self._turn_radps = 0.0
        self._top_speed_mps = self.speed_mps
        self._unrest_m2ps2 = 1.0  # mean square of how fast the arc has been going wrong
        self._interval_s = 0.0
        self._reported = complex(motion.east_m, motion.north_m)
        self._epoch = motion.epoch
        self._swing = _swing(motion.yaw_rad)

    def report(self, motion: Motion, noticeable_m: float) -> tuple[float, ...]:
        """The step since the last report: east, north, variance if it had to be made up, change of speed, swing."""
        dt = motion.t - self.t
        reported = complex(motion.east_m, motion.north_m)
        step, (expected, doubt_m2) = reported - self._reported, self._arc(dt)
        velocity = complex(*motion.velocity_mps) if motion.velocity_mps else step / dt
        miss_m = abs(step - expected)
        jumped = miss_m > noticeable_m and self._is_jump(miss_m, doubt_m2, dt)
        turn_rad = wrap(motion.yaw_rad - self.yaw_rad)
        share = 0.1 + 0.9 * dt / (dt + 5.0)
        if jumped or motion.epoch != self._epoch:
            self.jumps += jumped
            # Trusting the next step more keeps a real burst of speed from being refused for ever.
            self._top_speed_mps *= 1.5
            self._unrest_m2ps2 *= 4.0
            step, doubt_m2 = expected, doubt_m2 + abs(expected) ** 2
            velocity = velocity if motion.velocity_mps else self.velocity
        else:
            doubt_m2 = 0.0
            self._unrest_m2ps2 += share * ((miss_m / dt) ** 2 / self._growth(dt) - self._unrest_m2ps2)
            self._top_speed_mps = max(0.999 * self._top_speed_mps, abs(velocity))
        self._interval_s += (0.1 if self._interval_s else 1.0) * (dt - self._interval_s)
        self._turn_radps += dt / (dt + 0.1) * (turn_rad / dt - self._turn_radps)
        speed_change_mps = share * (abs(velocity) - self.speed_mps)
        self.speed_mps += speed_change_mps
        before, self._swing = self._swing, _swing(motion.yaw_rad)
        first, second = self._swing[0] - before[0], self._swing[1] - before[1]
        self.t, self.yaw_rad, self.velocity, self.guessed = motion.t, motion.yaw_rad, velocity, motion.guessed
        self._reported, self._epoch = reported, motion.epoch
        self.place += step
        swing = (turn_rad, first.real, first.imag, second.real, second.imag)
        return step.real, step.imag, doubt_m2, speed_change_mps, *swing

    def at(self, t: float, antenna_m: complex = 0j) -> tuple[complex, float]:
        """Where its origin, or a point on its deck, is at another time; and the variance of that along each axis."""
        dt = t - self.t
        step, doubt_m2 = self._arc(dt) if dt else (0j, 0.0)
        if antenna_m:
            step += antenna_m * cmath.rect(1.0, self.yaw_rad + self._turn_radps * dt)
        return self.place + step, doubt_m2

    def velocity_at(self, t: float) -> complex:
        return self.velocity * cmath.rect(1.0, self._turn_radps * min(t - self.t, _ARC_HORIZON_S))

    def _arc(self, dt: float) -> tuple[complex, float]:
        span_s = min(dt, _ARC_HORIZON_S)
        half_rad = 0.5 * self._turn_radps * span_s
        chord_s = span_s * math.sin(half_rad) / half_rad if half_rad else span_s
        doubt_m2 = 0.5 * self._unrest_m2ps2 * self._growth(abs(dt))
        if dt > 1.0:  # it may have stopped or turned unheard
            doubt_m2 = min(doubt_m2, self._top_speed_mps**2 + 0.01) + (self.speed_mps * (dt - 1) / (dt + 20)) ** 2
        return self.velocity * cmath.rect(chord_s, half_rad), doubt_m2 * dt * dt

    def _growth(self, dt: float) -> float:
        """Beyond the usual time between reports, the error of a velocity grows as well."""
        return max(1.0, dt / self._interval_s) if self._interval_s else 1.0

    def _is_jump(self, miss_m: float, doubt_m2: float, dt: float) -> bool:
        reachable_m = _JUMP_TOP_SPEEDS * (self._top_speed_mps + 0.5) * dt
        return miss_m > reachable_m and (miss_m**2 > _JUMP_SIGMAS**2 * doubt_m2 or dt > 1.0)


def _swing(yaw_rad: float) -> tuple[complex, complex]:
    first = cmath.rect(1.0, yaw_rad)
    return first, first * first
