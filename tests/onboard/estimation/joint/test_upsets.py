import copy
import math

import pytest

from onboard.estimation.fleet import TARGET, Bearings, Motion, Ranges
from tests.onboard.estimation.joint.lake import Lake, coverage, worst_error

pytestmark = pytest.mark.filterwarnings("error")

NONSENSE_M = [-8388.0, 0.0, math.nan, math.inf, 1e30]


@pytest.fixture(scope="module")
def settled():
    lake = Lake(seed=1)
    lake.run(60.4)  # to the end of an update, since one that is half done cannot be copied
    return lake


@pytest.fixture
def lake(settled):
    return copy.deepcopy(settled)


def sigma_m(lake, name):
    east, _, north = lake.joint.belief().tracks[name].covariance_m2
    return math.sqrt(east + north)


def test_fault_10_impossible_ranges_are_counted_and_move_nothing(lake):
    clean = copy.deepcopy(lake.joint)
    for _ in range(51):
        now, motions, ranges, bearings = lake.advance()
        clean.step(now, motions, ranges, bearings)
        lake.joint.step(now, motions, [*ranges, Ranges("boat1", now, ["boat2"] * 5, NONSENSE_M)], bearings)
    assert lake.joint.belief().refused == 5 * 51
    assert lake.joint.belief().tracks == clean.belief().tracks


def test_fault_10_a_huge_range_that_could_be_true_moves_nothing(lake):
    for _ in range(100):
        now, motions, ranges, bearings = lake.advance()
        lake.joint.step(now, motions, [*ranges, Ranges("boat1", now, ["boat2"], [4294.0])], bearings)
        assert worst_error([lake.errors()]) < 0.3
    assert lake.joint.belief().restarts == 0


def test_fault_11_a_pair_that_stops_ranging_turns_stale_and_recovers():
    lake = Lake(boats=2)
    lake.run(40.4)
    twin, lake.unranged = copy.deepcopy(lake), {("boat1", "boat2")}
    twin.run(30)
    assert coverage(lake.run(30)) > 0.9
    assert lake.joint.belief().tracks["boat2"].age_s > 29
    stale_m, lake.unranged = sigma_m(lake, "boat2"), set()
    assert stale_m > 1.3 * sigma_m(twin, "boat2")
    lake.run(5)
    assert lake.joint.belief().tracks["boat2"].age_s < 1
    assert sigma_m(lake, "boat2") < 0.8 * stale_m


def test_fault_12_a_metre_on_one_pair_is_flagged_and_does_no_harm(lake):
    lake.range_biases_m = {("boat1", "boat2"): 1.0}
    history = lake.run(20)
    assert lake.joint.belief().doubted == ("boat2",)
    lake.range_biases_m = {}
    assert worst_error(history + lake.run(10)) < 0.3
    assert lake.joint.belief().doubted == ()


def test_fault_12_a_metre_on_every_pair_of_one_radio_is_flagged_and_passes(lake):
    lake.range_biases_m = {("boat1", name): 1.0 for name in lake.names[1:]}
    assert worst_error(lake.run(20)[-50:]) < 1.0
    assert lake.joint.belief().restarts
    lake.range_biases_m = {}
    assert worst_error(lake.run(25)[-50:]) < 0.5


@pytest.mark.parametrize("boat", [0, 1])
@pytest.mark.parametrize("restarted", [False, True])
def test_a_jump_in_odometry_is_bridged(lake, boat, restarted):
    lake.odometry[boat] += 30
    lake.epochs[boat] += restarted
    assert worst_error(lake.run(10)) < 0.35
    assert lake.joint.belief().restarts == 0


@pytest.mark.parametrize("boat", [0, 1])
def test_a_boat_that_is_carried_off_is_noticed_and_placed_again(lake, boat):
    lake.places[boat] += 6
    history = lake.run(20)
    assert lake.joint.belief().restart_reason == f"boat{boat + 1}: most of its measurements disagree"
    assert len(history[-1]) == 4
    assert worst_error(history[-50:]) < 0.5


@pytest.mark.parametrize(("what", "boat", "change"), [("biases", 0, 0.17), ("biases", 1, 0.6), ("scales", 1, -0.3)])
def test_a_knocked_compass_or_a_fouled_log_is_learned_again(lake, what, boat, change):
    getattr(lake, what)[boat] += change
    history = lake.run(30)
    assert len(history[-1]) == 4
    assert worst_error(history[-50:]) < 0.5


def test_a_sharp_turn_of_the_target_is_followed(lake):
    lake.target_velocity *= 1j
    history = lake.run(15)
    assert worst_error(history) < 2.5
    assert worst_error(history[-30:]) < 0.4


def test_a_hidden_target_is_carried_on_and_not_swapped_for_another_boat(lake):
    lake.hidden, lake.stranger = True, 40
    lake.run(20)
    assert lake.joint.belief().tracks[TARGET].age_s > 10  # at first two boats see the other in line with it
    lake.hidden = False
    assert worst_error(lake.run(15)[-30:]) < 0.5


def test_a_target_that_turned_while_hidden_is_found_again(lake):
    before_m, lake.hidden = sigma_m(lake, TARGET), True
    lake.target_velocity *= 1j
    lake.run(20)
    assert sigma_m(lake, TARGET) > 4 * before_m
    lake.hidden = False
    assert worst_error(lake.run(15)[-30:]) < 0.6


def test_a_silent_peer_grows_uncertain_and_comes_back(lake):
    lake.silent = {"boat3"}
    assert coverage(lake.run(20)) > 0.9
    assert sigma_m(lake, "boat3") > 3
    lake.silent = set()
    assert worst_error(lake.run(5)[-20:]) < 0.4


def test_a_boat_that_has_left_is_dropped_and_may_join_again(lake):
    lake.silent = {"boat3"}
    lake.run(0.3)
    lake.joint.forget("boat3")
    assert not any("boat3" in errors for errors in lake.run(5))
    lake.silent = set()
    assert lake.run(15)[-1]["boat3"][0] < 0.4


@pytest.mark.parametrize("start_s", [0, 20])
def test_garbage_of_every_kind_never_breaks_it(start_s):
    lake = Lake(seed=3)
    lake.run(start_s)
    names, random = [*lake.names, TARGET, "nobody"], lake.random
    numbers = [*NONSENSE_M, -math.inf, 1e-300, 3.0, 25.0, 1e8]
    for _ in range(200):
        now, motions, ranges, bearings = lake.advance()
        (near, far), (a, b, c) = random.choice(names, 2).tolist(), random.choice(numbers, 3).tolist()
        t = now + float(random.choice([0.0, 0.0, -5.0, 5.0, a]))
        motions = (
            [*motions, Motion(near, t, a, b, c, (b, c))] if near != "nobody" and random.random() < 0.05 else motions
        )
        lake.joint.step(
            now, motions, [*ranges, Ranges(near, t, [far], [b])], [*bearings, Bearings(near, t, [a, b], (c, 0), far)]
        )
        for track in lake.joint.belief().tracks.values():
            assert math.isfinite(sum(track.position_m) + sum(track.velocity_mps) + sum(track.covariance_m2))
    history = lake.run(50)
    assert lake.joint.belief().refused > 200
    assert len(history[-1]) == 4
    assert worst_error(history[-30:]) < 1.0
