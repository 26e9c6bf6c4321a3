"""How noisy the ranges and the bearings are, learned from the data."""

import math

import numpy as np

from drivers.frames import Array
from onboard.estimation.joint.kalman import Correction
from onboard.estimation.joint.rows import Rows
from onboard.estimation.joint.state import Indices

MEDIAN_SIGMAS = 0.6745  # half of all Gaussian errors are smaller
_MIN_SCATTER_M = 0.02
ACCURACY_M = 0.1  # of a UWB radio. What its scatter leaves of this is first assumed to be slow error
_SLOW_UPDATES = 8  # how long a slow error lasts
_MAX_SCATTERS = 8.0  # errors may be slow, and so exceed the scatter; beyond this, the solution is to blame
_BEARING_LIMITS_RAD = (0.005, 0.1)
_FIRST_BEARING_RAD = 0.03
_GROSS_SIGMAS = 4.0
_TAIL = 2.5  # recorded errors outlast the window in which they are measured
_DOUBT = 4.0  # of a variance
_LINK_MEMORY, _AVERAGE_MEMORY = 0.95, 0.98  # from one update to the next
_ASSUMED_UPDATES = 20.0  # the weight of the assumption, which fades as evidence comes


def median(values: Array) -> float:
    """The upper one. It is several times as quick as numpy's, whose first call also imports for 10 ms."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


class SensorNoise:
    """Sigmas of a range and of a bearing: each follows the median of its surprises."""

    def __init__(self) -> None:
        self.scatter_m = 0.1  # of a range about its neighbours in time, which needs no solution
        self.distance_m = 0.0  # a typical range
        self._surveys = 0
        self._per_link = 1.0  # ranges of one pair in one update
        self.forget()

    @property
    def slow_m(self) -> float:
        """The sigma of the part of a range's error that lasts."""
        slow_m2 = (self._assumed * self._assumed_m2() + self._evidence_m2) / (self._assumed + self._weight)
        # In white noise the evidence is zero only on average, so a small share is put down to chance.
        slow_m2 = max(slow_m2 - self.range_m**2 / (_SLOW_UPDATES * self._per_link), 0.0)
        # The evidence comes from few pairs. Where it shows slow errors at all, they may well be as large as assumed.
        return math.sqrt(max(slow_m2, min(_DOUBT * slow_m2, self._assumed_m2())))

    @property
    def repeats(self) -> float:
        """How many ranges of one pair it takes to say something new."""
        return 1.0 + _TAIL * _SLOW_UPDATES * self._per_link * (self.slow_m / self.range_m) ** 2

    def forget(self) -> None:
        """All that was learned with the help of a solution."""
        self.range_m, self.bearing_rad = max(self.scatter_m, ACCURACY_M), _FIRST_BEARING_RAD
        self._link_sums = np.zeros(0)
        self._evidence_m2, self._weight, self._assumed = 0.0, 0.0, _ASSUMED_UPDATES

    def survey(self, recent: Rows) -> None:
        """Measures the scatter."""
        rows = recent.pick(~recent.is_bearing)
        if not rows.size:
            return
        self.distance_m = median(rows.values[0])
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
        scatter_m = median(np.abs(misses) / np.sqrt(1 + share**2 + (1 - share) ** 2)) / MEDIAN_SIGMAS
        scatter_m = max(scatter_m, _MIN_SCATTER_M)
        self._surveys += 1
        self.scatter_m += max(1 / self._surveys, 0.3) * (scatter_m - self.scatter_m)
        self.range_m = max(self.scatter_m, ACCURACY_M) if self._surveys < 3 else self._limited(self.range_m)

    def variances(self, rows: Rows) -> tuple[Array, Array]:
        """Of each row, and how many rows share its error."""
        return np.where(rows.is_bearing, self.bearing_rad**2, self.range_m**2), np.where(
            rows.is_bearing, 1.0, self.repeats
        )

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

    def learn_slow_errors(self, rows: Rows, correction: Correction, places: Indices, node_count: int) -> None:
        """Multipath errors last for seconds, and so do those of a bad prediction. But only the first make the ranges
        disagree among themselves. So this takes what no shift of the slots `places` explains, and sees how it lasts.
        """
        kept = np.flatnonzero(~rows.is_bearing & (np.abs(correction.misses) < _GROSS_SIGMAS))
        near, far = rows.ends.take(kept, axis=1)
        links = np.minimum(near, far) * node_count + np.maximum(near, far)
        if not (link_count := int(np.count_nonzero(np.bincount(links)))):
            return
        self._per_link += 0.3 * (len(kept) / link_count - self._per_link)
        G, misses = correction.H.take(places, axis=1).take(kept, axis=0), correction.misses.take(kept)
        normal = G.T @ G
        inverse = np.linalg.inv(normal + 0.01 * np.eye(len(places)))
        if has_spare := (spare := link_count - float(np.vdot(inverse, normal))) > 0.5:
            misses = misses - G @ (inverse @ (misses @ G))
        else:  # too few pairs to disagree, so all that lasts counts, and about as much again was taken for motion
            spare = 0.5 * link_count
        sums = np.bincount(links, misses, node_count**2)
        before = _LINK_MEMORY * self._link_sums if len(sums) == len(self._link_sums) else np.zeros(len(sums))
        self._link_sums, per_link = before + sums, len(kept) / link_count
        excess = float(sums @ (sums + 2 * before)) / (spare * per_link) - 1.0
        slow_m2 = excess * self.range_m**2 / (_SLOW_UPDATES * per_link)
        self._evidence_m2 = _AVERAGE_MEMORY * self._evidence_m2 + (
            slow_m2 if has_spare else min(slow_m2, self._assumed_m2())
        )
        self._weight = _AVERAGE_MEMORY * self._weight + 1.0
        self._assumed *= _AVERAGE_MEMORY

    def _assumed_m2(self) -> float:
        return max(0.0, ACCURACY_M**2 - self.scatter_m**2)

    def _limited(self, range_m: float) -> float:
        return min(max(range_m, 0.8 * self.scatter_m, 0.7 * self.slow_m), _MAX_SCATTERS * self.scatter_m)
