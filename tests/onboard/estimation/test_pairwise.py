import cmath
import math

import numpy as np
import pytest
from filterpy.common import Q_continuous_white_noise
from filterpy.kalman import KalmanFilter

from benchmarks.pairs import circling_pairs, filter_batched, filter_with_filterpy
from onboard.estimation.fleet import TARGET, Bearings, Motion, Ranges, Setup
from onboard.estimation.pairwise.estimator import Pairwise
from onboard.estimation.pairwise.filters import Measured, Pairs, correct
from onboard.estimation.pairwise.plkf import Plkf
from onboard.estimation.pairwise.tuning import Tuning

METHODS = ("mckf", "kf", "akf", "rls", "huber-rls")


def one_pair(y, R=0.04):
    prior = Pairs(np.array([[10.0, 4.0]]), np.array([[[0.5, 0.1], [0.1, 0.3]]]), np.full((1, 2), 50.0))
    return prior, Measured(np.array([[0.3, -0.4]]), np.array([y]), np.array([R]), np.zeros(1))


def test_the_kalman_filter_agrees_with_filterpy():
    guesses, steps = circling_pairs(3, 150)
    ours, (x, P) = filter_batched("kf", guesses, steps, Tuning()), filter_with_filterpy(guesses, steps)
    np.testing.assert_allclose(ours.x, x, atol=1e-9)
    np.testing.assert_allclose(ours.P, P, atol=1e-9)


def test_the_mckf_equals_the_kalman_filter_only_with_a_very_wide_kernel():
    guesses, steps = circling_pairs(3, 150)
    kalman = filter_batched("kf", guesses, steps, Tuning())
    wide = filter_batched("mckf", guesses, steps, Tuning(kernel_sigmas=1e7))
    np.testing.assert_allclose(wide.x, kalman.x, atol=1e-8)
    np.testing.assert_allclose(wide.P, kalman.P, atol=1e-8)
    assert np.abs(filter_batched("mckf", guesses, steps, Tuning()).x - kalman.x).max() > 0.01


def test_the_mckf_reaches_the_fixed_point_of_the_matrix_equations():
    prior, measured = one_pair(y=2.0)
    x0, P, H, R = prior.x[0], prior.P[0], measured.h, measured.R[0]
    x = x0
    for _ in range(200):
        weight = math.exp(-(((2.0 - H @ x).item()) ** 2) / R / (2 * 2.0**2))
        K = P @ H.T / (H @ P @ H.T + R / weight)
        x = x0 + K @ (2.0 - H @ x0)
    kept = np.eye(2) - K @ H
    ours = correct("mckf", prior, measured, Tuning())
    np.testing.assert_allclose(ours.x[0], x, atol=1e-3)
    np.testing.assert_allclose(ours.P[0], kept @ P @ kept.T + R * K @ K.T, atol=1e-3)


def test_rls_without_forgetting_is_the_kalman_filter_without_process_noise():
    guesses, steps = circling_pairs(2, 100)
    steps = [step._replace(q=0 * step.q) for step in steps]
    ours = filter_batched("rls", guesses, steps, Tuning(forgetting=1.0))
    np.testing.assert_allclose(ours.x, filter_with_filterpy(guesses, steps)[0], atol=1e-9)


@pytest.mark.parametrize(("robust", "plain"), [("mckf", "kf"), ("huber-rls", "rls"), ("akf", "kf")])
def test_an_outlier_moves_a_robust_filter_less(robust, plain):
    prior, measured = one_pair(y=30.0)
    moved = [np.linalg.norm(correct(method, prior, measured, Tuning()).x - prior.x) for method in (robust, plain)]
    assert moved[0] < 0.5 * moved[1]


def test_the_adaptive_filter_learns_how_wrong_its_noise_level_is():
    random, prior = np.random.default_rng(1), one_pair(0.0)[0]
    for angle in 0.3 * np.arange(400):
        h = np.array([[math.cos(angle), math.sin(angle)]])
        measured = Measured(h, h @ [10.0, 4.0] + random.normal(0, 0.6), np.array([0.04]), np.zeros(1))
        prior = correct("akf", prior, measured, Tuning())
    assert prior.noise[0, 0] / prior.noise[0, 1] == pytest.approx(9.0, rel=0.4)


