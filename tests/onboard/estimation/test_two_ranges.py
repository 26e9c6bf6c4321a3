import math

import numpy as np
import pytest

from drivers.frames import rotation
from onboard.estimation.beam import Cone
from onboard.estimation.both_ranges import BothRangesFilter
from onboard.estimation.two_ranges import DifferenceFilter, Sounding
from tests.support import skip_or_fail

AHEAD, HALF_WIDTH_RAD, WANDER = np.array([1.0, 0.0, 0.0]), math.radians(12.5), (0.02, 0.01, 0.01)


def make(kind, x=(5, 0, 0, 0, 0, 0), sigmas=(0.5, 0.5, 0.5, 0.1, 0.1, 0.1), sigma_m=0.03):
    return kind(0.0, np.array(x, dtype=float), np.diag(np.square(sigmas)), WANDER, sigma_m)


def beam(origin_m):
    return Cone(np.array(origin_m, dtype=float), AHEAD, HALF_WIDTH_RAD)


def sounding(t, origin_m, target_m, noise_m=0.0):
    return Sounding(t, math.dist(origin_m, target_m) + noise_m, beam(origin_m))


def rocked(t, side):
    return rotation(0.5 * math.copysign(1, math.sin(t)), 0, 0) @ (0, 0.3 * side, 0)


def test_the_papers_filter_agrees_with_filterpy():
    try:
        from filterpy.kalman import KalmanFilter
    except ImportError:
        skip_or_fail("needs filterpy")
    random, ours, theirs, dt = np.random.default_rng(0), make(DifferenceFilter), KalmanFilter(6, 1), 0.5
    B = np.kron([[dt**2 / 2], [dt]], np.eye(3))
    theirs.x, theirs.P, theirs.F = ours.x.copy(), ours.P.copy(), np.kron([[1, dt], [0, 1]], np.eye(3))
    theirs.Q = B @ np.diag(np.square(WANDER) / dt) @ B.T
    for step in range(1, 40):
        half_m = random.normal(size=3)
        pair = [sounding(step * dt, side * half_m, (5, 1, -1), 0.03 * random.normal()) for side in (-1, 1)]
        ours.predict(step * dt)
        ours.update_pair(*pair)
        squares, eta = np.square([each.range_m for each in pair]), 0.03**2
        theirs.predict()
        H = np.concatenate((2 * half_m, np.zeros(3)))[None]
        theirs.update((squares[0] - squares[1]) / 2, R=eta**2 + (squares.sum() - 2 * eta) * eta, H=H)
    assert ours.x == pytest.approx(theirs.x)
    np.testing.assert_allclose(ours.P, theirs.P, atol=1e-12)


def test_the_corrected_noise_of_y_is_what_sampling_gives():
    """The printed terms give a mean of 0.14 sigmas here, and half this spread."""
    random, sure = np.random.default_rng(0), make(DifferenceFilter, (0.3, 0.4, 0, 0, 0, 0), np.zeros(6), sigma_m=0.1)
    sigmas = []
    for noises_m in 0.1 * random.normal(size=(3000, 2)):
        pair = [sounding(0, (-3, y, 0), sure.x[:3], noise) for y, noise in zip((-1, 1), noises_m, strict=True)]
        innovation, _, Gamma = sure._difference(*pair)
        sigmas.append(innovation / math.sqrt(Gamma))
    assert np.mean(sigmas) == pytest.approx(0, abs=0.05)
    assert np.std(sigmas) == pytest.approx(1, abs=0.04)


def track(estimate, path, seed, seconds=40):
    """The sonars take turns, and each range comes 0.3 s late. Returns the errors at the end."""
    random = np.random.default_rng(seed)
    for t in np.arange(0.4, seconds, 0.2):
        estimate.predict(t)
        times, follower = (t - 0.4, t - 0.3), lambda t: path(t) - (5, 0.3, -0.4)
        pair = (
            sounding(t, follower(t) + rocked(t, side), path(t), 0.03 * random.normal())
            for t, side in zip(times, (1, -1), strict=True)
        )
        estimate.update_pair(*pair)
    return estimate.x[:3] - path(estimate.t)


def test_ranges_that_lag_and_take_turns_give_an_honest_estimate_of_a_fast_target():
    squares = []
    for seed in range(12):
        estimate = make(BothRangesFilter, (0, 0, 0, 1, 0, 0))
        error_m = track(estimate, lambda t: np.array([t, 0.1 * t, 0]), seed, 20)
        squares.append(error_m @ np.linalg.solve(estimate.P[:3, :3], error_m))
        assert abs(error_m[0]) < 0.1
    assert 1 < np.mean(squares) < 5


def test_nine_states_carry_a_turn_through_a_silence():
    def path(t):
        return np.array([0.4 * t, 0.01 * t**2, 0])

    errors_m = []
    for extra in (0, 3):
        estimate = make(
            BothRangesFilter, (0, 0, 0, 0.4, 0, 0) + (0,) * extra, (0.5,) * 3 + (0.1,) * 3 + (0.015,) * extra
        )
        track(estimate, path, 0)
        for t in range(41, 51):
            estimate.predict(t)
        errors_m.append(abs(estimate.x[1] - path(50)[1]))
    assert errors_m[1] < 0.5 * errors_m[0]


def test_one_silent_sonar_moves_the_estimate_to_the_others_side():
    estimate = make(BothRangesFilter, sigmas=(0.05, 0.4, 0.4, 0.1, 0.1, 0.1))
    for _ in range(4):
        estimate.update_sides(sounding(0, (0, 0.3, 0), (5, 1, 0)), beam((0, -0.3, 0)))
    assert 0.3 < estimate.x[1] < 1.3
    assert estimate.x[2] == pytest.approx(0, abs=1e-6)
    assert np.linalg.eigvalsh(estimate.P)[0] > 0


def test_an_echo_brings_back_an_estimate_that_is_sure_and_wrong():
    estimate = make(BothRangesFilter, (4, 3, 0, 0, 0, 0), (0.1,) * 6)
    estimate.confine(sounding(0, (0, 0, 0), (5, 0, 0)))
    assert beam((0, 0, 0)).off_axis(estimate.x[:3]) < 1


def test_the_beam_bounds_the_doubt_about_the_position_and_not_about_the_velocity():
    estimate = make(BothRangesFilter, sigmas=(0.1, 0.2, 4, 0.1, 0.1, 0.3))
    estimate.bound(sounding(0, (0, 0, 0), (5, 0, 0)))
    assert np.sqrt(estimate.P.diagonal()) == pytest.approx((0.1, 0.2, 5 * math.tan(HALF_WIDTH_RAD), 0.1, 0.1, 0.3))


def test_a_wild_range_moves_the_default_less_than_the_papers_filter():
    moves_m = []
    for kind in (DifferenceFilter, BothRangesFilter):
        estimate = make(kind, sigmas=(0.03, 0.15, 0.15, 0.05, 0.05, 0.05))
        estimate.update_pair(sounding(0, (0, 0.3, 0), (5, 0, 0), 0.5), sounding(0, (0, -0.3, 0), (5, 0, 0)))
        moves_m.append(abs(estimate.x[1]))
    assert moves_m[1] < moves_m[0] / 5
