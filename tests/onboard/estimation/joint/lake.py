"""A small open-loop fleet for testing the joint filter alone: boats fan out, then circle a moving target."""

import cmath
import math
from dataclasses import dataclass, field

import numpy as np

from onboard.estimation.fleet import TARGET, Bearings, Motion, Ranges, Setup
from onboard.estimation.joint.estimator import Joint

PERIOD_S = 0.1


@dataclass
class Lake:
    boats: int = 4
    seed: int = 0
    size: float = 1.0  # scales every length and speed
    dock: bool = False
    current_mps: float = 0.2
    compass_bias_deg: float = 5.0
    deviation_deg: float = 0.0
    drift_dps: float = 0.0
    scale_error: float = 0.02
    guessed: bool = False
    range_sigma_m: float = 0.1
    offset_m: float = 0.0
    bearing_sigma_rad: float = 0.02
    camera_error_rad: float = 0.0  # of boat2
    loss: float = 0.05
    delay_steps: int = 1
    clutter: float = 0.0
    beacons: dict = field(default_factory=dict)
    antenna_m: tuple = (0.0, 0.0)
    guess_sigma_m: float | None = None
    # These may be changed as it runs.
    hidden: bool = False
    stranger: complex | None = None  # another boat in view, from the target
    silent: set = field(default_factory=set)
    unranged: set = field(default_factory=set)  # pairs of names, sorted
    range_biases_m: dict = field(default_factory=dict)
    straight: bool = False

    def __post_init__(self):
        n, self.random = self.boats, np.random.default_rng(self.seed)
        draw = self.random.uniform
        self.names = [f"boat{i + 1}" for i in range(n)]
        self.t, self.target, self.radius_m = 0.0, 0j, max(15.0, 1.5 * n) * self.size
        self.phases = math.tau * np.arange(n) / n
        self.places = self.radius_m * draw(1.3, 2, n) * np.exp(1j * (self.phases + draw(-0.4, 0.4, n)))
        self.yaws = draw(-math.pi, math.pi, n)
        if self.dock:
            self.places, self.yaws = (-60 + 3j * np.arange(n)) * self.size, np.zeros(n)
        self.speeds, self.odometry = np.zeros(n), np.zeros(n, complex)
        self.biases = np.radians(self.compass_bias_deg) * draw(-1, 1, n)
        self.drifts = np.radians(self.drift_dps) * draw(-1, 1, n)
        self.swings, self.scales = draw(0, math.tau, n), 1 + self.scale_error * draw(-1, 1, n)
        self.offsets_m, self.epochs = self.offset_m * draw(-1, 1, n), [0] * n
        self.current = cmath.rect(self.current_mps * self.size, draw(0, math.tau))
        self.target_velocity = cmath.rect(0.5 * self.size, draw(0, math.tau))
        self._guess_speeds, self._mail = np.zeros(n), []
        places = dict(zip(self.names, self.places, strict=True)) | {TARGET: 0j} if self.guess_sigma_m else {}
        guesses = {name: self.random.normal((p.real, p.imag), self.guess_sigma_m) for name, p in places.items()}
        self.setup = Setup("boat1", tuple(self.beacons), dict.fromkeys(self.names, self.antenna_m), guesses)
        self.joint = Joint(self.setup)

    def compass_errors(self):
        return self.biases + self.drifts * self.t + np.radians(self.deviation_deg) * np.sin(self.yaws + self.swings)

    def advance(self):
        """One period of the world; returns the arguments of boat1's step."""
        self._move()
        errors = self.compass_errors()
        noise = self.random.normal(0, 0.005 * self.size, (self.boats, 2)) @ (1, 1j) * (not self.guessed)
        speeds = self._guess_speeds if self.guessed else self.speeds
        velocities = speeds * self.scales * np.exp(1j * (self.yaws + errors)) + noise / PERIOD_S
        self.odometry += velocities * PERIOD_S
        reports = [self._report(i, velocities[i], errors[i]) for i in range(self.boats)]
        self._mail.append(
            [r for r in reports[1:] if r[0].member not in self.silent and self.random.random() > self.loss]
        )
        heard = [reports[0], *(self._mail.pop(0) if len(self._mail) > self.delay_steps else ())]
        motions, ranges, bearings = zip(*heard, strict=True)
        return self.t, motions, ranges, [picture for picture in bearings if picture.angles_rad]

    def run(self, seconds):
        """The errors at each step, by name, as (metres, squared sigmas)."""
        history = []
        for _ in range(round(seconds / PERIOD_S)):
            self.joint.step(*self.advance())
            history.append(self.errors())
        return history

    def errors(self):
        truths = dict(zip(self.names, self.places, strict=True)) | self.beacons | {TARGET: self.target}
        turn, errors = cmath.rect(1, self.compass_errors()[0]), {}
        for name, track in self.joint.belief().tracks.items():
            miss = complex(*track.position_m) - (truths[name] - self.places[0]) * turn
            a, b, c = track.covariance_m2
            errors[name] = (
                abs(miss),
                (c * miss.real**2 - 2 * b * miss.real * miss.imag + a * miss.imag**2) / (a * c - b * b),
            )
        return errors

    def _move(self):
        self.t += PERIOD_S
        self.target += self.target_velocity * PERIOD_S
        if self.straight:
            speeds, rates = self.size * np.linspace(0.6, 1.2, self.boats), 0.0
        elif self.t < 12:
            speeds, rates = np.full(self.boats, self.size), np.linspace(-0.2, 0.25, self.boats)
        else:
            rate = 1.2 * self.size / self.radius_m
            spokes = self.radius_m * np.exp(1j * (self.phases + rate * self.t))
            pull = 0.2 * (self.target + spokes - self.places)
            wanted = pull / np.maximum(1, abs(pull) / self.size) + 1j * rate * spokes + self.target_velocity
            speeds, rates = abs(wanted), np.clip(np.angle(wanted * np.exp(-1j * self.yaws)), -0.6, 0.6)
        self.yaws = self.yaws + rates * PERIOD_S
        self.speeds += 0.1 * (speeds - self.speeds)
        self._guess_speeds += 0.2 * (self.size * (speeds / self.size) ** 1.3 - self._guess_speeds)
        self.places = self.places + (self.speeds * np.exp(1j * self.yaws) + self.current) * PERIOD_S

    def _report(self, i, velocity, compass_error):
        name, random, odometry = self.names[i], self.random, self.odometry[i]
        yaw, velocity = self.yaws[i] + compass_error, (velocity.real, velocity.imag)
        motion = Motion(name, self.t, odometry.real, odometry.imag, yaw, velocity, self.epochs[i], self.guessed)
        antennas = np.append(self.places + complex(*self.antenna_m) * np.exp(1j * self.yaws), [*self.beacons.values()])
        sigmas_m = self.range_sigma_m * self.size * np.where(random.random(len(antennas)) < 0.1, 10, 1)
        ranges_m = abs(antennas - antennas[i]) + random.normal(0, sigmas_m) + self.offsets_m[i]
        ranges_m[: self.boats] += self.offsets_m
        frame = {
            peer: range_m + self.range_biases_m.get(pair, 0.0)
            for peer, range_m in zip([*self.names, *self.beacons], ranges_m.tolist(), strict=True)
            if peer != name and (pair := tuple(sorted((name, peer)))) not in self.unranged
        }
        seen = [self.target] * (not self.hidden) + ([self.target + self.stranger] if self.stranger else [])
        compass_error += self.camera_error_rad * (i == 1)
        angles = [
            cmath.phase(p - self.places[i]) + compass_error + random.normal(0, self.bearing_sigma_rad) for p in seen
        ]
        angles += random.uniform(-math.pi, math.pi, random.poisson(self.clutter)).tolist()
        random.shuffle(angles)
        return motion, Ranges(name, self.t, list(frame), list(frame.values())), Bearings(name, self.t, angles)


def mean_errors(history):
    """Of the peers, and of the target."""
    peers = [error for errors in history for name, (error, _) in errors.items() if name != TARGET]
    targets = [errors[TARGET][0] for errors in history if TARGET in errors]
    return float(np.mean(peers or [math.inf])), float(np.mean(targets or [math.inf]))


def coverage(history):
    """The share of errors inside the stated 95 % regions."""
    return float(np.mean([sigmas < 5.991 for errors in history for _, sigmas in errors.values()]))


def worst_error(history):
    return max(error for errors in history for error, _ in errors.values())
