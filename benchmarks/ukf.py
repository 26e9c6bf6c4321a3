"""The monitor's unscented filter against filterpy's, on the same learned dynamics and the same sightings."""

import time

import numpy as np
from filterpy.kalman import MerweScaledSigmaPoints, UnscentedKalmanFilter

from drivers.frames import Array
from onboard.estimation.candidates import Library
from onboard.estimation.law import IntegralLaw
from onboard.estimation.ukf import Model, UnscentedFilter

STEPS = 200
PERIOD_S = 0.1
_Q_M2, _R_M2 = 1e-3, 1e-2


def circling_fleet(boats: int, steps: int) -> tuple[Model, Array]:
    """One period of the paper's circle, for one state or for rows of them; and noisy sightings of it."""
    law, random = IntegralLaw(Library(("constant", "offset", "direction")), boats, 2.0, 60.0), np.random.default_rng(0)
    law.theta[:] = [(0.2, 0.1), (-0.3, 0.0), (0.0, -0.3), (3.0, 1.2), (-1.2, 3.0)]
    pushes = np.zeros((boats, 2))

    def move(X: Array) -> Array:
        return X + PERIOD_S * law.velocities(X.reshape(*X.shape[:-1], boats, 2), pushes).reshape(X.shape)

    truth = [random.uniform(-15, 15, 2 * boats)]
    for _ in range(steps):
        truth.append(move(truth[-1]))
    return move, np.array(truth) + random.normal(0.0, _R_M2**0.5, (steps + 1, 2 * boats))


def filter_ours(move: Model, sightings: Array) -> tuple[Array, Array]:
    identity = np.eye(sightings.shape[1])
    ukf, Q, R = UnscentedFilter(sightings[0], identity), _Q_M2 * identity, _R_M2 * identity
    for z in sightings[1:]:
        ukf.predict(move, Q)
        ukf.update(z, lambda X: X, R)
    return ukf.x, ukf.P


def filter_with_filterpy(move: Model, sightings: Array, *, redraw: bool = False) -> tuple[Array, Array]:
    """filterpy updates with the sigma points of the prediction. The paper, and we, draw them again."""
    size = sightings.shape[1]
    points = MerweScaledSigmaPoints(size, alpha=1.0, beta=2.0, kappa=0.0)
    ukf = UnscentedKalmanFilter(size, size, PERIOD_S, lambda x: x, lambda x, dt: move(x), points)
    ukf.x, ukf.Q, ukf.R = sightings[0], _Q_M2 * np.eye(size), _R_M2 * np.eye(size)
    for z in sightings[1:]:
        ukf.predict()
        if redraw:
            ukf.sigmas_f = points.sigma_points(ukf.x, ukf.P)
        ukf.update(z)
    return ukf.x, ukf.P


def run() -> list[tuple[str, float, float]]:
    results = []
    for boats in (2, 4, 12):
        move, sightings = circling_fleet(boats, STEPS)
        began = time.process_time()
        filter_ours(move, sightings)
        between = time.process_time()
        filter_with_filterpy(move, sightings)
        ours_s, reference_s = (between - began) / STEPS, (time.process_time() - between) / STEPS
        results.append((f"UKF step against filterpy, {boats} boats", ours_s, reference_s))
    return results
