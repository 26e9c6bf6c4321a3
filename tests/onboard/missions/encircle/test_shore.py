import pytest

from hil.scenario import load_scenario
from hil.sim import Simulation
from onboard.missions.base import Tick
from onboard.missions.encircle.shore import Shore


@pytest.fixture(scope="module")
def approach():
    """A boat's readings and dead reckoning as it searches beside an island, in a strong current."""
    world = {"vehicles": 2, "start": "formed", "current_mps": 0.6, "compass_bias_deg": 0, "blind_s": [0, 99]}
    bench = Simulation(load_scenario("encircle-islands", changes={"world": world | {"islands": [[0, 0, 8]]}}), 0)
    shore, mission = Shore(bench.fleet, "boat1"), bench.core("boat1").runner.mission
    step = mission.step

    def spy(tick: Tick):
        shore.update(tick)
        return step(tick)

    mission.step = spy
    while bench.world.elapsed_s < 14:
        bench.step()
    return shore, bench.world


def test_echoes_lie_on_the_shore_though_the_boat_turns_and_is_set(approach):
    shore, world = approach
    own = complex(*world.plants["boat1"].position_m[:2])
    errors = sorted(abs(abs(own + point) - 8) for point in shore.points_m)
    assert len(errors) > 5
    assert errors[len(errors) // 2] < 0.4


def test_the_shores_drift_shows_the_current(approach):
    shore, world = approach
    assert abs(shore.drift_mps + complex(*world.current_mps[:2])) < 0.35
