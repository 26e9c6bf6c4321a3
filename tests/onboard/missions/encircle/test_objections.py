import pytest

from hil.scenario import load_scenario
from onboard.missions.encircle.objections import find_objections


def objections(*assignments, name="encircle"):
    fleet = load_scenario(name, assignments).build_world(0).fleet
    return {(each.name.removeprefix("mission_"), each.subject): each for each in find_objections(fleet, fleet.mission)}


@pytest.mark.parametrize("name", ["encircle", "encircle-paper", "encircle-join"])
def test_nothing_is_said_against_the_reference_scenarios(name):
    assert not objections(name=name)


@pytest.mark.parametrize(
    ("assignments", "expected"),
    [
        (["mission.radius_m=40"], ("infeasible", "speed")),
        (["mission.radius_m=28"], ("advice", "speed")),
        (["world.target_speed_mps=3"], ("infeasible", "speed")),
        (["mission.radius_m=3.5", "mission.rate_radps=0.58"], ("infeasible", "turn")),
        (["mission.radius_m=2"], ("infeasible", "radius")),
        (["world.vehicles=16", "mission.radius_m=6"], ("infeasible", "spacing")),
        (["world.vehicles=16", "mission.radius_m=9"], ("advice", "spacing")),
        (["mission.rate_radps=0"], ("advice", "excitation")),
        (["mission.rate_radps=0.04"], ("advice", "excitation")),
        (["mission.method=mckf"], ("advice", "method")),
        (["devices.camera.enabled=false"], ("infeasible", "camera")),
        (["world.vehicles=1"], ("infeasible", "fleet")),
    ],
)
def test_what_cannot_work_is_named_with_a_remedy(assignments, expected):
    assert objections(*assignments)[expected].remedy


@pytest.mark.parametrize(
    ("assignments", "expected", "key"),
    [
        (["mission.radius_m=40"], ("infeasible", "speed"), "mission.rate_radps"),
        (["world.vehicles=16", "mission.radius_m=6"], ("infeasible", "spacing"), "mission.radius_m"),
    ],
)
def test_the_value_that_a_remedy_gives_ends_the_objection(assignments, expected, key):
    value = objections(*assignments)[expected].remedy.partition(f"{key} to ")[2].split()[0].rstrip(",.")
    assert expected[1] not in [subject for _, subject in objections(*assignments, f"{key}={value}")]
