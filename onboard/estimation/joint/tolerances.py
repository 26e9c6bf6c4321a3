"""How large each kind of constant error is across this fleet, learned from the data.

An error that is allowed for but absent costs accuracy, and one that is present but not allowed for costs more. So each
kind's prior sigma climbs the evidence, as in MacKay's method. The errors are constants, so a change of their prior is
exactly a Kalman update: a measurement of zero, weighted by the change of precision, which may be negative.
"""

import math

import numpy as np

from drivers.frames import Array
from onboard.estimation.joint.state import CAMERA, OFFSET, STRETCH, SWING, State

_TURN = SWING.start
_KINDS = ((OFFSET,), (STRETCH,), (CAMERA,), (_TURN,), (_TURN + 1, _TURN + 2), (_TURN + 3, _TURN + 4))
_OFFSET_SIGMA_M = 0.05
_USUAL_SIGMAS = (0.002, math.radians(0.5), 0.01, 0.02, 0.01)  # of the kinds after the first
_LEVEL_LIMITS = (-6.0, 4.0)  # natural logarithms of a variance over the usual
_LEVEL_SIGMA = 4.0
_MAX_STEP = 0.7


class Tolerances:
    def __init__(self, compasses: bool) -> None:
        self._kinds = {kind: fields for kind, fields in enumerate(_KINDS) if not (compasses and fields == (_TURN,))}
        self.reset(0.0)

    def reset(self, scatter_m: float) -> None:
        """Only while no state holds any of these errors."""
        self._variances = [sigma**2 for sigma in _usual(scatter_m)]

    def sigmas(self) -> dict[int, float]:
        """By field."""
        return {field: math.sqrt(self._variances[kind]) for kind, fields in self._kinds.items() for field in fields}

    def learn(self, state: State, scatter_m: float) -> Array:
        """Changes the state in place, and returns its shifts."""
        table, x, variances = state.slots.T.tolist(), state.x.tolist(), state.P.diagonal().tolist()
        slots, changes = [], []
        for kind, fields in self._kinds.items():
            own = [slot for field in fields for slot in table[field] if slot]
            prior, usual = self._variances[kind], _usual(scatter_m)[kind] ** 2
            determined = max(0.0, sum([1.0 - variances[slot] / prior for slot in own]))
            level = math.log(prior / usual)
            slope = sum([x[slot] ** 2 for slot in own]) / prior - determined - 2 * level / _LEVEL_SIGMA**2
            level += min(max(slope / (determined + 1.0), -_MAX_STEP), _MAX_STEP)
            self._variances[kind] = usual * math.exp(min(max(level, _LEVEL_LIMITS[0]), _LEVEL_LIMITS[1]))
            slots += own
            changes += [1 / self._variances[kind] - 1 / prior] * len(own)
        weights, reach = np.array(changes)[:, None], state.P[slots]
        gain = np.linalg.solve(np.eye(len(slots)) + weights * reach[:, slots], weights * reach)
        shifts = -state.x[slots] @ gain
        state.x += shifts
        state.P -= reach.T @ gain
        return np.asarray(shifts)


def _usual(scatter_m: float) -> tuple[float, ...]:
    return math.hypot(_OFFSET_SIGMA_M, 0.5 * scatter_m), *_USUAL_SIGMAS
