"""The follow scenarios, through the command."""

import json

import pytest

from tests.onboard.missions.follow.dive import AHEAD, Dive


@pytest.fixture
def sim(gyre):
    def run(*arguments):
        result = gyre("sim", *arguments, "--json")
        assert result.returncode == 0, result.stdout + result.stderr
        return json.loads(result.stdout)["median"]

    return run


def test_adaptive_meets_its_figures_with_less_error_and_less_motion_than_fixed_rocking(sim):
    adaptive, rocking = (sim("follow", "--seed", 3, "--method", method) for method in ("adaptive", "rocking"))
    assert adaptive["estimate_error_m"] < min(0.22, rocking["estimate_error_m"])
    assert adaptive["tracking_error_m"] < 0.30
    assert adaptive["turning_dps"] < 0.75 * rocking["turning_dps"]
    assert 0.6 < adaptive["error_to_uncertainty"] < 1.4


def test_one_command_reruns_the_papers_simulation(gyre):
    result = gyre("campaign", "follow-paper-simulation", "--runs", 1, "--jobs", 1)
    assert result.returncode == 0, result.stdout
    assert "paper-random" in result.stdout


def test_the_papers_method_is_bounded_but_chatters(sim):
    paper = sim("follow-paper", "--method", "paper")
    assert paper["estimate_error_m"] == pytest.approx(0.63, abs=0.15)
    assert paper["accel_mps2"] > 50


def test_held_still_it_loses_the_height_and_says_so():
    rolling, still = (Dive(method=method, world=AHEAD).until(40) for method in ("adaptive", "still"))
    assert still.events["low_excitation"] < 25
    assert "low_excitation" not in rolling.events
    assert still.view.gauges["height_uncertainty_m"] > 5 * rolling.view.gauges["height_uncertainty_m"]
    assert still.error_m < 3 * still.view.gauges["uncertainty_m"]


def test_held_still_the_papers_filter_loses_both_directions_across_its_baseline():
    dive = Dive("follow-paper", method="paper", mission={"circling_period_s": 3600, "bobbing_period_s": 3600})
    (estimate,) = dive.until(40).view.estimates
    east_m2, _, north_m2 = estimate.covariance_m2
    assert north_m2 < min(east_m2, estimate.up_variance_m2) / 3
    assert {"low_excitation", "estimate_uncertain"} <= dive.events.keys()


def test_the_field_scenario_passes_through_the_devices_bytes_and_replays(sim, gyre, tmp_path):
    shortened = ("--set", "world.duration_s=120", "--set", "world.blind_at_s=70")
    metrics = sim("follow-field", *shortened, "--set", "world.through_bytes=true", "--out", tmp_path / "run")
    assert metrics["reacquired_s"] > 0
    assert gyre("replay", tmp_path / "run").returncode == 0


def test_pan_tilt_mounts_are_aimed_over_mavlink():
    """The target is far too steeply below for the hull to point at."""
    world = {"through_bytes": True, "target_start_m": [5, 0, 0]}
    dive = Dive(world=world, devices={"autopilot": {"gimbals": ["port", "starboard"]}}, mission={"above_m": 8})
    assert dive.until(45).sight_m == pytest.approx((5, 0, -8), abs=1.0)
    assert "lost" not in dive.phases
    assert dive.world.aims["sub1"]["port"][1] < -0.2
