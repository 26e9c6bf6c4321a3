"""The pair filters of a fleet of 12, batched, against a loop of filterpy's Kalman filters."""

import time
from typing import get_args

import numpy as np
from filterpy.kalman import KalmanFilter

from drivers.frames import Array
from onboard.estimation.pairwise.filters import Measured, Pairs, correct
from onboard.estimation.pairwise.tuning import Method, Tuning

BOATS = 12
STEPS = 300
METHODS: tuple[Method, ...] = get_args(Method)


def circling_pairs(count: int, steps: int) -> tuple[Array, list[Measured]]:
    """First guesses, and the measurements of pairs that turn about each other, with one range in ten an outlier."""
    random, sigma_m = np.random.default_rng(0), Tuning().range_sigma_m
    angles = random.uniform(-np.pi, np.pi, count) + 0.03 * np.arange(steps + 1)[:, None]
    truth = random.uniform(10, 40, count)[:, None] * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    errors = random.normal(0.0, np.where(random.random(angles.shape) < 0.1, 1.0, 0.1))
    squares, D = (np.linalg.norm(truth, axis=-1) + errors) ** 2, np.diff(truth, axis=0)
    y, R = (np.diff(squares, axis=0) + np.vecdot(D, D)) / 2, (squares[1:] + squares[:-1]) * sigma_m**2
    guesses = truth[0] + random.normal(0.0, 3.0, (count, 2))
    return guesses, [Measured(*step, np.full(count, 5e-5)) for step in zip(D, y, R, strict=True)]


def filter_batched(method: Method, guesses: Array, steps: list[Measured], tuning: Tuning) -> Pairs:
    pairs = Pairs(guesses, np.tile(9.0 * np.eye(2), (len(guesses), 1, 1)), np.full(guesses.shape, 3.0))
    for step in steps:
        pairs = correct(method, Pairs(pairs.x + step.h, pairs.P, pairs.noise), step, tuning)
    return pairs


def filter_with_filterpy(guesses: Array, steps: list[Measured]) -> tuple[Array, Array]:
    filters, identity = [KalmanFilter(dim_x=2, dim_z=1) for _ in guesses], np.eye(2)
    for each, guess in zip(filters, guesses, strict=True):
        each.x, each.P, each.B = guess, 9.0 * identity, identity
    for step in steps:
        for each, h, y, R, q in zip(filters, *step, strict=True):
            each.predict(u=h, Q=q * identity)
            each.update(y, R=R, H=h[None])
    return np.array([each.x for each in filters]), np.array([each.P for each in filters])


def run() -> list[tuple[str, float, float]]:
    """Each is the time of one step. The reference is always the plain Kalman filter, the least that filterpy can do."""
    results = []
    for whose, count in (("one boat's", BOATS - 1), ("the fleet's", BOATS * (BOATS - 1))):
        guesses, steps = circling_pairs(count, STEPS)
        began = time.process_time()
        filter_with_filterpy(guesses, steps)
        reference_s = (time.process_time() - began) / STEPS
        for method in METHODS:
            began = time.process_time()
            filter_batched(method, guesses, steps, Tuning())
            ours_s = (time.process_time() - began) / STEPS
            results.append((f"pair filters: {method}, {whose} {count} pairs", ours_s, reference_s))
    return results
