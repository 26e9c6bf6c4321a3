"""How fast each field of each node wanders, learned from the data."""

import math

import numpy as np

from drivers.frames import Array
from onboard.estimation.joint.kalman import Correction
from onboard.estimation.joint.nodes import Nodes
from onboard.estimation.joint.rows import Rows
from onboard.estimation.joint.sensor_noise import ACCURACY_M, SensorNoise
from onboard.estimation.joint.state import EAST, FIELDS, HEADING, NORTH, OFFSET, SCALE, V_EAST, V_NORTH, State

_WINDOW_UPDATES = 10
_LEVEL_LIMITS = (-4.0, 9.0)  # natural logarithms
_MAX_RATIO = 10.0
_FIRST_GAIN, _LAST_GAIN = 0.9, 0.25
_OCCAM = 0.3
_SLIPPING_VOTE = 4.4
_KNOCK, _SWERVE = 0.04, 0.2  # in radians or as a share of the speed
_MIN_TARGET_LEVEL = -2.5  # one that has kept its course may yet turn


class MotionNoise:
    """A filter that trusts its prediction too much is corrected the same way again and again, and one that trusts it
    too little takes each correction back. So the sum of a window's corrections, squared and set against its expected
    value, says which way to move each level.
    """

    def __init__(self, nodes: Nodes, sensors: SensorNoise, compasses: bool) -> None:
        self._nodes, self._sensors, self._compasses = nodes, sensors, compasses
        self._levels = np.zeros((0, FIELDS))  # logarithms of what was learned, over what was assumed
        self.rates = np.zeros((0, FIELDS, 4))  # variance for each metre, m/s of change, radian turned and second
        self._sums = np.zeros((2, 2, 0))
        self._updates = self._windows = 0

    def refresh(self) -> None:
        """Call it when the nodes or the sensors' noise have changed."""
        nodes, sigma_m = self._nodes, max(self._sensors.scatter_m, ACCURACY_M)
        self._levels = np.pad(self._levels, ((0, len(nodes) - len(self._levels)), (0, 0)))
        rates = np.zeros((len(nodes), FIELDS, 4))
        for node, member in nodes.members.items():
            guessed = member.guessed
            rates[node, :2] = (0.05 if guessed else 0.005) * sigma_m, 0.02 if guessed else 0.0, 0.0, 0.002 * sigma_m**2
            rates[node, SCALE, 1::2] = (4e-3, 1e-6) if guessed else (2e-7, 2e-9)
            rates[node, HEADING, 2:] = (4e-7, 2e-8) if self._compasses else (1e-4, 1e-6)
        rates[nodes.targets, V_EAST : V_NORTH + 1, 3] = 1e-3
        rates[nodes.beacons, V_EAST : V_NORTH + 1, 3] = 1e-7 * self.speed_mps() ** 2
        self.rates = rates * np.exp(self._levels)[..., None]

    def speed_mps(self) -> float:
        return max((member.speed_mps for member in self._nodes.members.values()), default=0.0)

    def variances(self, steps: Array, dt: float) -> Array:
        """For each node and field, over one prediction."""
        exposure = np.abs(steps[:, 1:5])
        exposure[:, 0] = np.hypot(steps[:, 0], steps[:, 1])
        exposure[:, 1:3] = exposure[:, 2:]
        exposure[:, 3] = dt
        Q = np.vecdot(self.rates, exposure[:, None])
        Q[:, :2] += steps[:, 2:3]
        return np.asarray(Q)

    def drift_m2(self, rows: Rows, now: float) -> Array:
        """The variance that dead reckoning and a target's turns have added since each measurement."""
        speeds = np.zeros(len(self._nodes))
        for node, member in self._nodes.members.items():
            speeds[node] = member.speed_mps
        rates = self.rates
        linear = rates[:, EAST, 0] * speeds + 0.1 * rates[:, EAST, 1] * speeds + rates[:, EAST, 3]
        cubic = (rates[:, V_EAST, 3] + (0.1 * rates[:, HEADING, 2] + rates[:, HEADING, 3]) * speeds**2) / 3
        age_s = np.abs(now - rows.t)
        return np.asarray(linear[rows.ends].sum(axis=0) * age_s + cubic[rows.ends].sum(axis=0) * age_s**3)

    def distrust(self, node: int) -> None:
        """Its solution was lost, perhaps because it wanders more than was thought."""
        self._levels[node, : V_NORTH + 1] = np.minimum(self._levels[node, : V_NORTH + 1] + 1.0, _LEVEL_LIMITS[1])
        self.refresh()

    def forget(self) -> None:
        self._levels, self._windows = self._levels.clip(0.0, 1.0), 0
        self.refresh()

    def restart_window(self, state: State) -> None:
        self._sums, self._updates = np.zeros((2, 2, state.measured)), 0

    def loosen(self, state: State, node: int) -> None:
        """Allows for a sudden change: a target's turn, a knock to a compass, weed on a log."""
        if node in self._nodes.members:
            sigmas = dict.fromkeys((EAST, NORTH, OFFSET), self._sensors.range_m) | dict.fromkeys(
                (SCALE, HEADING), _KNOCK
            )
        elif node in self._nodes.targets:
            speed_mps = abs(complex(*state.x[state.slots[node, V_EAST : V_NORTH + 1]]))
            sigmas = dict.fromkeys((EAST, NORTH, V_EAST, V_NORTH), _SWERVE * (speed_mps + 0.5 * self.speed_mps()))
        else:
            return
        slots = state.slots[node, list(sigmas)]
        state.P[slots, slots] += np.array(list(sigmas.values())) ** 2

    def learn(self, state: State, correction: Correction) -> None:
        self._sums[0] += correction.pulls, correction.shifts[: state.measured]
        self._sums[1] += correction.variances
        self._updates += 1
        if self._updates < _WINDOW_UPDATES:
            return
        sums, variances = self._sums.take(state.slots[:, : V_NORTH + 1], axis=2)
        is_measured = variances > 1e-30
        pulls, votes = (np.minimum(sums**2 / np.where(is_measured, variances, 1.0), _MAX_RATIO) - 1) * is_measured
        # A shift of position is mostly one of the whole frame, so there the pull speaks.
        votes[:, :2] = pulls[:, (EAST, NORTH)].mean(axis=1, keepdims=True)
        votes[:, V_EAST:] = votes[:, V_EAST:].mean(axis=1, keepdims=True)
        # Too little noise soon shows, but too much hardly does. So these two sink unless the data hold them up.
        votes[:, SCALE : HEADING + 1] -= _OCCAM * is_measured[1, :, SCALE : HEADING + 1]
        members = [node for node in self._nodes.members if state.placed[node]]
        for node in members:
            if votes[node, EAST] > _SLIPPING_VOTE:  # the cause may well be its heading or its scale
                self.loosen(state, node)
        votes[members] = 0.4 * votes[members] + 0.6 * votes[members].mean(axis=0)  # vehicles of a fleet are much alike
        self._windows += 1
        levels = self._levels[:, : V_NORTH + 1]
        levels += max(_FIRST_GAIN * 0.9**self._windows, _LAST_GAIN) * np.minimum(votes, 3.0)
        # Slow errors of the ranges hide the finest wander, so then its absence proves nothing.
        levels.clip(min(_LEVEL_LIMITS[0] + 0.4 * math.log(self._sensors.repeats), 0.0), _LEVEL_LIMITS[1], out=levels)
        levels[self._nodes.targets] = np.maximum(levels[self._nodes.targets], _MIN_TARGET_LEVEL)
        self.restart_window(state)
        self.refresh()
