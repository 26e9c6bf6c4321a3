import itertools
import math

import numpy as np
import pytest

from drivers.errors import InputError
from hil.scenario import load_scenario


def world(name, *assignments, seed=0):
    return load_scenario(name, assignments).build_world(seed)


def places(built):
    return [complex(*plant.position_m[:2]) for plant in built.plants.values()]


def run_to(built, seconds):
    built.start_t = 0.0
    for tick in range(1, 10 * seconds + 1):
        built.advance_to(tick / 10)
    return built


@pytest.mark.parametrize("count", [2, 4, 16])
def test_boats_start_well_outside_the_circle_with_room_and_no_guess(count):
    built = world("encircle", f"world.vehicles={count}", seed=count)
    assert all(1.3 * 15 <= abs(place) <= 2 * 15 for place in places(built))
    assert min(abs(a - b) for a, b in itertools.combinations(places(built), 2)) >= 4
    assert built.fleet.mission.target_start_m is None
    assert all(vehicle.start_m is None for vehicle in built.fleet.vehicles.values())


def test_the_dock_is_a_row_60_m_from_the_target():
    row = np.array(places(world("encircle-dock")))
    assert abs(row.mean()) == pytest.approx(60.0)
    assert np.abs(np.diff(row)) == pytest.approx([3.0] * 3)


def test_the_papers_boats_are_given_guesses_that_are_3_m_off():
    built = world("encircle-paper", "world.vehicles=32")
    guesses = np.array([complex(*vehicle.start_m) for vehicle in built.fleet.vehicles.values()])
    assert np.std((guesses - places(built)).view(float)) == pytest.approx(3.0, rel=0.25)


def test_a_weaving_target_keeps_its_speed_and_makes_less_way():
    target = run_to(world("encircle-weave"), 60).targets["target"]
    assert math.hypot(*target.velocity_mps) == pytest.approx(0.5)
    assert math.hypot(*target.position_m) == pytest.approx(0.85 * 30, rel=0.01)


def test_a_boat_that_waits_to_join_has_drifted_abeam_by_its_time():
    built = run_to(world("encircle-join"), 100)
    assert 1.3 * 15 <= math.dist(built.plants["boat2"].position_m, built.targets["target"].position_m) <= 2 * 15


def test_an_island_hides_the_target():
    built = run_to(world("encircle-islands"), 1)
    east, north, _ = built.islands[0]
    built.plants["boat1"].position_m, built.plants["boat2"].position_m = (2 * east, 2 * north, 0), (-east, -north, 0)
    assert [built.senses(name, built.targets["target"]) for name in ("boat1", "boat2")] == [False, True]


def test_an_island_over_the_start_is_refused():
    with pytest.raises(InputError, match=r"world\.islands covers"):
        world("encircle", "world.islands=[[0, 0, 50]]")


def test_the_fleet_is_told_of_a_fast_target_unless_its_file_states_a_speed():
    fast = ("encircle", "world.target_speed_mps=1.5")
    assert world(*fast).fleet.mission.target_speed_mps == pytest.approx(1.7)
    assert world(*fast, "mission.target_speed_mps=0.3").fleet.mission.target_speed_mps == 0.3
