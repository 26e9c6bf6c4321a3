import pytest

from drivers.errors import InputError
from hil.campaigning import plan
from hil.outcome import Limit
from hil.scenario import load_scenario, shipped_names


@pytest.mark.parametrize("name", shipped_names())
def test_each_shipped_scenario_says_what_it_is_and_what_it_expects(name):
    scenario = load_scenario(name)
    assert scenario.about
    assert any(limit != Limit() for limit in scenario.expect.values())
    assert set(scenario.build_world(0).plants) == set(scenario.fleet.vehicles)


@pytest.mark.parametrize("name", shipped_names(plan.SHIPPED))
def test_each_shipped_campaign_loads(name):
    assert plan.load_campaign(name).about


def test_the_figures_campaign_runs_every_scenario_that_has_no_campaign_of_its_own():
    run = {case.scenario.name for name in ("scenarios", "faults") for case in plan.load_campaign(name).cases}
    assert set(shipped_names()) - run <= {"encircle-soak"}


def test_a_file_extends_a_shipped_scenario_and_replaces_a_limit_whole(tmp_path):
    (tmp_path / "mine.toml").write_text('extends = "encircle"\n[world]\nvehicles = 3\n[expect]\nsettle_s = {min = 1}')
    mine, shipped = load_scenario(tmp_path / "mine.toml", ["mission.radius_m=20"], "MCKF"), load_scenario("encircle")
    assert (len(mine.fleet.vehicles), mine.fleet.mission.radius_m, mine.fleet.mission.method) == (3, 20, "mckf")
    assert mine.expect == shipped.expect | {"settle_s": Limit(min=1)}


@pytest.mark.parametrize(("method", "most"), [("joint", 1), ("mckf", 2), ("kf", None)])
def test_a_limit_can_bind_some_methods_alone(method, most):
    limits = [{"max": 1, "methods": ["joint"]}, {"max": 2, "methods": ["MCKF", "joint"]}]
    scenario = load_scenario("encircle", method=method, changes={"expect": {"settle_s": limits}})
    assert scenario.expect.get("settle_s", Limit()).max == most


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('extends = "mine.toml"', "extends itself"),
        ('extends = "encirle"', "Did you mean 'encircle'"),
        ('extends = "encircle"\n[world]\nduraton_s = 5', "Did you mean 'duration_s'"),
        ('extends = "encircle"\n[world]\nvehicles = 33', "32"),
        ('extends = "encircle"\n[world]\nduration_s = 1e9', "86400"),
        ('extends = "encircle"\n[[fault]]\nkind = "unplug"\nvehicle = "boat1"', "needs device"),
        ('extends = "encircle"\n[[fault]]\nkind = "kill"\nvehicle = "boat9"', "no vehicle 'boat9'"),
        ('extends = "encircle"\n[[fault]]\nkind = "link_loss"\nvalue = 30', "cannot have the value 30"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_scenario(tmp_path / "mine.toml")
