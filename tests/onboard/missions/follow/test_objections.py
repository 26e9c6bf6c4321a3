import pytest

from drivers.errors import InputError
from hil.scenario import load_scenario
from onboard.core import Core

GIMBALS = 'devices.autopilot.gimbals=["port","starboard"]'


def objections(*assignments, name="follow"):
    core = Core(load_scenario(name, assignments).fleet, "sub1", 1)
    return {each.subject: each.name.removeprefix("mission_") for each in core.runner.conditions}


@pytest.mark.parametrize("name", ["follow", "follow-paper", "follow-field", "follow-no-dvl", "follow-pan-tilt"])
def test_the_shipped_scenarios_raise_none(name):
    assert objections(name=name) == {}


@pytest.mark.parametrize(
    ("assignments", "expected"),
    [
        (["devices.port.enabled=false"], {"sonars": "infeasible"}),
        (["devices.port.mount.left_m=-0.3"], {"baseline": "infeasible"}),
        (["mission.min_range_m=5"], {"stand-off": "infeasible"}),
        (["mission.standoff_m=40"], {"range": "infeasible"}),
        (["mission.standoff_m=2.1"], {"beams": "advice"}),
        (["mission.standoff_m=1.2", "mission.min_range_m=1"], {"beams": "infeasible"}),
        (["mission.above_m=3"], {"pitch": "advice"}),
        (["mission.above_m=-6"], {"pitch": "infeasible"}),
        (["mission.above_m=3", "devices.port.mount.pitch_deg=30", "devices.starboard.mount.pitch_deg=30"], {}),
        (["mission.above_m=-6", GIMBALS], {}),
        (["mission.method=paper"], {"mounts": "advice"}),
        (["mission.method=paper", GIMBALS], {}),
        (["mission.max_tilt_deg=10"], {"tilt": "advice"}),
        (["mission.max_depth_m=200"], {"depth": "advice"}),
        (["devices.dvl.enabled=false"], {"altitude": "advice"}),
    ],
)
def test_what_cannot_work_is_named_before_the_start(assignments, expected):
    assert objections(*assignments) == expected


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("mission.min_depth_m=95", "min_depth_m"),
        ("mission.search_depth_m=0.2", "search_depth_m"),
        ("mission.standoff_m=nan", "standoff_m"),
        ("mission.target_wander_mps=[0.1,0.1]", "target_wander_mps"),
        ("mission.method=joint", "adaptive"),
        ("world.start_depth_m=60", "bottom"),
        ("world.target_course=[0,0,0]", "direction"),
    ],
)
def test_bad_settings_are_refused_by_name(assignment, words):
    with pytest.raises(InputError, match=words):
        load_scenario("follow", [assignment])


def test_a_change_under_way_that_cannot_work_is_refused():
    runner = Core(load_scenario("follow").fleet, "sub1", 1).runner
    assert "min_range_m" in runner.adjust({"standoff_m": 1.9})
    assert runner.adjustable()["standoff_m"] == 5
