import numpy as np
import pytest

from tests.onboard.estimation.joint.lake import Lake, coverage, mean_errors

pytestmark = pytest.mark.filterwarnings("error")


def test_the_regions_hold_the_truth_about_as_often_as_they_claim():
    history = [errors for seed in range(3) for errors in Lake(seed=seed).run(80)[400:]]
    assert 0.90 <= coverage(history) <= 0.995
    assert max(mean_errors(history)) < 0.15


def test_noise_levels_are_learned():
    lake = Lake(range_sigma_m=0.4, bearing_sigma_rad=0.05)
    history = lake.run(60)
    gauges = lake.joint.belief().gauges
    assert gauges["range_sigma_m"] == pytest.approx(0.44, rel=0.2)  # the outliers widen it by a tenth
    assert gauges["bearing_sigma_rad"] == pytest.approx(0.05, rel=0.25)
    assert coverage(history[300:]) > 0.85


def test_a_radios_offset_and_a_logs_scale_are_learned():
    lake = Lake(seed=2, offset_m=0.5, scale_error=0.08, antenna_m=(0.6, 0.2))
    history = lake.run(100)
    gauges = lake.joint.belief().gauges
    assert abs(lake.offsets_m[0]) > 0.2
    assert gauges["range_offset_m"] == pytest.approx(lake.offsets_m[0], abs=0.08)
    assert gauges["odometry_scale"] == pytest.approx(1 / lake.scales[0], abs=0.01)
    assert max(mean_errors(history[-300:])) < 0.25


@pytest.mark.parametrize(
    "trouble",
    [
        {"deviation_deg": 3},
        {"drift_dps": 0.1},
        {"guessed": True, "scale_error": 0.25},
        {"loss": 0.5, "delay_steps": 8},
    ],
    ids=str,
)
def test_it_holds_with(trouble):
    history = Lake(**trouble).run(110)[-400:]
    assert all(len(errors) == 4 for errors in history)
    assert max(mean_errors(history)) < 0.35


def test_a_camera_that_is_well_askew_does_not_harm_the_peers_or_the_regions():
    history = Lake(camera_error_rad=0.1).run(110)[-400:]
    peer_m, target_m = mean_errors(history)
    assert peer_m < 0.15
    assert target_m < 0.1 * 15 / 3  # a third of what that camera is off by, at the circle's radius
    assert coverage(history) > 0.9


def test_slow_range_errors_are_not_taken_for_motion():
    lake, history = Lake(range_sigma_m=0.02), []
    pairs = [(near, far) for near in lake.names for far in lake.names if near < far]
    biases_m = lake.random.normal(0, 0.1, len(pairs))
    for _ in range(200):
        biases_m = 0.95 * biases_m + lake.random.normal(0, 0.1 * np.sqrt(1 - 0.95**2), len(pairs))
        lake.range_biases_m = dict(zip(pairs, biases_m, strict=True))
        history += lake.run(0.5)
    assert max(mean_errors(history[500:])) < 0.25
    assert coverage(history[500:]) > 0.85
    assert lake.joint.belief().restarts == 0
