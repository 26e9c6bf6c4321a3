import math
import re

import pytest

from groundstation.scoring.trace import score
from onboard.link import wire
from onboard.recording.reader import open_run
from onboard.recording.replay import compare
from tests.onboard.missions.monitor.flying import Sortie, field


@pytest.fixture(scope="module")
def circle():
    return Sortie("circle", {"world.duration_s": 40}, seed=101).until(40)


def test_the_drones_stay_over_the_circle_while_blind(circle):
    metrics = score(circle.trace())
    assert metrics["error_at_15s_m"] < 0.25
    assert metrics["blind_error_m"] < 1.5
    assert metrics["identity_switches"] == metrics["reassignments"] == 0
    assert {drone for _, drone, text in circle.said("target_unseen") if "forecast" in text} == set(
        circle.fleet.vehicles
    )


def test_the_view_has_assignments_paths_and_the_boats_own_law(circle):
    view, boats = circle.view("drone1"), circle.boats("drone1")
    assert sorted(boat.assigned_to for boat in boats) == list(circle.fleet.vehicles)
    assert all(9 < math.dist(boat.path_m[-1], (boat.east_m, boat.north_m)) < 15 for boat in boats)
    assert len(view.footprint_m) == len(view.notes) == 4
    law = re.search(r"dx/dt = (\S+) - (\S+) x \+ (\S+) x/r - (\S+) y/r;", view.notes[0])
    assert [float(each) for each in law.groups()] == pytest.approx([0.2, 0.3, 3.0, 1.2], rel=0.1)
    assert wire.decode(wire.encode(circle.witness.latest["drone1"])) == circle.witness.latest["drone1"]


def test_constant_velocity_loses_the_circle():
    settings = {"mission.method": "constant-velocity", "world.vehicles": 2, "world.blind_s": [12, 22]}
    assert score(Sortie("circle", settings).until(22).trace())["blind_error_m"] > 5


@pytest.mark.parametrize("method", ["ebsbl", "ebsbl-printed", "bsbl", "vsbl", "lasso"])
def test_each_of_the_papers_methods_learns_and_tracks(method):
    sortie = Sortie("line", {"mission.method": method, "world.vehicles": 2}).until(15)
    assert score(sortie.trace())["error_at_15s_m"] < 1.2
    assert "trusted 100%" in sortie.view("drone1").notes[0]


def test_a_new_formation_is_noticed_and_learned():
    sortie = Sortie("circle", {"world.vehicles": 3, "world.reform_at_s": [15], "world.blind_s": [40, 48]}).until(48)
    changes = [t for t, _, text in sortie.said("mission_note") if "changed their ways" in text]
    assert 15 < min(changes) < 22
    assert score(sortie.trace())["blind_error_m"] < 1.0


def test_offsets_of_gps_are_found_from_boats_that_both_see():
    sortie = field(2, 3, {"world.gps_error_m": 2.5, "mission.sensing.gps_m": 2.5, "world.pad_spacing_m": 14}, seed=4)
    errors_m = [sortie.until(30).slots[name]["autopilot"].stand_in._avionics.position_m for name in sortie.rigs]
    true_m = [plant.position_m for plant in sortie.world.plants.values()]
    raw = [complex(*read[:2]) - complex(*true[:2]) for read, true in zip(errors_m, true_m, strict=True)]
    assert abs(raw[0] - raw[1]) > 3
    assert score(sortie.trace())["peer_error_m"] < 1.0


def test_two_drones_keep_six_boats_in_view_through_heavy_clutter():
    sortie = field(2, 6, {"world.formation": "line", "world.false_detections_hz": 5}).until(40)
    assert sortie.world.metrics()["in_view_fraction"] > 0.95
    assert [len(sortie.boats(drone)) for drone in sortie.rigs] == [6, 6]


def test_a_spare_drone_stands_off_and_takes_over_from_one_that_leaves():
    sortie = field(3, 2, {"world.formation": "line"}).until(25)
    phases = {drone: sortie.view(drone).phase for drone in sortie.rigs}
    assert sorted(phases.values()) == ["spare", "watching", "watching"]
    spare, leaver, _ = sorted(phases, key=phases.get)
    assert sortie.gap_m(spare) > 5
    sortie.order(leaver, "stop")
    assert sortie.until(40).gap_m(spare) < 1.5
    assert score(sortie.trace())["ground_separation_m"] > 2


def test_the_drones_agree_over_a_link_that_loses_half():
    sortie = field(3, 3, {"world.link_loss": 0.5, "world.link_delay_s": 0.2}).until(35)
    metrics = score(sortie.trace())
    assert metrics["reassignments"] == 0
    assert max(sortie.gap_m(drone) for drone in sortie.rigs) < 1.5
    assert metrics["ground_separation_m"] > 2


def test_water_far_below_the_pad_is_allowed_for():
    assert score(field(1, 3, {"mission.water_below_m": 15}).until(25).trace())["target_error_m"] < 1.2


def test_a_flight_replays_exactly(tmp_path):
    sortie = field(2, 2, out=tmp_path).until(18)
    assert sortie.view("drone1").notes
    for computer in sortie.computers.values():
        computer.kill()
    for log in open_run(tmp_path).logs:
        result = compare(log)
        assert (result.difference, result.commands > 150) == ("", True)
