"""How large each kind of constant error is across this fleet, learned from the data.

An error that is allowed for but absent costs accuracy, and one that is present but not allowed for costs more. So each
kind's prior sigma climbs the evidence, as in MacKay's method. The errors are constants, so a change of their prior is
exactly a Kalman update: a measurement of zero, weighted by the change of precision, which may be negative.
"""

import math

import numpy as np

from drivers.frames import Array
from onboard.estimation.joint.sensor_noise import ACCURACY_M, SensorNoise
from onboard.estimation.joint.state import CAMERA, FIRST_HEADING, FIRST_OFFSET, FIRST_SCALE, STRETCH, SWING, State

_TURN = SWING.start
_USUAL_SIGMAS = {
    (FIRST_OFFSET,): 0.08,
    (STRETCH,): 0.002,
    (CAMERA,): math.radians(0.5),
    (FIRST_HEADING,): math.radians(5.0),
    (FIRST_SCALE,): 0.03,
    (_TURN,): 0.01,
    (_TURN + 1, _TURN + 2): 0.02,
    (_TURN + 3, _TURN + 4): 0.01,
    (_TURN + 5,): math.radians(0.03),  # a second
}
_LEVEL_LIMITS = (-8.0, 2.0)  # natural logarithms of a variance over the usual
_LEVEL_SIGMA = 4.0
_NEAR_M = 2.0
_MIN_STEP, _MAX_STEP = 0.1, 0.7
_ENOUGH_SLOTS = 36  # for one call; other kinds wait their turn


class Tolerances:
    def __init__(self, sensors: SensorNoise, compasses: bool) -> None:
        self._sensors = sensors
        self._kinds = [kind for kind in _USUAL_SIGMAS if not (compasses and kind == (_TURN,))]  # a gyro's gain
        self.reset()

    def reset(self) -> None:
        """Only while no state holds any of these errors."""
        self._variances = {kind: self._usual_variance(kind) for kind in self._kinds}

    def sigmas(self) -> dict[int, float]:
        """By field."""
        return {field: math.sqrt(variance) for kind, variance in self._variances.items() for field in kind}

    def learn(self, state: State) -> Array:
        """Changes the state in place, and returns its shifts."""
        table, x, variances = state.slots.T.tolist(), state.x.tolist(), state.P.diagonal().tolist()
        slots: list[int] = []
        changes: list[float] = []
        for kind in self._kinds:
            own = [slot for field in kind for slot in table[field] if slot]
            prior, usual = self._variances[kind], self._usual_variance(kind)
            determined = max(0.0, sum([1.0 - variances[slot] / prior for slot in own]))
            level = math.log(prior / usual)
            slope = sum([x[slot] ** 2 for slot in own]) / prior - determined - 2 * level / _LEVEL_SIGMA**2
            wanted = level + min(max(slope / (determined + 1.0), -_MAX_STEP), _MAX_STEP)
            wanted = min(max(wanted, _LEVEL_LIMITS[0]), _LEVEL_LIMITS[1])
            if abs(wanted - level) < _MIN_STEP or len(slots) > _ENOUGH_SLOTS:
                continue
            self._variances[kind] = usual * math.exp(wanted)
            slots += own
            changes += [1 / self._variances[kind] - 1 / prior] * len(own)
        self._kinds.append(self._kinds.pop(0))
        if not slots:
            return np.zeros(len(x))
        weights, reach = np.array(changes)[:, None], state.P[slots]
        gain = np.linalg.solve(np.eye(len(slots)) + weights * reach[:, slots], weights * reach)
        shifts = -state.x[slots] @ gain
        state.x += shifts
        state.P -= reach.T @ gain
        return np.asarray(shifts)

    def _usual_variance(self, kind: tuple[int, ...]) -> float:
        variance, sensors = _USUAL_SIGMAS[kind] ** 2, self._sensors
        if kind == (FIRST_OFFSET,):
            variance += 0.25 * sensors.scatter_m**2
        if kind == (STRETCH,) and sensors.distance_m:
            # A pair's bias changes with the signal's strength, by about its accuracy over its usual distance.
            variance += 0.5 * (ACCURACY_M / max(sensors.distance_m, _NEAR_M)) ** 2
        return variance