def test_the_plkf_agrees_with_filterpy():
    tuning, reference = Tuning(odometry_sigma_m=1e-9), KalmanFilter(dim_x=4, dim_z=1)
    ours = Plkf(0.0, 3 + 1j, 4.0, tuning)
    reference.x, reference.P, reference.F = ours.x.copy(), ours.P.copy(), np.eye(4) + 0.1 * np.eye(4, k=2)
    reference.Q = Q_continuous_white_noise(2, 0.1, 0.1 * tuning.target_accel_variance, 2, order_by_dim=False)
    for t in 0.1 * np.arange(1, 200):
        boat = cmath.rect(20, 0.3 * t) + t
        angle = cmath.phase(t - boat)
        ours.predict(t)
        ours.update(t, boat, angle)
        reference.predict()
        H, distance = np.array([[-math.sin(angle), math.cos(angle), 0, 0]]), abs(complex(*reference.x[:2]) - boat)
        reference.update(H[0, :2] @ [boat.real, boat.imag], (distance * tuning.bearing_sigma_rad) ** 2, H)
    np.testing.assert_allclose(ours.x, reference.x, atol=1e-7)
    assert abs(ours.position_m - t) < 0.1


def place(name, t):
    return {"a": cmath.rect(20, 0.3 * t) + t, "b": cmath.rect(20, 0.3 * t + 2) + t, "buoy": 30j, TARGET: t + 0j}[name]


def sail(estimator, begin_s, end_s, *, observer="a", sees=True, epoch=0):
    """Exact measurements. The peer's come a tick late, and its dead reckoning starts afresh in each epoch."""
    for tick in range(round(10 * begin_s), round(10 * end_s) + 1):
        now, motions = tick / 10, []
        for name, t, zero in (("a", now, 0), ("b", now - 0.1, 50 * epoch)):
            moved, velocity = place(name, t) - place(name, zero), (place(name, t + 1e-6) - place(name, t)) * 1e6
            motions.append(Motion(name, t, moved.real, moved.imag, 0.0, (velocity.real, velocity.imag), zero))
        peers = ["b", "buoy"] if observer == "a" else ["a"]
        ranges = Ranges(observer, now, peers, [abs(place(peer, now) - place(observer, now)) for peer in peers])
        angle = cmath.phase(place(TARGET, now) - place("a", now))
        estimator.step(now, motions, [ranges], [Bearings("a", now, [angle, angle + 2.0])] if sees else [])
    tracks = estimator.belief().tracks
    return {
        name: abs(complex(*track.position_m) - place(name, now) + place("a", now)) for name, track in tracks.items()
    }


@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_a_peer_a_beacon_and_the_target_from_cold(method):
    errors = sail(Pairwise(Setup("a", ["buoy"]), method), 0, 60)
    assert errors.keys() == {"b", "buoy", TARGET}
    assert max(errors.values()) < 0.3


def test_true_guesses_give_a_fix_at_once():
    guesses = {name: (place(name, 0).real, place(name, 0).imag) for name in ("a", "b", "buoy", TARGET)}
    assert max(sail(Pairwise(Setup("a", ["buoy"], guesses_m=guesses), "mckf"), 0.1, 0.2).values()) < 1.0


def test_a_boat_that_comes_late_ignores_the_starting_places():
    guesses = {name: (place(name, 0).real, place(name, 0).imag) for name in ("a", "b", TARGET)}
    assert max(sail(Pairwise(Setup("a", guesses_m=guesses, guess_sigma_m=0.5), "mckf"), 30, 70).values()) < 0.3


def test_a_peers_ranges_serve_when_our_radio_gives_none():
    assert sail(Pairwise(Setup("a"), "kf"), 0, 40, observer="b")["b"] < 0.3


def test_a_hidden_target_is_predicted_and_its_doubt_grows():
    estimator = Pairwise(Setup("a"), "mckf")
    sail(estimator, 0, 60)
    before = estimator.belief().tracks[TARGET]
    assert sail(estimator, 60.1, 70, sees=False)[TARGET] < 0.3
    after = estimator.belief().tracks[TARGET]
    assert after.age_s == pytest.approx(10.0)
    assert after.covariance_m2[0] > 3 * before.covariance_m2[0]


def test_a_restarted_peer_is_found_again_and_a_forgotten_one_is_gone():
    estimator = Pairwise(Setup("a"), "mckf")
    sail(estimator, 0, 30)
    assert sail(estimator, 30.1, 70, epoch=1)["b"] < 0.3
    estimator.forget("b")
    assert "b" not in estimator.belief().tracks


def test_nonsense_is_counted_and_moves_nothing():
    estimator = Pairwise(Setup("a"), "kf")
    sail(estimator, 0, 30)
    before = estimator.belief().tracks
    nonsense = [Ranges("a", 30.01, ["b"], [math.nan])], [Bearings("a", 30.0, [math.nan])]
    estimator.step(30.0, [Motion("b", 30.0, math.inf, 0.0, 0.0)], *nonsense)
    assert estimator.belief().tracks == before
    assert estimator.belief().refused == 2
