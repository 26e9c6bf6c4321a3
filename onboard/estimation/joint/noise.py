"""How noisy the sensors are, learned from the data. The only length that it starts from is the ranges' own scatter."""

import math

import numpy as np

from drivers.frames import Array
from onboard.estimation.joint.kalman import Correction
from onboard.estimation.joint.nodes import Nodes
from onboard.estimation.joint.rows import Rows
from onboard.estimation.joint.state import EAST, FIELDS, HEADING, NORTH, OFFSET, SCALE, V_EAST, V_NORTH, State

MEDIAN_SIGMAS = 0.6745  # half of all Gaussian errors are smaller
_MIN_SCATTER_M = 0.02
_MAX_SCATTERS = 5.0  # errors may be slow, and so exceed the scatter; beyond this, the solution is to blame
_BEARING_LIMITS_RAD = (0.003, 0.1)
_WINDOW_UPDATES = 10
_LEVEL_LIMITS = (-4.0, 7.0)  # natural logarithms


class SensorNoise:
    """Sigmas of a range and of a bearing: each follows the median of its surprises."""

    def __init__(self) -> None:
        self.scatter_m = 0.1  # of a range about its neighbours in time, which needs no solution
        self.range_m = 0.1
        self.bearing_rad = 0.03
        self.distance_m = 0.0  # a typical range
        self._surveys = 0

    def survey(self, recent: Rows) -> None:
        """Measures the scatter."""
        rows = recent.pick(~recent.is_bearing)
        if not rows.size:
            return
        self.distance_m = float(np.median(rows.values[0]))
        pairs = rows.ends[0] * 1024 + rows.ends[1]
        order = np.lexsort((rows.t, pairs))
        pairs, t, ranges_m = pairs[order], rows.t[order], rows.values[0, order]
        between = (pairs[:-2] == pairs[2:]) & (t[2:] > t[:-2])
        if between.sum() < 8:
            if not self._surveys:
                self.scatter_m = self.range_m = max(0.1, 0.005 * self.distance_m)
            return
        share = (t[1:-1] - t[:-2])[between] / (t[2:] - t[:-2])[between]
        misses = ranges_m[1:-1][between] - (1 - share) * ranges_m[:-2][between] - share * ranges_m[2:][between]
        scatter_m = float(np.median(np.abs(misses) / np.sqrt(1 + share**2 + (1 - share) ** 2))) / MEDIAN_SIGMAS
        scatter_m = max(scatter_m, _MIN_SCATTER_M)
        self._surveys += 1
        self.scatter_m += max(1 / self._surveys, 0.3) * (scatter_m - self.scatter_m)
        self.range_m = self.scatter_m if self._surveys < 3 else self._limited(self.range_m)

    def variances(self, rows: Rows) -> tuple[Array, Array]:
        """Of each row, and how many rows share its error."""
        return np.where(rows.is_bearing, self.bearing_rad**2, self.range_m**2), np.ones(rows.size)

    def learn(self, rows: Rows, correction: Correction) -> None:
        sizes = np.abs(correction.surprises)
        # Gross errors say nothing of the noise, and nor does a measurement that is mostly doubt about the places.
        votes = np.sign(sizes - MEDIAN_SIGMAS) * ((sizes < 6.0) & (rows.doubt_m2 < self.range_m**2))
        bearings = np.count_nonzero(rows.is_bearing)
        for_bearings = float(votes @ rows.is_bearing)
        for_ranges = float(votes.sum()) - for_bearings
        self.range_m = self._limited(self.range_m * math.exp(0.02 * for_ranges / math.sqrt(rows.size - bearings or 1)))
        bearing_rad = self.bearing_rad * math.exp(0.02 * for_bearings / math.sqrt(bearings or 1))
        self.bearing_rad = min(max(bearing_rad, _BEARING_LIMITS_RAD[0]), _BEARING_LIMITS_RAD[1])

    def _limited(self, range_m: float) -> float:
        return min(max(range_m, 0.8 * self.scatter_m), _MAX_SCATTERS * self.scatter_m)


class MotionNoise:
    """How fast each field of each node wanders.

    A filter that is tuned well corrects itself at random. One that trusts its prediction too much is corrected
    the same way again and again, and one that trusts it too little takes each correction back. So over a window,
    (sum of corrections)^2 / sum of (corrections^2) says which way to move each level: it should average 1.
    """

    def __init__(self, nodes: Nodes, sensors: SensorNoise, compasses: bool) -> None:
        self._nodes, self._sensors, self._compasses = nodes, sensors, compasses
        self._levels = np.zeros((0, FIELDS))  # logarithms of what was learned, over what was assumed
        self.rates = np.zeros((0, FIELDS, 4))  # variance for each metre, m/s of change, radian turned and second
        self._sums = np.zeros((2, 2, 0))
        self._updates = 0

    def refresh(self) -> None:
        """Call it when the nodes or the sensors' noise have changed."""
        nodes, sigma_m = self._nodes, self._sensors.scatter_m
        self._levels = np.pad(self._levels, ((0, len(nodes) - len(self._levels)), (0, 0)))
        rates = np.zeros((len(nodes), FIELDS, 4))
        for node, member in nodes.members.items():
            guessed = member.guessed
            rates[node, :2] = (0.05 if guessed else 0.005) * sigma_m, 0.02 if guessed else 0.0, 0.0, 0.002 * sigma_m**2
            rates[node, SCALE, 1::2] = (4e-3, 1e-6) if guessed else (1e-6, 1e-8)
            rates[node, HEADING, 2:] = (2e-6, 1e-7) if self._compasses else (1e-4, 1e-6)
        rates[:, OFFSET, 3] = 1e-5 * sigma_m**2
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

    def restart_window(self, state: State) -> None:
        self._sums, self._updates = np.zeros((2, 2, state.measured)), 0

    def learn(self, state: State, correction: Correction) -> None:
        both = np.array((correction.pulls, correction.shifts[: state.measured]))
        self._sums[0] += both
        self._sums[1] += both * both
        self._updates += 1
        if self._updates < _WINDOW_UPDATES:
            return
        evidence = np.where(self._sums[1] > 0, np.minimum(self._sums[0] ** 2 / (self._sums[1] + 1e-300), 8.0) - 1, 0.0)
        evidence[:, 0] = 0.0
        pulls, votes = evidence.take(state.slots, axis=1, mode="clip")
        # A shift of position is mostly one of the whole frame, so there the pull speaks.
        votes[:, :2] = pulls[:, (EAST, NORTH)].mean(axis=1, keepdims=True)
        votes[:, V_EAST : V_NORTH + 1] = 2 * votes[:, V_EAST : V_NORTH + 1].mean(axis=1, keepdims=True)
        votes[:, OFFSET:] = 0.0
        members = [node for node in self._nodes.members if state.placed[node]]
        votes[members] += votes[members].mean(axis=0)  # vehicles of a fleet are much alike
        self._levels = np.clip(0.98 * self._levels + 0.12 * votes, *_LEVEL_LIMITS)
        self.restart_window(state)
        self.refresh()
