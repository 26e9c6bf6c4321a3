import math

import pytest

from onboard.estimation.fleet import TARGET
from onboard.estimation.joint.estimator import Joint
from tests.onboard.estimation.joint.lake import Lake, coverage, mean_errors, worst_error

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("boats", [2, 3, 4, 8, 16])
def test_any_fleet_is_fixed_with_no_guess(boats):
    lake = Lake(boats=boats)
    history = lake.run(40)
    assert all(len(errors) == boats for errors in history[-150:])
    assert max(mean_errors(history[-100:])) < 0.02 * lake.radius_m + 0.3
    assert lake.joint.belief().restarts == 0


@pytest.mark.parametrize("size", [0.2, 15.0])
def test_any_scale_needs_no_tuning(size):
    lake = Lake(size=size)
    assert max(mean_errors(lake.run(60)[-200:])) < 0.4 * size
    assert lake.joint.belief().gauges["range_sigma_m"] == pytest.approx(0.11 * size, rel=0.3, abs=0.03)


def test_boats_that_leave_a_dock_side_by_side_are_fixed():
    history = Lake(dock=True).run(45)
    assert len(history[-1]) == 4
    assert max(mean_errors(history[-50:])) < 1.0


def test_no_fix_is_claimed_while_a_mirror_image_fits_as_well():
    lake = Lake(dock=True, straight=True, compass_bias_deg=0, hidden=True)
    assert not any(lake.run(30))
    lake.straight = False
    history = lake.run(30)
    assert len(history[-1]) == 3
    assert worst_error(history[-50:]) < 1.0


def test_guesses_give_a_fix_at_once():
    assert len(Lake(guess_sigma_m=3.0).run(1.5)[-1]) == 4


def test_a_mirrored_guess_is_noticed_and_thrown_away():
    lake = Lake(guess_sigma_m=0.5)
    guesses = {name: (east, -north) for name, (east, north) in lake.setup.guesses_m.items()}
    lake.joint = Joint(type(lake.setup)("boat1", guesses_m=guesses))
    history = lake.run(45)
    assert lake.joint.belief().restarts
    assert len(history[-1]) == 4
    assert worst_error(history[-50:]) < 0.6


def test_missing_pairs_and_beacons():
    lake = Lake(beacons={"buoy1": 40 + 10j, "buoy2": -20 - 45j}, unranged={("boat1", "boat3"), ("boat2", "boat4")})
    history = lake.run(60)
    assert history[-1].keys() == {"boat2", "boat3", "boat4", "buoy1", "buoy2", TARGET}
    assert max(mean_errors(history[-200:])) < 0.35
    assert coverage(history[-400:]) > 0.85
    # A beacon stands still over the ground, so against the water it moves upstream.
    assert math.hypot(*lake.joint.belief().tracks["buoy1"].velocity_mps) == pytest.approx(0.2, abs=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_the_target_is_told_from_clutter_and_a_second_boat(seed):
    assert mean_errors(Lake(seed=seed, clutter=0.3, stranger=40 + 10j).run(40)[-100:])[1] < 0.4


def test_the_same_calls_give_the_same_beliefs_whether_or_not_they_are_asked_for():
    lake, unasked = Lake(), Joint(Lake().setup)
    for _ in range(200):
        step = lake.advance()
        lake.joint.step(*step)
        lake.joint.belief()
        unasked.step(*step)
    assert lake.joint.belief().fixed
    assert lake.joint.belief() == unasked.belief()
