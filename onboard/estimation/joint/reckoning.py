"""One member's dead reckoning, made continuous across its restarts and jumps."""

import cmath
import math
from collections import deque
from operator import sub

from drivers.frames import wrap
from onboard.estimation.fleet import Motion

Knot = tuple[float, complex, complex, float]  # a time, the places of origin and antenna, and their variance
# Yaw with its whole turns, cos and sin of yaw and of twice the yaw, the time, and the logarithm of the speed.
Swing = tuple[float, ...]

_ARC_HORIZON_S = 30.0  # a silent member is not carried further than this
_JUMP_SIGMAS = 12.0
_JUMP_TOP_SPEEDS = 3.0
_CRAWL_MPS = 0.2
_TRAIL_KNOTS = 128
_KNOT_SPACING_S = 0.04


class Reckoner:
    """Its reports leave a trail, and from the last of them an arc reaches any later time."""

    def __init__(self, motion: Motion, antenna_m: complex) -> None:
        self.t = motion.t
        self.place = 0j
        self.yaw_rad = motion.yaw_rad  # it counts whole turns
        self.velocity = complex(*motion.velocity_mps) if motion.velocity_mps else 0j
        self.guessed = motion.guessed
        self.speed_mps = abs(self.velocity)  # a mean over the recent past
        self._antenna_m = antenna_m
        self._turn_radps = 0.0
        self._top_speed_mps = self.speed_mps
        self._unrest_m2ps2 = 1.0  # mean square of how fast the arc has been going wrong
        self._interval_s = 0.0
        self._reported = complex(motion.east_m, motion.north_m)
        self._epoch = motion.epoch
        self._made_up_m2 = 0.0
        self._taken = self.place, self.speed_mps, self.swing()
        self._trail = deque([self._knot(self.t)], maxlen=_TRAIL_KNOTS)

    def report(self, motion: Motion, noticeable_m: float) -> None:
        _, t, east_m, north_m, yaw_rad, velocity_mps, epoch, self.guessed = motion
        dt, reported = t - self.t, complex(east_m, north_m)
        step = reported - self._reported
        velocity = complex(*velocity_mps) if velocity_mps else step / dt
        miss_m = abs(step - self._arc(dt))
        share = 0.1 + 0.9 * dt / (dt + 5.0)
        if velocity_mps:  # a speed is sampled, and a sudden change may have come at any time between two samples
            self._top_speed_mps = max(self._top_speed_mps, abs(velocity))
            self._made_up_m2 += (0.5 * (abs(velocity) - abs(self.velocity)) * min(dt, self._interval_s)) ** 2
        if epoch != self._epoch or (miss_m > noticeable_m and self._is_jump(miss_m, dt)):
            step = self._arc(dt)
            self._made_up_m2 += self._doubt_m2(dt) + abs(step) ** 2
            velocity = velocity if velocity_mps else self.velocity
            if epoch == self._epoch:  # trusting the next step more keeps a real burst from being refused for ever
                self._top_speed_mps = 1.5 * self._top_speed_mps + 0.1
                self._unrest_m2ps2 = 4.0 * self._unrest_m2ps2 + 0.01
        else:
            self._unrest_m2ps2 += share * ((miss_m / dt) ** 2 / self._growth(dt) - self._unrest_m2ps2)
            self._top_speed_mps = max(0.999 * self._top_speed_mps, abs(velocity))
        turn_rad = wrap(yaw_rad - self.yaw_rad)
        self._interval_s += (0.1 if self._interval_s else 1.0) * (dt - self._interval_s)
        self._turn_radps += (turn_rad - self._turn_radps * dt) / (dt + 0.1)
        self.speed_mps += share * (abs(velocity) - self.speed_mps)
        self.yaw_rad += turn_rad
        self.place += step
        self.t, self.velocity, self._reported, self._epoch = t, velocity, reported, epoch
        if t - self._trail[-1][0] >= _KNOT_SPACING_S:
            self._trail.append(self._knot(t))

    def take_step(self) -> tuple[float, ...]:
        """Since the last call: east, north, the variance of what had to be made up, change of speed, and swing."""
        (place, speed_mps, before), made_up_m2, swing = self._taken, self._made_up_m2, self.swing()
        self._taken, self._made_up_m2, step = (self.place, self.speed_mps, swing), 0.0, self.place - place
        return step.real, step.imag, made_up_m2, self.speed_mps - speed_mps, *map(sub, swing, before)

    def swing(self) -> Swing:
        cos, sin = math.cos(self.yaw_rad), math.sin(self.yaw_rad)
        log_speed = math.log(abs(self.velocity) + _CRAWL_MPS)
        return self.yaw_rad, cos, sin, cos * cos - sin * sin, 2 * cos * sin, self.t, log_speed

    def at(self, t: float) -> tuple[complex, complex, float]:
        """Its place and velocity at a time after its last report, and the variance of that place along each axis."""
        if not (dt := t - self.t):
            return self.place, self.velocity, 0.0
        turn = cmath.rect(1.0, self._turn_radps * min(dt, _ARC_HORIZON_S))
        return self.place + self._arc(dt), self.velocity * turn, self._doubt_m2(dt)

    def trail(self, from_t: float, until_t: float) -> list[Knot]:
        """Knots that span those times, the latest first."""
        knots = [self._knot(until_t)] if until_t > self.t else []
        if self._trail[-1][0] < max(self.t, from_t):
            knots.append(self._knot(max(self.t, from_t)))
            if self.t < from_t:
                return knots
        for knot in reversed(self._trail):
            knots.append(knot)
            if knot[0] <= from_t:
                return knots
        t, place, antenna, _ = knots[-1]
        return [*knots, (from_t, place, antenna, (self._top_speed_mps * (t - from_t)) ** 2)]

    def _knot(self, t: float) -> Knot:
        place, _, doubt_m2 = self.at(t)
        lever = self._antenna_m and self._antenna_m * cmath.rect(1.0, self.yaw_rad + self._turn_radps * (t - self.t))
        return t, place, place + lever, doubt_m2

    def _arc(self, dt: float) -> complex:
        span_s = min(dt, _ARC_HORIZON_S)
        half_rad = 0.5 * self._turn_radps * span_s
        return self.velocity * cmath.rect(span_s * math.sin(half_rad) / half_rad if half_rad else span_s, half_rad)

    def _doubt_m2(self, dt: float) -> float:
        rate_m2ps2 = 0.5 * self._unrest_m2ps2 * self._growth(abs(dt))
        if dt > 1.0:  # it may have stopped or turned unheard
            unheard_mps = self.speed_mps * (dt - 1) / (dt + 20)
            rate_m2ps2 = min(rate_m2ps2, self._top_speed_mps**2 + 0.01) + unheard_mps**2
        return rate_m2ps2 * dt * dt

    def _growth(self, dt: float) -> float:
        """Beyond the usual time between reports, the error of a velocity grows as well."""
        return dt / self._interval_s if dt > self._interval_s > 0.0 else 1.0

    def _is_jump(self, miss_m: float, dt: float) -> bool:
        reachable_m = _JUMP_TOP_SPEEDS * (self._top_speed_mps + 0.5) * dt
        return miss_m > reachable_m and (miss_m**2 > _JUMP_SIGMAS**2 * self._doubt_m2(dt) or dt > 1.0)
