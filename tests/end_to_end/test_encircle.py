"""Short encircle runs in the fast bench. The figures come from the campaigns; these only guard each behaviour."""

import re

import pytest
from msgspec import inspect

from hil.campaigning.plan import load_campaign
from hil.scenario import load_scenario, shipped_names
from hil.sim import Simulation, simulate
from hil.worlds.encircle import EncircleWorldSettings
from hil.worlds.settings import WorldSettings
from onboard.missions.encircle.settings import EncircleSettings, PaperSettings
from tests.hil.trials import fault, raised, run_until, short, simulated, state
from tests.support import ROOT


def flown(scenario, seed=0):
    bench = Simulation(scenario, seed)
    outcome = bench.run()
    assert outcome.passed, outcome.failures
    assert outcome.metrics["min_separation_m"] > 1.5
    return bench, outcome.metrics


def test_four_boats_find_the_target_from_cold_and_circle_it_evenly():
    bench, metrics = flown(short(duration_s=60, vehicles=4))
    assert metrics["settle_s"] < 30
    assert metrics["peer_error_m"] < 0.2
    assert metrics["radius_error_m"] < 0.25
    assert metrics["spacing_error_deg"] < 3
    view = bench.trace().statuses["boat1"][-1][1].view
    assert view.phase == "circling"
    assert 0.2 < view.gauges["excitation"] < 1.2**2 / 2


@pytest.mark.parametrize("method", ["mckf", "kf", "akf", "rls", "huber-rls"])
def test_each_of_the_papers_methods_circles_clockwise_with_its_controller(method):
    mission = {"method": method, "rate_radps": -0.3}
    _, metrics = flown(short(name="encircle-paper", duration_s=40, vehicles=3, mission=mission))
    assert metrics["peer_error_m"] < 1.0
    assert metrics["target_error_m"] < 0.6
    assert metrics["radius_error_m"] < 0.6


def test_boats_leave_the_dock_without_touching():
    _, metrics = flown(short(name="encircle-dock", duration_s=30, vehicles=4))
    assert metrics["min_separation_m"] > 2.0
    assert metrics["fixed_fraction"] > 0.5


def test_boats_that_never_get_a_fix_keep_apart_and_then_hold():
    scenario = short(name="encircle-dock", duration_s=45, vehicles=4, world={"blind_s": [0, 99]})
    bench = Simulation(scenario, 0)
    assert run_until(bench, 44) and state(bench) == "holding"
    assert {"target_unseen", "target_lost"} <= set(raised(bench))
    assert bench.run().metrics["min_separation_m"] > 2.0


def test_a_dead_boat_is_located_and_passed_and_the_rest_space_out():
    world = {"target_speed_mps": 0, "current_mps": 0, "start": "formed"}
    bench, metrics = flown(short(fault("kill", 20, "boat2"), duration_s=70, vehicles=4, world=world))
    assert metrics["min_separation_m"] > 2.3
    assert metrics["settled_radius_error_m"] < 0.6
    views = [status.view for _, status in bench.trace().statuses["boat1"]]
    assert "avoiding" in [view.phase for view in views[40:]]
    assert "boat2" in [estimate.peer for estimate in views[-1].estimates]
    assert metrics["spacing_error_deg"] < 15


def test_a_late_boat_is_given_a_place():
    scenario = short(fault("absent", 25, "boat2"), duration_s=75, vehicles=3, world={"waiting": {"boat2": 25}})
    _, metrics = flown(scenario)
    assert 3 < metrics["respace_s"] < 35


def test_boats_keep_their_places_through_a_partition():
    cut = fault("partition", 28, peer="boat2", for_s=20)
    _, metrics = flown(short(cut, duration_s=60, vehicles=4))
    assert metrics["radius_error_m"] < 0.5
    assert metrics["spacing_error_deg"] < 5


@pytest.mark.parametrize("control", ["ring", "paper"])
def test_an_island_on_the_circle_is_rounded(control):
    world = {"islands": [[40, 12, 4]], "target_speed_mps": 0.8, "current_mps": 0.4}
    scenario = short(name="encircle-islands", duration_s=70, world=world, mission={"control": control})
    assert 1.5 < flown(scenario)[1]["min_clearance_m"] < 6


def test_the_island_is_hit_by_boats_with_no_sonar():
    world = {"islands": [[40, 12, 4]], "target_speed_mps": 0.8, "current_mps": 0.4}
    assert simulate(short(duration_s=70, world=world), 0).metrics["min_clearance_m"] < 1.0


def test_an_operator_changes_the_radius_under_way():
    order = {"kind": "order", "at_s": 20, "action": "set", "settings": {"radius_m": 10}}
    bench, metrics = flown(short(order, duration_s=70))
    assert metrics["radius_error_m"] < 0.4
    assert bench.trace().statuses["boat1"][-1][1].view.circle_radius_m == 10


def test_boats_that_do_not_circle_are_warned_of_it_before_the_start_and_under_way():
    bench = simulated(short(duration_s=130, mission={"rate_radps": 0.0}, world={"start": "formed"}), 129)
    assert {"mission_advice", "low_excitation"} <= {alert.name for alert in bench.witness.latest["boat1"].alerts}


def test_a_target_that_outruns_the_boats_is_reported():
    bench = simulated(short(duration_s=40, world={"target_speed_mps": 2.3}, mission={"target_speed_mps": 0.5}), 39)
    assert any("it makes" in event.text for _, _, event in bench.witness.events)


@pytest.mark.parametrize("name", [name for name in shipped_names() if name.startswith("encircle")])
def test_every_encircle_scenario_holds_the_boats_apart(name):
    assert load_scenario(name).expect["min_separation_m"].min >= 1.5


@pytest.mark.parametrize(
    ("name", "cases"),
    [("paper-two-boats", 10), ("paper-table-2", 6), ("paper-table-3", 6), ("paper-table-4", 9), ("paper-trials", 4)],
)
def test_the_papers_campaigns_have_their_cases(name, cases):
    assert len(load_campaign(name).cases) == cases


def test_the_manual_gives_every_setting_its_default():
    rows = dict(re.findall(r"^\| `(\w+)` \|([^|]*)\|", (ROOT / "docs/encircle.md").read_text(), re.MULTILINE))
    for table in (EncircleSettings, PaperSettings, EncircleWorldSettings):
        for field in inspect.type_info(table).fields:
            if field.name not in ("kind", "paper", *WorldSettings.__struct_fields__):
                assert field.name in rows
                assert not isinstance(field.default, float) or rows[field.name].strip() == f"{field.default:g}"
